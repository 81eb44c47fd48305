"""The method `cvar`."""
