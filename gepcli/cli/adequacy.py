"""`gep adequacy`."""

from gepcli.errors import GepError


def adequacy() -> None:
    """Work out the loss-of-load expectation of a case or a finished plan."""
    raise GepError("This version cannot assess adequacy.")
