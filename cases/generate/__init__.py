"""Makes the series of the bundled cases. `python -m cases.generate` rewrites them."""
