"""What the supervisor writes down: the history, and enough to go on after a crash."""
