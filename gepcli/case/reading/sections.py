"""The entries of an asset section, from the rows of a table."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from gepcli.case.reading import strict_yaml
from gepcli.case.reading.code_pages import folded
from gepcli.case.reading.numbers import is_number, shown_marks, why_not
from gepcli.case.reading.table import NAME_KEYS, Table
from gepcli.case.schema.futures import Future
from gepcli.case.tree import NUMBER, Node, merge, nest, scalar, spelt_number
from gepcli.errors import CaseError, Fault, Place

MAX_ENTRIES = 200_000
_DATE_KEYS = ("commissioned", "retired", "earliest")
_NAMES_BELOW = ("conversion",)
"""Keys under which the user's own names stand, whose case counts."""


def inline(text: str, place: Place, faults: list[Fault]) -> Node:
    """A value in a cell or on the command line: YAML if it starts like a list, a mapping or a quotation."""
    if not text.startswith(("[", "{", '"', "'")):
        return Node(scalar(text), place)
    try:
        return strict_yaml.parse(text, lambda line: place, faults)
    except CaseError as error:
        faults.extend(error.faults)
        return Node(None, place)


def entries(table: Table, faults: list[Fault]) -> dict[str, Node]:
    """Raises if the table as a whole cannot be read. Faults in single rows go to `faults`."""
    keys = [_key(name) for name in table.header]
    if problems := list(_table_problems(table, keys)):
        raise CaseError(Fault(table.place(), problem) for problem in problems)
    marks = [table.decimal_mark(shown_marks(set(table.column(at)))) for at in range(len(keys))]
    assets: dict[str, Node] = {}
    for row, text in enumerate(table.texts):
        place = replace(table.place(row), is_row=True)
        cells = text.replace("\xa0", " ").split(table.joint)
        filled = [each for each in zip(keys, cells, marks, strict=True) if each[1].strip()]
        name = next((cell.strip() for key, cell, _ in filled if key == "name"), None)
        if name is None or name in assets:
            problem = f"{name} is given twice. Rename one." if name else "this row has no name. Give it one."
            faults.extend([Fault(place, problem)] if filled else [])
            continue
        assets[name] = Node({}, place)
        for key, cell, mark in filled:
            if not key:
                faults.append(Fault(place, f"{cell.strip()} stands in a column with no header. Name the column."))
            elif clash := next((other for other, _, _ in filled if other.startswith(f"{key}.")), None):
                faults.append(Fault(place, f"{name} has both {key} and {clash}. Leave one of them empty."))
            elif key != "name":
                value = cell_value(table, key, cell, mark, place, faults)
                assets[name] = merge(assets[name], nest(key.split(".", strict_yaml.MAX_DEPTH), value))
    return assets


def future_entries(table: Table, faults: list[Fault]) -> dict[str, Node]:
    """A row for each future. The columns beyond its own keys are the dotted keys of its `set`, spelt as they are."""
    own = {name: _key(name) in ("name", *Future.names()) for name in table.header}
    header = [name if own[name] or not name else f"set.{at}" for at, name in enumerate(table.header)]
    if len(set(named := list(filter(None, table.header)))) < len(named):
        raise CaseError([Fault(table.place(), "two columns have one name. Remove or rename one.")])
    futures = entries(replace(table, header=header), faults)
    for future in futures.values():
        if (
            (changes := future.child("set"))
            and isinstance(changes.value, dict)
            and f"set.{next(iter(changes.value), '')}" in header
        ):
            keys = (table.header[int(at)].removeprefix("set.") for at in changes.value)
            future.value["set"] = Node(dict(zip(keys, changes.value.values(), strict=True)), changes.place)
    return futures


def _key(header: str) -> str:
    """`Build . Annual Cost` is `build.annual_cost`."""
    parts = [part.strip() for part in header.split(".")]
    keys = [folded(part).replace(" ", "_") for part in parts]
    return ".".join(parts[at] if at and keys[at - 1] in _NAMES_BELOW else key for at, key in enumerate(keys))


def _table_problems(table: Table, keys: list[str]) -> Iterator[str]:
    if "name" not in keys:
        yield "the header has no column called name. Add one. Or write {file: ..., rename: {HEADER: name}}."
    for key, count in Counter(keys).items():
        if key and count > 1:
            yield f"two columns are named {key}. Remove or rename one."
    if len(table.texts) > MAX_ENTRIES:
        yield f"the table has more than the limit of {MAX_ENTRIES:,} assets. Merge units that are alike."


def cell_value(table: Table, key: str, cell: str, mark: str | None, place: Place, faults: list[Fault]) -> Node:
    text, last = cell.strip(), key.rpartition(".")[2]
    if last in _DATE_KEYS:
        # A spreadsheet turns 2031-04 into the first of that month.
        return inline(re.sub(r"^(\d{4}-\d\d)-01$", r"\1", text), place, faults)
    if re.fullmatch(r"#[-A-Z/0]+[!?]?", text) and last in NAME_KEYS:
        faults.append(Fault(place, f"column {key} holds the spreadsheet error {text}. Correct it."))
    if last not in NAME_KEYS and is_number(cell):
        if (value := table.value(cell, mark)) is None:
            faults.append(Fault(place, f"column {key} holds {text[:40]}, {why_not(cell, mark)}"))
        elif not (NUMBER.match(text) and float(text) == value):
            return Node(spelt_number(value, text), place)
        # The fault stops the case; either reading serves to go on checking it.
        return Node(scalar(text) if value is not None else table.value(cell, ".") or table.value(cell, ","), place)
    if mark == "," and text.startswith(("[", "{")) and re.search("[0-9],[0-9]", text):
        remedy = "Inside brackets, write decimal points, and a space after each comma."
        faults.append(Fault(place, f"column {key} holds {text[:40]}, whose commas may be decimal marks. {remedy}"))
    return inline(text, place, faults)
