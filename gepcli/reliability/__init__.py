"""Whether there is enough capacity: outage tables, LOLE and EENS."""
