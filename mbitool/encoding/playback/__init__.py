"""A program in time: its sample rate, its pins, its samples, and the files that hold them."""
