"""The live scheduler without its transport: what it answers, whom it believes, when it runs."""
