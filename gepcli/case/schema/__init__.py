"""The keys of a case: their types, defaults, units and descriptions, each written once."""
