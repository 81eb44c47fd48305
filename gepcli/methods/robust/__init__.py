"""`robust`: column-and-constraint generation, and its search for a worst case."""
