"""Which channel is which pin, which chip it is, and how long the chain. Whatever is given wins over detection.

`detecting` is the way in. `looking` finds a clock with LE pulses or packets. `buses` then takes the steps in turn: the
other pins' roles, the moment to read the bits, the chain, the chip, and how sure all that is. Named pieces of
`evidence` make each choice.
"""
