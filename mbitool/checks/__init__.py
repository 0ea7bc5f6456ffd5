"""What a rule is, and the log that makes findings of its faults. The rules are in `rules/` and `protocols/`."""
