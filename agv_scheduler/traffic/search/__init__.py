"""The searches that make and improve routes. `Router` runs them."""
