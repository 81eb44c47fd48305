"""PyPSA networks, read without PyPSA."""
