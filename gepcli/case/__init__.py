"""YAML and tables in, a validated and frozen Case out."""
