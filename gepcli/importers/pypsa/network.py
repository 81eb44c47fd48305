"""The components of a network, with their attributes over the snapshots."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from gepcli.case.series import Floats
from gepcli.errors import CaseError
from gepcli.importers.draft import Draft, Entry, printable_name, refusal
from gepcli.importers.pypsa.files import Tables


def compact(values: Floats | float) -> Floats:
    """A series that never changes is one number, with no dimension."""
    values = np.asarray(values, dtype=float)
    return np.array(values.flat[0]) if values.ndim and (values == values[0]).all() else values


def unless(default: float, values: Floats | float) -> Floats | None:
    """None for a value that a case need not state."""
    return None if np.all(np.asarray(values) == default) else compact(values)


class Network:
    def __init__(self, path: Path, tables: Tables) -> None:
        """`tables` are those of one scenario, in one investment period."""
        self.tables, self.draft = tables, Draft(path)
        self.names: dict[str, str] = {}
        self.factors: dict[str, float] = {}
        """By label: each asset's name in the case, and the case's MW for one of the network's."""
        self.steps = 1 if self.tables.snapshots is None else len(self.tables.snapshots)
        self.read: set[tuple[str, str]] = set()
        self.numbers: dict[tuple[str, str], Floats] = {}
        self.texts: dict[tuple[str, str], list[str]] = {}
        self.objective, self.hours, self.generation = map(self._weights, ("objective", "stores", "generators"))
        self.buses = {bus.name: bus for bus in self.parts("buses")}
        for (kind, _), sheet in self.tables.series.items():
            if sheet.columns and len(sheet) != self.steps:
                problem = f"a series of {kind} has {len(sheet)} rows, but there are {self.steps} snapshots."
                raise refusal(sheet.path, None, f"{problem} Give one row for each.")

    def _weights(self, column: str) -> Floats:
        sheet = self.tables.snapshots
        if sheet is not None and not len(sheet):
            raise refusal(sheet.path, None, "there are no snapshots. Add one.")
        name = next((name for name in (column, "weightings") if sheet and name in sheet.columns), None)
        if sheet is None or name is None:
            return np.ones(self.steps)
        weights = sheet.numbers(name, complete=True)
        for row in np.flatnonzero(weights <= 0)[:1]:
            raise sheet.fault(row, f"snapshot {row + 1} has the {name} weight {weights[row]:g}. Give one above 0.")
        return weights

    def parts(self, kind: str) -> Iterator["Component"]:
        """Those that are active."""
        if (sheet := self.tables.static.get(kind)) is None:
            return
        names = sheet.texts(index := next(iter(sheet.columns)))
        self.read.add((kind, index))
        counts = Counter(names)
        for row, name in enumerate(names):
            part = Component(self, kind, name, row)
            if counts[name] > 1:
                raise part.fault("is given twice. Rename one.")
            if kind == "buses" or (part.number("active", 1) and (part.periods or not self.tables.periods)):
                yield part
            else:
                self.draft.remark("Not active, and left out", part.label)

    @cached_property
    def stores_energy(self) -> bool:
        return any(True for kind in ("storage_units", "stores") for _ in self.parts(kind))

    @cached_property
    def even(self) -> bool:
        """Whether the snapshots can be the steps of one period. If not, each is a period with its own weight."""
        return not np.ptp(self.objective) and not (self.stores_energy and np.ptp(self.hours))

    @property
    def step_hours(self) -> float:
        return float(self.hours[0]) if self.even and not np.ptp(self.hours) else 1.0

    def as_objective(self, amount: float, label: str) -> float:
        """A limit on a sum by the `generators` weights, as one on the sum by the `objective` weights."""
        if not np.allclose(ratio := self.objective / self.generation, ratio[0], rtol=1e-9, atol=0):
            self.draft.change("Limits count snapshots in proportion to the objective weights, not their own", label)
        return amount * float(self.objective.sum() / self.generation.sum())


@dataclass(frozen=True, eq=False)
class Component:
    """One row of a static table."""

    network: Network
    kind: str
    name: str
    row: int

    @property
    def label(self) -> str:
        return f"{self.kind}.{self.name}"

    @property
    def periods(self) -> list[int]:
        """The investment periods that it is active in."""
        periods = list(self.network.tables.periods)
        first = self.number("build_year") if periods else 0
        return [period for period in periods if first <= period < first + self.number("lifetime", math.inf)]

    def added(self, section: str, entry: Entry) -> Entry:
        """Puts it into the case, and returns its entry there."""
        name = self.network.draft.add(section, self.name, entry)
        self.network.names[self.label] = name
        return self.network.draft.sections[section][name]

    def fault(self, problem: str) -> CaseError:
        return self.network.tables.static[self.kind].fault(self.row, f"{self.label} {problem}")

    def change(self, what: str) -> None:
        self.network.draft.change(what, self.label)

    def remark(self, what: str) -> None:
        self.network.draft.remark(what, self.label)

    def _has(self, attribute: str) -> bool:
        self.network.read.add((self.kind, attribute))
        return attribute in self.network.tables.static[self.kind].columns

    def text(self, attribute: str) -> str:
        if not self._has(attribute):
            return ""
        if (key := (self.kind, attribute)) not in self.network.texts:
            self.network.texts[key] = self.network.tables.static[self.kind].texts(attribute)
        return self.network.texts[key][self.row]

    def number(self, attribute: str, default: float = 0.0) -> float:
        if not self._has(attribute):
            return default
        if (key := (self.kind, attribute)) not in self.network.numbers:
            self.network.numbers[key] = self.network.tables.static[self.kind].numbers(attribute)
        value = float(self.network.numbers[key][self.row])
        return default if math.isnan(value) else value

    def series(self, attribute: str, default: float = 0.0) -> Floats:
        """With no dimension where it is constant. Only an attribute whose default is NaN may have gaps."""
        static, sheet = self.number(attribute, default), self.network.tables.series.get((self.kind, attribute))
        if sheet is None or self.name not in sheet.columns:
            return np.array(static)
        values = sheet.numbers(self.name)
        for row in np.flatnonzero(~np.isfinite(values))[: int(not math.isnan(default))]:
            raise sheet.fault(row, f"{self.label} has no finite {attribute} in snapshot {row + 1}. Give it one.")
        return compact(values)

    def steady(self, attribute: str, default: float = 0.0) -> float:
        """An attribute that a case holds as one number."""
        if (values := self.series(attribute, default)).ndim:
            self.change(f"{attribute} changes over time, and is replaced by its mean")
        return float(values.mean())

    def leave_out(self, **defaults: float) -> None:
        """Name each of these attributes that is set, since a case has no key for it."""
        for attribute, default in defaults.items():
            values = self.series(attribute, default)
            if not np.all(np.isnan(values) if math.isnan(default) else values == default):
                self.change(f"{attribute} is left out")

    def bus(self, attribute: str = "bus") -> str:
        if (name := self.text(attribute)) not in self.network.buses:
            raise self.fault(f"has {attribute} {name or 'empty'}, which is not among the buses. Add or correct it.")
        return printable_name(name)

    @property
    def carrier(self) -> str:
        """Branches and stores with none take that of their bus."""
        end = {"lines": "bus0", "links": "bus0", "stores": "bus"}.get(self.kind)
        if (own := self.text("carrier")) or end is None:
            return own
        self.bus(end)
        return self.network.buses[self.text(end)].text("carrier") or "AC"
