"""The points of a sweep: the grid of its `--vary` options, times the rows of its table of variants."""

import hashlib
import itertools
import json
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gepcli.case.reading.numbers import shown_marks
from gepcli.case.reading.sections import cell_value, inline
from gepcli.case.reading.table import read_table
from gepcli.case.tree import Node, spelling
from gepcli.errors import CaseError, Fault, GepError, Place

MAX_POINTS = 100_000
VARIANT = "variant"
_TOKENS = re.compile(r"""(?<![^\s,:\[{])(?:"(?:\\.|[^"\\])*"|'(?:''|[^'])*')|.""", re.DOTALL)

Settings = dict[str, Node]


@dataclass(frozen=True)
class Axis:
    """One `--vary`, named as its key, or the table of variants."""

    name: str
    keys: list[str]
    steps: list[Settings]
    places: list[Place]


@dataclass(frozen=True)
class Grid:
    axes: list[Axis]

    @property
    def keys(self) -> list[str]:
        return [key for axis in self.axes for key in axis.keys]

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(axis.steps) for axis in self.axes)

    def points(self) -> Iterator[Settings]:
        """The last axis changes fastest."""
        for steps in itertools.product(*(axis.steps for axis in self.axes)):
            yield {key: node for step in steps for key, node in step.items()}


def grid_of(varied: Sequence[str | Axis], table: Path | Axis | None, fixed: Sequence[str]) -> Grid:
    """Each axis is ready, or a text or a table to read. `fixed` are the keys that are set for every point."""
    faults: list[Fault] = []
    axes = [_variants(table, faults) if isinstance(table, Path) else table] if table else []
    axes += [one if isinstance(one, Axis) else _axis(one, faults) for one in varied]
    for axis in axes:
        first: dict[str, int] = {}
        for at, step in enumerate(axis.steps):
            if first.setdefault(folder_name(step), at) != at:
                problem = "this row repeats an earlier one. Remove it."
                problem = problem if axis.name == VARIANT else "this value is given twice. Remove one."
                faults.append(Fault(axis.places[at], problem))
    if faults:
        raise CaseError(faults)
    if not axes:
        raise GepError("There is nothing to sweep. Give --vary KEY=V1,V2,... or --variants TABLE.")
    grid = Grid(axes)
    for key in grid.keys:
        if grid.keys.count(key) > 1:
            raise GepError(f"{key} is varied twice. Give all its values in one place.")
        if key in fixed:
            raise GepError(f"{key} is both varied and set for every point. Remove one of the two.")
    if (count := math.prod(grid.shape)) > MAX_POINTS:
        raise GepError(f"The sweep has {count:,} points, and the limit is {MAX_POINTS:,}. Give fewer values.")
    return grid


def cell(node: Node) -> int | float | str:
    """A value as a table holds it: a number, or else its text."""
    value = node.value
    if isinstance(value, dict | list):
        return json.dumps(node.plain(), ensure_ascii=False, default=str)
    if isinstance(value, bool) or not isinstance(value, int | float):
        return spelling(value)
    return int(value) if isinstance(value, int) else float(value)


def text(value: object) -> str:
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def label(cells: Mapping[str, Any]) -> str:
    return " ".join(f"{key}={text(value)}" for key, value in cells.items()) or "the case as it stands"


def folder_name(settings: Settings) -> str:
    """The same for the same settings, however they were spelt and wherever they stand in the grid."""
    cells = {key: cell(node) for key, node in settings.items()}
    plain = {key: int(value) if isinstance(value, float) and value % 1 == 0 else value for key, value in cells.items()}
    return f"point-{hashlib.sha256(json.dumps(plain, sort_keys=True).encode()).hexdigest()[:12]}"


def _axis(text: str, faults: list[Fault]) -> Axis:
    key, equals, values = (part.strip() for part in text.partition("="))
    if text.encode(errors="replace").decode() != text:
        raise CaseError([Fault(Place("--vary"), "the value is not UTF-8 text. Check the terminal's encoding.")])
    if not (key and equals) or "" in (texts := _split(values)):
        problem = "write KEY=V1,V2,... with no value left empty, such as limits.co2=1e6,2e6."
        raise CaseError([Fault(Place(f"--vary {text}"), problem)])
    steps = [{key: inline(value, Place(f"--vary {key}={value}"), faults)} for value in texts]
    return Axis(key, [key], steps, [step[key].place for step in steps])


def _split(values: str) -> list[str]:
    """At the commas outside brackets and quotes."""
    parts, depth = [""], 0
    for token in _TOKENS.findall(values):
        depth += (token in ("[", "{")) - (token in ("]", "}"))
        if token == "," and depth <= 0:
            parts.append("")
        else:
            parts[-1] += token
    return [part.strip() for part in parts]


def _variants(path: Path, faults: list[Fault]) -> Axis:
    table = read_table(path, Place("--variants"))
    marks = [table.decimal_mark(shown_marks(set(table.column(at)))) for at in range(len(table.header))]
    steps: list[Settings] = []
    for row, cells in enumerate(table.rows):
        place = table.place(row)
        filled = [each for each in zip(table.header, cells, marks, strict=True) if each[1]]
        steps.append({key: cell_value(table, key, text, mark, place, faults) for key, text, mark in filled})
        if "" in steps[-1]:
            faults.append(Fault(place, "a value stands in a column with no header. Name the column."))
    return Axis(VARIANT, [key for key in table.header if key], steps, list(map(table.place, range(len(steps)))))
