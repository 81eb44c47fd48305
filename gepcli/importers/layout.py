"""Lay a draft out as files: `case.yaml`, a table for each section, and a table for each kind of series."""

import csv
import io
import json
import re
import textwrap
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from gepcli.case.export import CASE_FILE
from gepcli.case.reading import strict_yaml
from gepcli.case.schema.case import SECTIONS
from gepcli.case.series import Floats
from gepcli.importers.draft import Draft, Entry, SourceSeries, printable_name
from gepcli.system.surprises import NEEDED_UNLESS, when_blank

CHANGES = "WARNING: the optimum of this case can differ from the source's, because of what follows."
REMARKS = "Notes on what is left out or restated:"
# No spreadsheet takes such text for a formula, and no reader of tables for anything but itself.
_PLAIN = re.compile(r"(?!(?:true|false|null|(?:grand )?totals?|sum):?\Z)\w(?:[\w .()/#&+-]*[\w)])?", re.IGNORECASE)


def listed(notes: dict[str, list[str]], most: int | None = None) -> Iterator[str]:
    for what, names in notes.items():
        names = list(dict.fromkeys(names))
        more = f", and {len(names) - most} more (see {CASE_FILE})" if most and len(names) > most else ""
        yield printable_name(f"{what}: {', '.join(names[:most])}{more}." if names else f"{what}.")


class CaseFiles:
    """`data` is the case with every section written out, and every series a reference to its table."""

    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.series: dict[str, dict[str, Floats]] = {}
        self.headers: dict[str, set[str]] = {}
        self.shared: dict[tuple[str, str], Entry] = {}
        self.data: dict[str, Any] = {key: self._value(value, key, "") for key, value in draft.settings.items()}
        self.data["name"] = printable_name(self.data["name"])
        if draft.changes:
            self.data["description"] += " Its optimum can differ from the source's; the imported case.yaml says why."
        self.data["buses"] = draft.buses
        for section in SECTIONS:
            if entries := draft.sections.get(section):
                self.data[section] = {name: self._value(entry, section, name) for name, entry in entries.items()}
                _fill_blanks(list(self.data[section].values()))

    def files(self, inline: Iterable[str] = ()) -> dict[str, str]:
        """The text of each file, with `case.yaml` last. A section that no table can hold safely stays in it."""
        files, data = {}, dict(self.data)
        for file, columns in self.series.items():
            rows = zip(*(map(_number, values.tolist()) for values in columns.values()), strict=True)
            files[file] = _csv([["step", *columns], *([str(step), *row] for step, row in enumerate(rows, 1))])
        for section in SECTIONS:
            if section in data and section not in inline and (table := _table(data[section])):
                data[section] = f"{section}.csv"
                files[data[section]] = table
        return files | {
            CASE_FILE: "".join(f"# {line}".rstrip() + "\n" for line in self._head()) + strict_yaml.dump(data)
        }

    def _head(self) -> Iterator[str]:
        yield f"Imported from {printable_name(self.draft.source.resolve().name)} by gep import."
        for title, notes in ((CHANGES, self.draft.changes), (REMARKS, self.draft.remarks)):
            if notes:
                yield from ("", title)
            for line in listed(notes):
                yield from textwrap.wrap(line, 118, initial_indent="- ", subsequent_indent="  ", break_on_hyphens=False)

    def _value(self, value: Any, place: str, owner: str) -> Any:
        if isinstance(value, dict):
            # The keys under these are users' names, which must not become the names of files.
            named = place.endswith(("-conversion", "profiles")) or place in ("futures", "policies")
            return {
                key: self._value(item, *((place, f"{owner} {key}".strip()) if named else (f"{place}-{key}", owner)))
                for key, item in value.items()
            }
        if isinstance(value, SourceSeries):
            if (place, value.header) not in self.shared:
                self.shared[place, value.header] = self._value(value.values, place, value.header)
            return self.shared[place, value.header] | {"scale": value.scale}
        if isinstance(value, np.ndarray) and value.ndim:
            return {"file": f"{place}.csv", "column": self._column(f"{place}.csv", owner, value)}
        return value.item() if isinstance(value, np.generic | np.ndarray) else value

    def _column(self, file: str, owner: str, values: Floats) -> str:
        """Headers start with a letter, and differ in more than case and spaces."""
        stem = " ".join(re.sub(r"[^\w .()/#&+-]", "_", owner).split())
        header = stem = stem if stem[:1].isalpha() and _PLAIN.fullmatch(stem) else f"of {stem}".strip()
        taken, count = self.headers.setdefault(file, {"step"}), 1
        while header.casefold() in taken:
            count += 1
            header = f"{stem} ({count})"
        taken.add(header.casefold())
        self.series.setdefault(file, {})[header] = values
        return header


def _fill_blanks(entries: list[Entry]) -> None:
    """Writes out the defaults in a column that other rows fill, where a blank would be warned of as a slip."""
    for path, others in NEEDED_UNLESS.items():
        above, _, key = path.rpartition(".")
        needing = [
            row
            for entry in entries
            if (row := entry.get(above) if above else entry) is not None
            and not any(other.rpartition(".")[2] in row or other in entry for other in others)
        ]
        for row in needing if any(key in row for row in needing) else ():
            row.setdefault(key, when_blank(key))


def _table(entries: dict[str, Entry]) -> str | None:
    rows = [{"name": name, **dict(_flat(entry))} for name, entry in entries.items()]
    if not all(_PLAIN.fullmatch(value) for row in rows for value in row.values() if isinstance(value, str)):
        return None
    header = list(dict.fromkeys(key for row in rows for key in row))
    first = list(dict.fromkeys(key.split(".")[0] for key in header))
    header.sort(key=lambda key: first.index(key.split(".")[0]))
    return _csv([header, *([_cell(row[key]) if key in row else "" for key in header] for row in rows)])


def _flat(entry: Entry, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in entry.items():
        if isinstance(value, dict) and value and all(re.fullmatch("[a-z_]+", inner) for inner in value):
            yield from _flat(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _cell(value: Any) -> str:
    if isinstance(value, dict | list):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, bool):
        return str(value).lower()
    return value if isinstance(value, str) else _number(value)


def _number(value: float) -> str:
    return repr(value + 0.0).removesuffix(".0")


def _csv(rows: Iterable[list[str]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()
