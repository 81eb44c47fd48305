"""Sampling, clustering and the choice of representative periods."""
