"""What a panel is, how its controller drives it, and which channels of a capture are its pins."""
