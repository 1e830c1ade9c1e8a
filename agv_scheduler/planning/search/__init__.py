"""The methods that drive fleets: the default ruin and recreate, and HDSTA."""
