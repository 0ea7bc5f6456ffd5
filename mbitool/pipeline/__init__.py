"""The stages that read a capture, joined: its opening, detection, sampling, decoding and checking."""
