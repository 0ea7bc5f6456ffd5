"""The three wire protocols. Each family has a decoder, and beside it an encoder."""
