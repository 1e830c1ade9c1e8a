"""The methods that those of `search` are measured against. They reuse parts of them."""
