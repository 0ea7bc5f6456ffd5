"""Meters follow a capture block by block, and give frozen facts about it. They judge nothing."""
