"""The HTTP interface: routes over a `Fleet`, with their guards, events and webhooks."""
