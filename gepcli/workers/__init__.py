"""Where independent solves run."""
