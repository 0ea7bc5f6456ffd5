"""Reports on the wires themselves: a capture's channels, a timing diagram, and an encoding's bits."""
