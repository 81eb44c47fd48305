"""Loss-of-load limits, held around any method that solves one model at a time."""
