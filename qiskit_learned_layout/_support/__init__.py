"""Files, tables and optional dependencies, for every other part."""
