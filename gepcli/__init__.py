"""Generation expansion planning under uncertainty. The names in `__all__` are public, and nothing else is."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from gepcli.errors import CaseError, GepError, ResultError, SolverError
from gepcli.version import __version__

if TYPE_CHECKING:
    from gepcli.api import adequacy, alternatives, compare, diff, load, read, solve, stress, sweep
    from gepcli.case.case import Case
    from gepcli.results.result import Result

__all__ = [
    "Case",
    "CaseError",
    "GepError",
    "Result",
    "ResultError",
    "SolverError",
    "__version__",
    "adequacy",
    "alternatives",
    "compare",
    "diff",
    "load",
    "read",
    "solve",
    "stress",
    "sweep",
]


def __getattr__(name: str) -> Any:
    """Import the numerical libraries on first use, so that `gep --help` does not wait for them."""
    if name in __all__:
        return getattr(import_module("gepcli.api"), name)
    raise AttributeError(f"module 'gepcli' has no attribute {name!r}")
