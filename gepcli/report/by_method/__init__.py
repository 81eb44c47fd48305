"""The pictures that each method adds to a report."""
