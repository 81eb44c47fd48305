"""One module for each method: from a system to an outcome."""
