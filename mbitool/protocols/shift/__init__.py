"""Plain shift registers, such as the MBI5025.

Each rising clock edge shifts a bit in. The outputs follow the register while LE is high and hold when it falls, so
each latch is one frame. The last bit sent lands on OUT0 of chip 0.
"""

LONGEST_STEP = 3
"""Bits. A running light moves its pattern on by one LED, or by the three of a pixel, with each latch."""
