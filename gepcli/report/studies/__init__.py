"""The pages of stress tests, comparisons and sweeps."""
