"""The most that one request may hold or ask for. The services' files state the same numbers."""

LONGEST_TEXT = 200
MOST_CAPABILITIES = 32
MOST_CALLS = 50
"""Stations in a task's `via`."""
MOST_PREDECESSORS = 200
"""Tasks in its `after`."""
MOST_PARAMETERS = 32
MOST_SUBMITTED = 100
"""Tasks in one request."""
MOST_LISTED = 1000
"""Tasks in one answer."""
MOST_ENDED = 1000
"""How far back a list reaches among the tasks that have ended."""
MOST_SEARCHED = 50_000
"""Among how many tasks that ended after a task its failed followers are sought."""
