"""The one reader of tables, for series and for asset sections."""

import math
import re
from bisect import bisect_right
from collections import Counter
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from itertools import takewhile
from pathlib import Path

from gepcli.case.reading.code_pages import folded
from gepcli.case.reading.delimited import delimited, split_lines
from gepcli.case.reading.numbers import MARKS, is_ambiguous, is_number, number, shown_marks
from gepcli.case.reading.records import MAX_COLUMNS, MAX_ROWS, TOP_ROWS, Records, first_header, named_header
from gepcli.case.reading.stamps import is_stamp
from gepcli.case.reading.text import Decoder, read_bytes
from gepcli.case.schema.values import Source
from gepcli.errors import CaseError, Fault, Place

MAX_TABLE_BYTES = 1_000_000_000
NAME_KEYS = ("name", "bus", "from", "to", "fuel", "technology", "file", "sheet", "column", "time")
"""Columns of names, where 1.234 is no number and says nothing of the decimal mark."""

_TOTAL = re.compile(r"((grand )?totals?|summe|sum|gesamt|รวม|合计|总计):?")
_SPACE = " \t\x1f\xa0\u3000"
_SAMPLE_CELLS = 2000
_WORKBOOKS = (".xlsx", ".xlsm")
_OTHER_SPREADSHEETS = (".xlsb", ".ods", ".numbers")


