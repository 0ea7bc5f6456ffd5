"""The inspection of a bus: from its waveform to facts, from those to findings, and from those to one verdict."""
