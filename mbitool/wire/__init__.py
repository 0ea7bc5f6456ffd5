"""Pin levels over time, and what a clocked chip sees of them. Nothing here knows a chip or a file."""
