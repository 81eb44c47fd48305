"""`gep import`."""

from gepcli.errors import GepError


def import_case() -> None:
    """Write a case from another tool's files."""
    raise GepError("This version cannot import.")
