"""`encode --like`: a captured controller as a description of its panel, and the notes on what was taken from it."""
