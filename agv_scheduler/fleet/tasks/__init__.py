"""Tasks from their submission to their end, and what operators say of them."""
