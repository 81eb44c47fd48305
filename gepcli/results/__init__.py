"""A result, the checks it must pass, and its folder."""
