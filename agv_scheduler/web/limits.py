"""What the server takes on. docs/http.md states the same numbers."""

LARGEST_BODY = 2**20
LARGEST_SITE = 16 * 2**20
SENDING_SECONDS = 10.0
"""For a request's head, and as long again for its body."""
MOST_CONNECTIONS = 256
MOST_STREAMS = 64
BURST_SECONDS = 4.0
"""An address may spend the requests of so many seconds at once."""
WRONG_TOKEN_COST = 50
"""In requests, which slows guessing."""
MOST_COMMANDS = 100
ANSWER_SECONDS = 10.0
"""How long a request waits for the scheduler."""
HALTING_SECONDS = 120.0
"""How long an edited site waits for the vehicles to halt."""
SEARCH_SECONDS = 5.0
SESSION_SECONDS = 12 * 3600
