"""The detection of the chip and of the length of the chain, by trial decodings."""
