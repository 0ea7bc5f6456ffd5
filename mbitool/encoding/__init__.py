"""The encoder, whose stages `stages.py` joins: a request becomes frames, a program of events, and then a waveform."""
