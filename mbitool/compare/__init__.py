"""What two controllers do differently, in meaning rather than in time."""
