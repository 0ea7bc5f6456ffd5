"""The reports of `decode` and `check`: text for people, and JSON, CSV and JUnit for programs."""
