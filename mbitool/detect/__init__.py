"""Detection fills in what the user has not said: which channel is which pin, the chip, and the length of the chain.

`detection` is the way in. It takes a window of the `channels`, and finds a `clock` with LE pulses or packets. `reading`
then adds the other `pins` and the `chip`, with its `confidence` and its `assumptions`. Named pieces of `evidence` make
most choices, and the `diagnosis` explains a reading that fails.
"""
