"""Results as text, JSON, CSV, JUnit, C and SVG. Nothing here decodes."""
