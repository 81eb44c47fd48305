"""The exit statuses of the commands, which a sweep also records for each point."""

from collections.abc import Mapping
from enum import IntEnum
from typing import Any


class Exit(IntEnum):
    DONE = 0
    DIFFERENT = 1
    BAD_INPUT = 2
    INFEASIBLE = 3
    EARLY_PLAN = 4
    NO_PLAN = 5
    INTERRUPTED = 130


EXITS = {
    "optimal": Exit.DONE,
    "feasible": Exit.EARLY_PLAN,
    "infeasible": Exit.INFEASIBLE,
    "unbounded": Exit.INFEASIBLE,
    "no_solution": Exit.NO_PLAN,
}


def exit_of(summary: Mapping[str, Any]) -> Exit:
    """A heuristic proves no gap, and is done once it has run to its end."""
    is_done = summary["status"] == "feasible" and summary["details"].get("ran_to_end")
    return Exit.DONE if is_done else EXITS[summary["status"]]