@dataclass(frozen=True)
class Table:
    """Cells as text, so that a name such as `NA` or `01` stays what it is. Empty rows are set aside."""

    path: Path
    header: list[str]
    header_line: int
    texts: list[str]
    """Each row, its cells joined by `joint`."""
    lines: list[int]
    joint: str
    separator: str
    stated_mark: str | None
    empty: list[tuple[int, int, bool]]
    """For each empty row above the last: the row below it, its line, and whether it has cells."""
    notes: list[str] = field(default_factory=list)
    files: Sequence[tuple[int, Path]] = ()
    """Of a table joined from several files: the first row of each, and its path."""
    steps_a_day: int | None = None
    """Of a table made from one with a row for each day."""

    @property
    def first_rows(self) -> list[int]:
        return [row for row, _ in self.files] or [0]

    @cached_property
    def rows(self) -> list[list[str]]:
        return [[cell.strip() for cell in text.split(self.joint)] for text in self.texts]

    def cell(self, row: int, column: int) -> str:
        return self.texts[row].split(self.joint, column + 1)[column]

    def column(self, column: int) -> list[str]:
        return [text.split(self.joint, column + 1)[column] for text in self.texts]

    def place(self, row: int | None = None) -> Place:
        path = self.files[bisect_right(self.first_rows, row) - 1][1] if self.files and row is not None else self.path
        return Place(str(path), self.header_line if row is None else self.lines[row], path.parent)

    def find(self, name: str) -> list[int]:
        """The column of this very name; else those that differ from it only in case or spacing."""
        if name in self.header:
            return [self.header.index(name)]
        return [at for at, other in enumerate(self._folded) if other and other == folded(name)]

    @cached_property
    def _folded(self) -> list[str]:
        return [folded(name) for name in self.header]

    @cached_property
    def sample(self) -> list[tuple[str, ...]]:
        """The columns, in some rows spread over the table."""
        stride = max(1, len(self.texts) // max(8, _SAMPLE_CELLS // len(self.header)))
        return list(zip(*(text.split(self.joint) for text in self.texts[::stride]), strict=True))

    @cached_property
    def _numeric(self) -> list[set[str]]:
        """A leading zero betrays a time of day such as 00.15, or a code."""
        columns = (
            set(filter(str.strip, cells))
            for name, cells in zip(self._folded, self.sample, strict=True)
            if name.rpartition(".")[2] not in NAME_KEYS
        )
        return [cells for cells in columns if all(is_number(c) and not re.match(r"\s*0[0-9]", c) for c in cells)]

    @cached_property
    def _marks(self) -> set[str]:
        return {mark for cells in self._numeric for mark in shown_marks(cells)}

    def decimal_mark(self, shown: set[str]) -> str | None:
        """That of a column whose own cells show `shown`; else that of the other columns."""
        if self.stated_mark or shown:
            return self.stated_mark or max(shown)
        return max(self._marks) if len(self._marks) == 1 else None

    @property
    def assumes_point(self) -> bool:
        """Between commas, 1.234 is what programs write. Between semicolons or tabs, it may be a thousand."""
        return self.separator in (",", "") and "," not in self._marks

    def value(self, cell: str, mark: str | None) -> float | None:
        """With no mark known, only a cell that has one meaning is read."""
        if mark is not None:
            return number(cell, mark)
        if is_ambiguous(cell):
            return number(cell, ".") if self.assumes_point and "." in cell else None
        return value if (value := number(cell, ".")) is not None else number(cell, ",")

    def doubts(self) -> list[str]:
        """What was assumed in reading the numbers."""
        nameless = (cells for name, cells in zip(self.header[1:], self.sample[1:], strict=True) if not name)
        if self.separator == "," and any(cell[:1].isdecimal() for cells in nameless for cell in cells):
            problem = "a column with no header holds digits, which were not read. A comma may have cut a number in two."
            return [*self.notes, f"{self.place()}: {problem} If so, put such numbers in quotes."]
        if self.assumes_point and self.decimal_mark(set()) is None:
            for cells in self._numeric:
                pointed = sorted(cell.strip() for cell in cells if is_ambiguous(cell) and "." in cell)
                if pointed and any(re.fullmatch(r"\s*[0-9]{3}\s*", cell) for cell in cells):
                    remedy = "Beside `file`, set `decimal: point`, or `decimal: comma` if points mark thousands."
                    return [*self.notes, f"{self.place()}: {pointed[0]} was read with a decimal point. {remedy}"]
        return self.notes


def read_table(
    path: Path,
    named_at: Place,
    form: Source | None = None,
    wanted: Collection[str] = (),
    labels: Collection[str] | None = (),
) -> Table:
    """`wanted` are names in the header. `labels` are names that cells may hold; None if only numbers count."""
    form = form or Source.model_construct()
    notes: list[str] = []
    records = read_records(path, named_at, form, wanted, labels, notes)
    blank = records.joint + _SPACE
    used = [row for row, text in enumerate(records.texts) if text.strip(blank)]
    if used and records.texts[used[-1]].strip(blank) == "```":
        used.pop()
    head = _header_row(records, form, wanted)
    below = [row for row in used if row > head]
    if labels is None:
        del below[len(below) - _notes_below(records, below) :]
    if not below:
        place = Place(str(path), records.lines[used[-1]] if used else 1)
        raise CaseError([Fault(place, "a table needs a header line and at least one row below it.")])
    header = [name.strip() for name in records.texts[head].split(records.joint, MAX_COLUMNS)]
    empty = [
        (at, records.lines[row], records.joint in records.texts[row])
        for at, (above, under) in enumerate(zip([head, *below], below, strict=False))
        if under > above + 1
        for row in range(above + 1, under)
    ]
    texts, lines = [records.texts[row] for row in below], [records.lines[row] for row in below]
    mark = MARKS[form.decimal] if form.decimal else None
    table = Table(path, header, records.lines[head], texts, lines, records.joint, records.separator, mark, empty, notes)
    if faults := _header_faults(table) or _square(table) or _total_faults(table):
        raise CaseError(faults)
    return table


def _notes_below(records: Records, rows: list[int]) -> int:
    """How many last rows are a legend or a disclaimer: words alone, after an empty line or in whole sentences."""

    def is_text(row: int) -> bool:
        return not any(is_number(cell) or is_stamp(cell) for cell in records.texts[row].split(records.joint))

    count = sum(1 for _ in takewhile(is_text, reversed(rows[1:][-TOP_ROWS:])))
    for at in range(len(rows) - count, len(rows)):
        text = records.texts[rows[at]].replace(records.joint, " ").strip()
        words = len(re.findall(r"[^\W\d_]{2,}|\w: ", text))
        if words > 4 or (words > 1 and (rows[at] > rows[at - 1] + 1 or text.startswith("# "))):
            return len(rows) - at
    return 0


def read_records(
    path: Path, named_at: Place, form: Source, wanted: Collection[str], labels: Collection[str] | None, notes: list[str]
) -> Records:
    _count_lines(path, named_at)
    raw = read_bytes(path, named_at, MAX_TABLE_BYTES, "Split its columns over several files.")
    if (
        path.suffix.lower() in _OTHER_SPREADSHEETS
        or raw.startswith(b"\xd0\xcf\x11\xe0")
        or (path.suffix.lower() == ".xls" and not re.match(rb"[^<\0][^\0]*\n[^\0]*\Z", raw[:20_000]))
    ):
        problem = f"{path} is a kind of spreadsheet that gep does not read, or has a password. Save it as XLSX or CSV."
        raise CaseError([Fault(named_at, problem)])
    is_workbook = path.suffix.lower() in _WORKBOOKS or raw.startswith(b"PK\x03\x04")
    kind, foreign = ("a workbook", ("encoding", "separator")) if is_workbook else ("not a workbook", ("sheet",))
    if unused := [key for key in foreign if getattr(form, key) is not None]:
        raise CaseError(
            Fault(named_at, f"{key} has no meaning for {path}, which is {kind}. Remove it.") for key in unused
        )
    if is_workbook:
        from gepcli.case.reading.sheets import read_sheet

        return read_sheet(raw, path, named_at, form.sheet, wanted)
    decoder = Decoder(
        raw, path, f"Save it as UTF-8, or name it as {{{{file: {_escaped(path.name)}, encoding: {{}}}}}}."
    )
    text = decoder.stated(form.encoding, named_at) if form.encoding else decoder.unicode()
    if text is None:
        text = decoder.for_numbers(wanted) if labels is None else decoder.detected(labels, notes)
    del raw, decoder
    lines = split_lines(text)
    del text
    above = min(len(lines), (form.header_line or 1) - 1)
    lines[:above] = [""] * above
    for at in takewhile(lambda at: lines[at][:1] in ("#", ""), range(min(len(lines), TOP_ROWS))):
        # A comment need not be CSV.
        if '{"' in lines[at] or lines[at].count('"') % 2 or re.search(r'" [^,;]', lines[at]):
            lines[at] = ""
    return delimited(lines, path, wanted, form.separator, form.decimal is not None)


def _escaped(text: str) -> str:
    return text.replace("{", "{{").replace("}", "}}")


def _count_lines(path: Path, named_at: Place) -> None:
    """Before the file is held in memory. Whatever else is wrong with it, reading it will tell."""
    with suppress(OSError, ValueError):
        if path.suffix.lower() in _WORKBOOKS or not (
            path.is_file() and MAX_ROWS < path.stat().st_size <= MAX_TABLE_BYTES
        ):
            return
        with path.open("rb") as file:
            lines = 0
            while block := file.read(1 << 20):
                lines += block.count(b"\n") or block.count(b"\r")
                if lines > MAX_ROWS:
                    problem = f"{path} has more than the limit of {MAX_ROWS:,} rows. Shorten it, or use longer steps."
                    raise CaseError([Fault(named_at, problem)])


def _header_row(records: Records, form: Source, wanted: Collection[str]) -> int:
    if form.header_line is not None:
        return next((row for row, line in enumerate(records.lines) if line >= form.header_line), len(records.lines))
    top = records.top()
    named = named_header(top, wanted)
    return named[0] if named else first_header(top)


def _header_faults(table: Table) -> list[Fault]:
    if len(table.header) > MAX_COLUMNS:
        return [
            Fault(table.place(), f"the header has more than the limit of {MAX_COLUMNS:,} columns. Split the table.")
        ]
    repeated = [name for name, count in Counter(table.header).items() if name and count > 1]
    return [Fault(table.place(), f"two columns are named {name}. Remove or rename one.") for name in repeated[:10]]


def _square(table: Table) -> list[Fault]:
    """Give each row the header's width, where only empty cells at its end differ."""
    header, joint = table.header, table.joint
    widths = [text.count(joint) + 1 for text in table.texts]
    named = max((at + 1 for at, name in enumerate(header) if name), default=1)
    # Between commas, a row that is longer than the others may have a comma inside a number.
    strict = table.separator == "," and len(set(widths)) > 1
    ragged = []
    for row in (row for row, width in enumerate(widths) if width != len(header)):
        cells = table.texts[row].split(joint, len(header))
        if strict or widths[row] < named or "".join(cells[len(header) :]).strip(joint + _SPACE):
            ragged.append(row)
        else:
            table.texts[row] = joint.join((cells + [""] * len(header))[: len(header)])
    if not ragged:
        return []
    others = f" So do {len(ragged) - 1} more rows." if len(ragged) > 1 else ""
    cells_found = widths[ragged[0]]
    if cells_found < named:
        remedy = f", so column {header[cells_found]} has no value.{others} Complete the row, or remove it."
    else:
        remedy = f".{others} Write numbers with a decimal point, or put those that hold a comma in quotes."
    if len(ragged) == len(widths):
        where = f"The header was taken from line {table.header_line}, of the first {TOP_ROWS}"
        remedy += f" {where}. Beside `file`, `header_line`, `separator` and `decimal` say otherwise."
    return [
        Fault(table.place(ragged[0]), f"this row has {cells_found} cells, but the header has {len(header)}{remedy}")
    ]


def _total_faults(table: Table) -> list[Fault]:
    """A spreadsheet's row of totals would pass for one more plant, or one more step."""
    last = table.texts[-1].split(table.joint)
    if len(table.texts) < 3 or not any(_TOTAL.fullmatch(folded(cell)) for cell in last):
        return []
    for at in [at for at, cell in enumerate(last) if is_number(cell)][:20]:
        cells = table.column(at)
        for mark in MARKS.values():
            *above, total = (number(cell, mark) or 0.0 for cell in cells)
            if total and math.isclose(sum(above), total, rel_tol=1e-3, abs_tol=0.5):  # a total is often shown rounded
                return [Fault(table.place(len(above)), "this row is the total of those above it. Remove it.")]
    return []
