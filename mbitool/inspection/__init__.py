"""From a bus and its waveform to facts, from those to findings, and from those to one verdict."""
