"""The clock of a bus, with its LE or its packets."""
