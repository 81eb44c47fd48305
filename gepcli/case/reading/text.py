"""Read a user's file as bytes, and as text."""

import codecs
import re
from collections.abc import Collection
from pathlib import Path

from gepcli.case.reading import code_pages
from gepcli.errors import CaseError, Fault, Place

MAX_YAML_BYTES = 50_000_000

_MARKS = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_ENCODINGS = re.compile(r"utf-(8|16|32)|cp[0-9]|iso8859|gb|big5|shift_jis|euc|tis|mac-|koi8|ascii")
_DECLARED = re.compile(rb"(?:[^\r\n]*(?:\r\n?|\n))??#[ \t]*encoding:[ \t]*([-\w]+)")
_COMMENT = re.compile(rb"""(?m)^([^"'#\r\n]*[ \t])?#[^\r\n]*""")
_WORDS_THAT_COUNT = ("年 月 日", "รวม 合计 总计")
"""In dates and in a row of totals: all that matters of a series' text, beside its header."""


def read_bytes(path: Path, named_at: Place, most: int, remedy: str) -> bytes:
    try:
        if path.exists() and not path.is_file():
            offer = f"Did you mean {path / 'case.yaml'}?" if (path / "case.yaml").is_file() else "Name a file."
            raise CaseError([Fault(named_at, f"{path} is not a file. {offer}")])
        if (size := path.stat().st_size) > most:
            problem = f"{path} holds {size / 1e6:,.1f} MB, over the limit of {most / 1e6:,.0f} MB. {remedy}"
            raise CaseError([Fault(named_at, problem)])
        return path.read_bytes()
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or str(error)
        raise CaseError([Fault(named_at, f"cannot read {path}: {reason.lower()}. Check the path.")]) from None


def read_text(path: Path, named_at: Place, notes: list[str] | None = None) -> str:
    """A YAML file. A comment `# encoding: NAME` in its first two lines names its code page."""
    raw = read_bytes(path, named_at, MAX_YAML_BYTES, "Move long series and lists of assets into tables.")
    declared = _DECLARED.match(raw, 0, 2000)
    decoder = Decoder(raw, path, "Save the file as UTF-8, or begin it with the comment `# encoding: {}`.")
    text = decoder.unicode()
    if text is None and declared is None and _COMMENT.sub(rb"\1", raw).isascii():
        return decoder.decoded("ascii", "replace")
    # An editor that saves the file again as UTF-8 leaves the comment behind.
    if text is None:
        text = decoder.stated(declared[1].decode(), Place(str(path), 1)) if declared else decoder.detected((), notes)
    return text


class Decoder:
    """`remedy` says how to name a code page, which takes the place of its braces."""

    def __init__(self, raw: bytes, path: Path, remedy: str) -> None:
        self.raw, self.path, self.remedy = raw, path, remedy
        self.marked = next((name for mark, name in _MARKS.items() if raw.startswith(mark)), None)

    def place(self, position: int) -> Place:
        line = max(self.raw.count(end, 0, position) for end in (b"\n", b"\r")) + 1
        return Place(str(self.path), line)

    def decoded(self, encoding: str, errors: str = "strict") -> str:
        try:
            text = self.raw.decode(encoding, errors)
        except UnicodeDecodeError as error:
            problem = f"this is not {encoding} text. {self.remedy.format('NAME')}"
            raise CaseError([Fault(self.place(error.start), problem)]) from None
        if "\0" in text:
            place = Place(str(self.path), text.count("\n", 0, text.index("\0")) + 1)
            raise CaseError([Fault(place, "this is not text: it holds a NUL character. Save the file as UTF-8.")])
        return text.lstrip("\ufeff")

    def unicode(self) -> str | None:
        """The text, unless the file is in a code page."""
        if self.marked:
            return self.decoded(self.marked)
        even, odd = (self.raw[start:4000:2] for start in (0, 1))
        for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
            if zeros.count(0) > len(zeros) / 2 > 5 * letters.count(0):
                return self.decoded(encoding)
        try:
            self.raw.isascii() or self.raw.decode()
        except UnicodeDecodeError:
            return None
        return self.decoded("utf-8")

    def stated(self, encoding: str, named_at: Place) -> str:
        try:
            name = codecs.lookup(re.sub(r"(?i)^windows-?", "cp", encoding)).name
        except (LookupError, ValueError):
            name = ""
        if not _ENCODINGS.match(name):
            problem = f"the encoding {encoding} is unknown. Name one such as utf-8, cp1252, cp874 or gbk."
            raise CaseError([Fault(named_at, problem)])
        if self.marked and not self.marked.startswith(name.removesuffix("-sig")):
            problem = f"encoding is {encoding}, but {self.path} is marked as {self.marked}. Remove the key."
            raise CaseError([Fault(named_at, problem)])
        return self.decoded(name)

    def for_numbers(self, names: Collection[str]) -> str:
        """Every code page gives the same digits, so it only has to spell the names that are looked for."""
        texts = code_pages.readings(self.raw)
        pages = code_pages.pages_naming(texts, names) or code_pages.pages_naming(texts, _WORDS_THAT_COUNT)
        return self.decoded((pages or code_pages.likely_pages(texts) or [code_pages.WESTERN])[0], "replace")

    def detected(self, names: Collection[str], notes: list[str] | None) -> str:
        """In the page that spells the case's own `names`; else in the one likely page, with a note."""
        texts = code_pages.readings(self.raw)
        if len(pages := code_pages.pages_naming(texts, names)) == 1:
            return self.decoded(pages[0])
        place = self.place(len(self.raw) - len(self.raw.lstrip(bytes(range(128)))))
        lenient = self.raw.decode(errors="replace")
        damaged = lenient.count("\ufffd")
        if len(lenient) - len(lenient.encode("ascii", "ignore")) > 4 * damaged:
            return self.decoded("utf-8")  # refuses, at the stray byte
        pages = code_pages.likely_pages({page: texts[page] for page in pages} or texts)
        samples = [f"{' '.join(texts[page].split()[:3])[:30]} in {page}" for page in pages]
        if len(pages) != 1:
            offer = f"It may read {', or '.join(samples)}. " if pages else ""
            remedy = self.remedy.format("NAME")
            raise CaseError([Fault(place, f"this is not UTF-8, and its encoding is uncertain. {offer}{remedy}")])
        if notes is not None:
            notes.append(f"{place}: this is not UTF-8, and was read as {samples[0]}. {self.remedy.format(pages[0])}")
        return self.decoded(pages[0])
