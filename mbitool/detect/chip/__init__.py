"""The detection of the chip, by trial decodings."""
