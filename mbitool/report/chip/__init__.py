"""A chip's table as `chips` gives it: a reference to read, a C header, and TOML to edit."""
