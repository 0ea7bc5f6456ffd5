"""The command line: thin subcommands, each of which calls the public API."""
