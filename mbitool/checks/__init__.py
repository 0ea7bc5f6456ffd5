"""The list of rules, the log of findings, and the measurements and rules that the families share."""
