"""A capture's channels before any has a role: their names, their places in a design, and a window of their levels."""
