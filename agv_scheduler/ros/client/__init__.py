"""What commands and screens use to talk to a running scheduler."""
