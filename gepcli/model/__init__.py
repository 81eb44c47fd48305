"""The equations, as linopy blocks: one family to a file."""
