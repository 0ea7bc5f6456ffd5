"""The C driver of `mbitool driver`.

Nothing here knows a protocol. The plan of `encode` is played with test pictures, and the driver's tables are read off
the samples: what repeats, and where each bit of each pixel went.
"""
