"""Diagnosis: each fault of a wire is undone in turn, and the one that leaves a clean capture is the cause."""
