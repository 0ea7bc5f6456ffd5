"""The commands and frames in the order in which they are sent, with no timing yet."""
