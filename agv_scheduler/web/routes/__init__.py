"""The routes, by their subject."""
