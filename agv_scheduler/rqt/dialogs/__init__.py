"""What the screen asks an operator before it sends a command."""
