"""Many solves of one case: stress tests and comparisons."""
