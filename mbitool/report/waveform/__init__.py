"""Reports on the wires themselves: a timing diagram, and an encoding's bits."""
