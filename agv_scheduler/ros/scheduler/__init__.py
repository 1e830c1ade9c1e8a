"""The scheduler node: the live fleet's services and topics."""
