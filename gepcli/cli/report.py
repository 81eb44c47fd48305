"""`gep report`."""


def report() -> None:
    """Redraw the page of a result."""
