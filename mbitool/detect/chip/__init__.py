"""The chip and the length of the chain, from trial decodings."""
