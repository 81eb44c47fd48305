"""Read a sheet of an XLSX workbook."""

import datetime
import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from gepcli.case.reading.code_pages import folded
from gepcli.case.reading.numbers import EXACT
from gepcli.case.reading.records import JOINT, Records, joined, named_header
from gepcli.case.tree import suggestion
from gepcli.errors import CaseError, Fault, Place

MAX_UNPACKED_BYTES = 400_000_000
MAX_CELLS = 10_000_000

_ADDRESS = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Za-z]+)([0-9]+)""")
_ERROR = re.compile(rb"""\bt=["']e["']""")
_UNCOMPUTED = re.compile(
    rb"<(?:\w+:)?f\b[^<>]*(?:/>|>[^<]*</(?:\w+:)?f>)\s*(?:<(?:\w+:)?v\s*/>|<(?:\w+:)?v></(?:\w+:)?v>)?\s*</(?:\w+:)?c>"
)
_CELL_START = re.compile(rb"<(?:\w+:)?c\s[^<>]*>")
_DAMAGE = (CalamineError, zipfile.BadZipFile, zlib.error, ElementTree.ParseError, EOFError, OSError, LookupError)


def read_sheet(raw: bytes, path: Path, named_at: Place, sheet: str | None, wanted: Collection[str]) -> Records:
    try:
        return _Workbook(raw, path, named_at).chosen(sheet, wanted)
    except (*_DAMAGE, ValueError, RuntimeError, OverflowError) as error:
        problem = f"{path} cannot be read as an XLSX workbook ({str(error)[:80]}). Save it again as XLSX or CSV."
        raise CaseError([Fault(named_at, problem)]) from None


class _Workbook:
    def __init__(self, raw: bytes, path: Path, named_at: Place) -> None:
        self.path, self.named_at = path, named_at
        self.archive = zipfile.ZipFile(io.BytesIO(raw))
        if sum(member.file_size for member in self.archive.infolist()) > MAX_UNPACKED_BYTES:
            limit = f"{MAX_UNPACKED_BYTES // 10**6} MB"
            raise self.refusal(f"unpacks to more than the limit of {limit}. Save the sheet as CSV.")
        if damaged := self.archive.testzip():
            raise zipfile.BadZipFile(f"{damaged} is damaged")
        self.parts = self.sheet_parts()
        self.book = CalamineWorkbook.from_filelike(io.BytesIO(raw))

    def refusal(self, problem: str) -> CaseError:
        return CaseError([Fault(self.named_at, f"{self.path} {problem}")])

    def sheet_parts(self) -> dict[str, str]:
        links = ElementTree.fromstring(self.archive.read("xl/_rels/workbook.xml.rels"))
        targets = {link.attrib["Id"]: posixpath.join("/xl", link.attrib["Target"]) for link in links}
        return {
            sheet.attrib["name"]: posixpath.normpath(targets[value]).lstrip("/")
            for sheet in ElementTree.fromstring(self.archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
            for key, value in sheet.attrib.items()
            if key.endswith("}id")
        }

    def chosen(self, sheet: str | None, wanted: Collection[str]) -> Records:
        sheets = [each for each in self.book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
        if sheet is not None:
            names = [each.name for each in sheets]
            same = [sheet] if sheet in names else [name for name in names if folded(name) == folded(sheet)]
            if len(same) != 1:
                raise self.refusal(f"has no sheet called {sheet}. {suggestion(sheet, names)}")
            return self.records(same[0])
        names = [each.name for each in sheets if each.visible == SheetVisibleEnum.Visible]
        read = {name: records for name in names if (records := self.records(name)).texts}
        fitting = [name for name, records in read.items() if len(read) == 1 or named_header(records.top(), wanted)]
        if len(fitting) == 1:
            return read[fitting[0]]
        if not read:
            return Records([], [], JOINT, "")
        choice = ", ".join(fitting or read)
        raise self.refusal(f"has several sheets: {choice}. Name one, as in {{file: {self.path.name}, sheet: NAME}}.")

    def records(self, name: str) -> Records:
        xml = self.archive.read(self.parts[name])
        self.check_extent(name, xml)
        sheet = self.book.get_sheet_by_name(name)
        rows = [[_text(value) for value in row] for row in sheet.to_python(skip_empty_area=False)]
        marked = _valueless(xml)
        for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
            with suppress(IndexError):
                # A merged name holds for each of its rows. A merged number may as well be their total.
                first = rows[top][left]
                below = "#MERGED" if first.startswith(EXACT) else first
                spanned = range(top + 1, min(bottom + 1, len(rows))) if left == right or below == "#MERGED" else ()
                marked |= {(row, left): below for row in spanned}
        for (row, column), text in marked.items():
            rows.extend([] for _ in range(row + 1 - len(rows)))
            rows[row] += [""] * (column + 1 - len(rows[row]))
            rows[row][column] = text
        width = max(map(len, rows), default=0)
        texts = [joined(cells + [""] * (width - len(cells))) for cells in rows]
        return Records(texts, list(range(1, len(texts) + 1)), JOINT, "")

    def check_extent(self, name: str, xml: bytes) -> None:
        """One stray cell in the far corner would have billions of empty ones allocated."""
        height, letters = 0, set()
        for found in _ADDRESS.finditer(xml):
            if xml[(end := xml.find(b">", found.end())) - 1 : end] != b"/":
                height = max(height, int(found[2]))
                letters.add(found[1])
        width = 1 + max(map(_column, letters), default=0)
        if height * width > MAX_CELLS:
            raise self.refusal(
                f"has {height:,} rows of {width:,} columns in sheet {name}, over the limit of {MAX_CELLS:,} cells. "
                "Delete stray cells far from the table, or save it as CSV."
            )


def _column(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**at for at, letter in enumerate(reversed(letters.upper()[:8]))) - 1


def _valueless(xml: bytes) -> dict[tuple[int, int], str]:
    """Errors and formulas never computed. The library gives them as empty cells, which would take defaults."""
    marked = {}
    for pattern, text in ((_ERROR, "#ERROR"), (_UNCOMPUTED, "#UNCOMPUTED-FORMULA")):
        for found in pattern.finditer(xml):
            tags = _CELL_START.finditer(xml, max(0, found.start() - 400), found.start() + 400)
            tag = [b"", *(each[0] for each in tags if each.start() <= found.start())][-1]
            if pattern is _ERROR and not _ERROR.search(tag):
                continue
            if (address := _ADDRESS.match(tag)) is None:
                raise ValueError("a cell without an address holds an error")
            if b't="str"' not in tag:  # a formula whose value is the empty text
                marked[int(address[2]) - 1, _column(address[1])] = text
    return marked


def _text(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return EXACT + repr(value).removesuffix(".0")
    if isinstance(value, datetime.datetime):
        # A column filled down by adding 1/24 drifts to 00:59:59.995.
        return (value + datetime.timedelta(seconds=0.5)).isoformat(" ", "seconds")
    if isinstance(value, datetime.timedelta):
        return "{:02}:{:02}".format(*divmod(round(value.total_seconds() / 60), 60))
    return str(value).replace(EXACT, " ")
