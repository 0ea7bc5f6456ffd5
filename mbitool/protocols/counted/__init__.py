"""LE-counted chips, such as the MBI5045, MBI5155 and MBI5250.

The number of rising clock edges while LE is high is the command, which acts when LE falls. The chain is one shift
register, so a command's data is the last word of each chip before that fall, and spare clocks do no harm.
"""
