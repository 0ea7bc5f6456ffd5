"""The other pins of a bus whose clock is known, and the moment at which its bits are read."""
