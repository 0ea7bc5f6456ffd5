"""Joining the stages that read a capture: opening it, detection, sampling, decoding and checking."""
