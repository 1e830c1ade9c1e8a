"""The parts of the screen, each with its heading and controls."""
