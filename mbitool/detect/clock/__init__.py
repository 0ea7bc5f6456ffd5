"""The search for the clock of a bus, and for its LE."""
