"""A case on its way to the disk, and the list of what it leaves out."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from gepcli.case.series import Floats
from gepcli.errors import CaseError, Fault, Place

Entry = dict[str, Any]
"""The keys of one asset. A series among them is an array."""


def refusal(path: Path | str, line: int | None, message: str) -> CaseError:
    return CaseError([Fault(Place(str(path), line), message)])


def printable_name(name: str) -> str:
    return "".join(letter if letter.isprintable() else "?" for letter in name) if name.strip() else "unnamed"


@dataclass(frozen=True, eq=False)
class SourceSeries:
    """A series that is written as the source has it, under `header`, and scaled by the case."""

    header: str
    values: Floats
    scale: float


@dataclass
class Draft:
    """`changes` and `remarks` map a sentence to the names that it is true of."""

    source: Path
    settings: dict[str, Any] = field(default_factory=dict)
    buses: list[str] = field(default_factory=list)
    sections: dict[str, dict[str, Entry]] = field(default_factory=dict)
    changes: dict[str, list[str]] = field(default_factory=dict)
    remarks: dict[str, list[str]] = field(default_factory=dict)
    _taken: set[str] = field(default_factory=set)

    def add(self, section: str, name: str, entry: Entry) -> str:
        """Add an asset without its keys that are None, and return the name that it got."""
        given = _unused(printable_name(name), section.removesuffix("s"), self._taken)
        if given != name:
            self.remark("Renamed, as names are printable and unique across sections", f"{name} to {given}")
        self._taken.add(given)
        self.sections.setdefault(section, {})[given] = _without_none(entry)
        return given

    def add_bus(self, name: str) -> str:
        """Add a bus that the source does not have."""
        self.buses.append(_unused(printable_name(name), "bus", set(self.buses)))
        return self.buses[-1]

    def change(self, what: str, *names: str) -> None:
        """Record something that can make the case's optimum differ from the source's."""
        self.changes.setdefault(what, []).extend(names)

    def remark(self, what: str, *names: str) -> None:
        """Record something that leaves the optimum as it is."""
        self.remarks.setdefault(what, []).extend(names)


def _unused(name: str, kind: str, taken: Iterable[str]) -> str:
    given, count = name, 0
    while given in taken:
        count += 1
        given = f"{name} ({kind})" if count == 1 else f"{name} ({kind} {count})"
    return given


def _without_none(entry: Entry) -> Entry:
    return {
        key: _without_none(value) if isinstance(value, dict) else value
        for key, value in entry.items()
        if value is not None
    }
