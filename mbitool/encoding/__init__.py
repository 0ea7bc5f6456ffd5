"""The encoder, whose stages `plan.py` joins: a request becomes frames, a program of events, and then a waveform."""
