"""Numbers as spreadsheets show them: either decimal mark, thousands separators and percent signs."""

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal

from gepcli.case.tree import NUMBER

EXACT = "\x1f"
"""Precedes a number that a spreadsheet stores as one. It counts as white space, so stripping a cell removes it."""
MARKS = {"point": ".", "comma": ","}

_EITHER = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3} ?%?")
_WIDE = {code: unicodedata.normalize("NFKC", chr(code)) for code in range(0xFF01, 0xFF5F)}
_THAI_DIGITS = {0x0E50 + digit: str(digit) for digit in range(10)}
# Not NFKC as a whole, which would turn 10² into 102.
_LOOKALIKES = _WIDE | _THAI_DIGITS | {0xA0: " ", 0x2009: " ", 0x202F: " ", 0x2212: "-", 0x2019: "'"}


def _pattern(mark: str, other: str) -> re.Pattern[str]:
    thousands = rf"[1-9][0-9]{{0,2}}(?P<group>[{other} '_])[0-9]{{3}}(?:(?P=group)[0-9]{{3}})*"
    lakhs = r"|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}" if mark == "." else ""
    return re.compile(
        rf"(?P<sign>[-+]?)(?=[{mark}]?[0-9])(?P<whole>{thousands}{lakhs}|[0-9]*)(?:[{mark}](?P<part>[0-9]*))?"
        r"(?P<power>[eE][-+]?[0-9]{1,4})?(?P<percent> ?%)?"
    )


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def plain_text(cell: str) -> str:
    cell = cell.strip()
    return cell if cell.isascii() else cell.translate(_LOOKALIKES)


def number(cell: str, mark: str) -> float | None:
    """The value of a cell whose decimal mark is `mark`; None if it is no number that way."""
    text = plain_text(cell)
    if (mark == "." or cell.startswith(EXACT)) and NUMBER.match(text):
        return float(text)
    found = _PATTERNS[mark].fullmatch(text)
    if found is None:
        return None
    digits = f"{found['sign']}{re.sub('[^0-9]', '', found['whole'])}.{found['part'] or 0}{found['power'] or ''}"
    if not found["percent"]:
        return float(digits)
    # Moving the point in the text keeps 12.3 % the very number that 0.123 is.
    return float(Decimal(digits).scaleb(-2)) if found["power"] else float(f"{digits}e-2")


def is_number(cell: str) -> bool:
    return any(number(cell, mark) is not None for mark in _PATTERNS)


def is_ambiguous(cell: str) -> bool:
    """Such as 1,234 or 1.234, which is about one or about a thousand."""
    return not cell.startswith(EXACT) and _EITHER.fullmatch(plain_text(cell)) is not None


def shown_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that some of these cells can only be read with."""
    shown: set[str] = set()
    for cell in cells:
        if ("." in cell or "," in cell) and not cell.startswith(EXACT):
            fitting = [mark for mark in _PATTERNS if number(cell, mark) is not None]
            shown.update(fitting if len(fitting) == 1 else ())
    return shown


def why_not(cell: str, mark: str | None) -> str:
    """What a cell that gave no number needs, after the words that quote it."""
    if mark is None and is_ambiguous(cell):
        both = " or ".join(f"{number(cell, each):g}" for each in _PATTERNS)
        return f"which may be {both}. Beside `file`, set `decimal: point` or `decimal: comma`."
    if mark is not None and is_number(cell) and number(cell, mark) is None:
        word = "point" if mark == "." else "comma"
        return f"but the decimal mark of this column is the {word}. Correct the cell, or set `decimal` beside `file`."
    return "and needs a plain number, without units or words."
