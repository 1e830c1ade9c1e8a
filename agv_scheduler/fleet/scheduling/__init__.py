"""Planning rounds: what the planner is told, and what becomes of its schedule."""
