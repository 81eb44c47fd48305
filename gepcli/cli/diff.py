"""`gep diff`."""

import math
from collections import Counter
from dataclasses import asdict
from json import dumps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gepcli.errors import GepError
from gepcli.exits import Exit

if TYPE_CHECKING:
    from gepcli.studies.diff import Difference

_MOST_ROWS = 60
_VERDICTS = {
    "points": "in one sweep only",
    "status": "the status changed",
    "cost": "the cost changed",
    "plan": "a different plan at equal cost",
    "metrics": "the same plan and cost, with different metrics",
}


def diff(
    first: Annotated[Path, typer.Argument(metavar="RESULT", help="A result folder, or a sweep's.")],
    second: Annotated[Path, typer.Argument(metavar="RESULT", help="Another of the same kind.")],
    rtol: Annotated[float, typer.Option(metavar="X", help="Allowed difference, as a share of the larger.")] = 1e-6,
    atol: Annotated[float, typer.Option(metavar="X", help="A difference that is always allowed.")] = 1e-6,
    json: Annotated[bool, typer.Option("--json", help="Print the verdict and the differences as JSON.")] = False,
) -> None:
    """Say how two results, or two sweeps, differ."""
    from gepcli.studies.diff import Tolerance, differences, verdict

    for option, value in (("--rtol", rtol), ("--atol", atol)):
        if not 0 <= value < math.inf:
            raise GepError(f"{option} is {value:g}, but must be a number from 0 up, such as 0.001.")
    found = differences(first, second, Tolerance(rtol, atol))
    if json:
        report = {"same": not found, "verdict": verdict(found), "rtol": rtol, "atol": atol}
        print(dumps(report | {"differences": [asdict(each) for each in found]}, indent=2))
    elif found:
        _print(found)
    else:
        print(f"The same, within a relative tolerance of {rtol:g}.")
    raise typer.Exit(Exit.DIFFERENT if found else Exit.DONE)


def _print(found: list["Difference"]) -> None:
    from gepcli.cli.tables import print_table
    from gepcli.studies.diff import verdict
    from gepcli.studies.sweep_points import label

    by_point: dict[str, list[Difference]] = {}
    for each in found:
        by_point.setdefault("" if each.point is None else label(each.point), []).append(each)
    for kind, count in Counter(map(verdict, by_point.values())).items():
        who = "The results differ" if "" in by_point else "1 point" if count == 1 else f"{count:,} points"
        print(f"{who}: {_VERDICTS[kind]}.")
    rows = [[point, each.item, *_cells(each)] for point, own in by_point.items() for each in own]
    print_table(("Point", "Item", "first", "second", "change"), rows[:_MOST_ROWS], texts=2)
    if len(rows) > _MOST_ROWS:
        print(f"and {len(rows) - _MOST_ROWS:,} more, which --json lists")


def _cells(difference: "Difference") -> list[str]:
    one, other = difference.first, difference.second
    if not (isinstance(one, int | float) and isinstance(other, int | float)):
        return [str(one), str(other), ""]
    change = f"{100 * (other - one) / abs(one):+.3g} %" if one else ""
    return [*(f"{value:,.0f}" if abs(value) >= 1e9 else f"{value:,.9g}" for value in (one, other)), change]
