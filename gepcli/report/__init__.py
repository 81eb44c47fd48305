"""Pages that open offline: a result, a sweep, a comparison or a stress test."""
