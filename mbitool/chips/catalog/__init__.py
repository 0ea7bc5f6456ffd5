"""One file of tables for each chip, and nothing else. Each defines `CHIP`, and is found by its name."""
