"""Speed and memory of gep beside its peers and baselines. Run with `make bench`."""
