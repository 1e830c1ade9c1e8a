"""The node that serves the HTTP interface."""
