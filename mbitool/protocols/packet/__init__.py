"""Chips that take packets on two wires, such as the MBI6020.

Data is read on the falling clock edge. A packet is a stopped clock (the prefix), a preamble that gives its kind and
the chain length, and a record for each chip, the farthest first.
"""
