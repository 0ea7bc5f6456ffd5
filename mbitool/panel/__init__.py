"""Pixels to and from lane, line, chip and channel."""
