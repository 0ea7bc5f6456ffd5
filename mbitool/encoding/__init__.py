"""From a request to a program of events, and from that to a timed waveform."""
