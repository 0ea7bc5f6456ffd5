"""Protocol and timing rules, each with a stable name."""
