"""A MATPOWER case as its DC optimal power flow: one step, which stands for the year."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gepcli.case.schema.values import LARGEST
from gepcli.errors import CaseError
from gepcli.importers.draft import Draft, Entry, refusal
from gepcli.importers.lines import add_lines
from gepcli.importers.matlab import Value, read_values
from gepcli.importers.matpower_costs import CHORD_ERROR, GenCost, cost_keys, merit_order_cost
from gepcli.importers.sheets import read_source

_COLUMNS = {
    "bus": {"BUS_I": 0, "BUS_TYPE": 1, "PD": 2, "GS": 4},
    "gen": {"GEN_BUS": 0, "GEN_STATUS": 7, "PMAX": 8, "PMIN": 9},
    "branch": {"F_BUS": 0, "T_BUS": 1, "BR_X": 3, "RATE_A": 5, "TAP": 8, "SHIFT": 9, "BR_STATUS": 10},
    "dcline": {"F_BUS": 0, "T_BUS": 1, "BR_STATUS": 2, "PMIN": 9, "PMAX": 10, "LOSS0": 15, "LOSS1": 16},
    "gencost": {"MODEL": 0, "NCOST": 3},
    "dclinecost": {"MODEL": 0, "NCOST": 3},
}
_MAY_BE_ENDLESS = ("PMAX", "PMIN", "RATE_A")
_LABELS = ("areas", "bus_name", "gen_name", "branch_name", "gentype", "genfuel", "bus_geo", "name", "casename")
_ISOLATED = 4
_ANGLES = slice(11, 13)


@dataclass(frozen=True)
class MatrixRow:
    path: Path
    matrix: str
    number: int
    line: int
    cells: list[float]

    @property
    def name(self) -> str:
        return f"{self.matrix}_{self.number}"

    def fault(self, problem: str) -> CaseError:
        return refusal(self.path, self.line, f"{self.matrix} row {self.number} {problem}")

    def __getitem__(self, column: str) -> float:
        value = self.cells[_COLUMNS[self.matrix][column]]
        if not (abs(value) < LARGEST or (column in _MAY_BE_ENDLESS and math.isinf(value))):
            raise self.fault(f"has {column} {value:g}. Give a number below {LARGEST:g} in size.")
        return value


def read_matpower(path: Path) -> Draft:
    if path.suffix.lower() == ".mat":
        raise refusal(path, None, "this is a binary MAT-file. Write it as a .m file with MATPOWER's savecase.")
    with np.errstate(all="ignore"):  # what overflows is refused when the case is read back
        return _Matpower(path, read_values(read_source(path), path)).run()


class _Matpower:
    def __init__(self, path: Path, values: dict[str, Value]) -> None:
        self.path, self.values, self.draft = path, values, Draft(path)
        self.buses: dict[float, str | None] = {}
        self.demand = self.turnover = 0.0

    def run(self) -> Draft:
        for name in ("baseMVA", "bus", "gen", "branch"):
            if name not in self.values:
                raise refusal(self.path, 1, f"there is no mpc.{name}, so this is not a MATPOWER case. Add it.")
        base = self.values["baseMVA"]
        if [len(row) for row in base.rows] != [1] or not 0 < base.rows[0][0] < LARGEST:
            raise refusal(self.path, base.line, "baseMVA must be one number above 0, such as 100.")
        self.draft.settings = {
            "name": self.path.stem,
            "description": "The DC optimal power flow of a MATPOWER case. Its one hour counts 8,760 times.",
            "time": {"weights": [8760]},
        }
        self.add_buses()
        self.add_generators()
        add_lines(self.draft, [(row.name, self.line(row, base.rows[0][0], ends)) for row, ends in self.live("branch")])
        self.add_dc_lines()
        self.draft.remark("DC power flow has no use for reactive power, voltages, resistances, RATE_B and RATE_C")
        for name in sorted(self.values.keys() - {"version", "baseMVA", *_COLUMNS}):
            if name in _LABELS or self.values[name].text is not None:
                self.draft.remark("Labels that are left out", name)
            elif self.values[name].rows:
                self.draft.change("Fields that are left out, with any limits or costs that they add", name)
        return self.draft

    def rows(self, matrix: str) -> list[MatrixRow]:
        value, needed = self.values.get(matrix, Value(1)), max(_COLUMNS[matrix].values()) + 1
        if value.text is not None or (value.rows and len(value.rows[0]) < needed):
            raise refusal(self.path, value.line, f"{matrix} must be a matrix of at least {needed} columns. Add them.")
        return [MatrixRow(self.path, matrix, at + 1, value.lines[at], cells) for at, cells in enumerate(value.rows)]

    def live(self, matrix: str) -> Iterator[tuple[MatrixRow, list[str]]]:
        """The rows in service, with their buses."""
        for row in self.rows(matrix):
            ends = []
            for column in ("GEN_BUS",) if matrix == "gen" else ("F_BUS", "T_BUS"):
                if row[column] not in self.buses:
                    raise row.fault(f"has {column} {row[column]:g}, which is not in mpc.bus. Add that bus.")
                ends.append(self.buses[row[column]] or "")
            if all(ends) and row["GEN_STATUS" if matrix == "gen" else "BR_STATUS"] > 0:
                yield row, ends
            else:
                self.draft.remark("Out of service or at an isolated bus, and left out", row.name)

    def add_load(self, name: str, bus: str, demand: float) -> None:
        if demand:
            self.draft.add("loads", name, {"bus": bus, "demand": demand})
            self.turnover += abs(demand)

    def add_buses(self) -> None:
        for row in self.rows("bus"):
            number = row["BUS_I"]
            if not number.is_integer() or number in self.buses:
                raise row.fault(f"has BUS_I {number:g}. Give each bus a whole number of its own.")
            if row["BUS_TYPE"] not in (1, 2, 3, _ISOLATED):
                raise row.fault(f"has BUS_TYPE {row['BUS_TYPE']:g}. Give 1, 2, 3 or 4.")
            bus = str(int(number))
            self.buses[number] = None if row["BUS_TYPE"] == _ISOLATED else bus
            if self.buses[number] is None:
                self.draft.remark("Isolated buses (type 4) are left out with their loads", bus)
                continue
            self.draft.buses.append(bus)
            self.add_load(f"load_{bus}", bus, row["PD"])
            self.add_load(f"shunt_{bus}", bus, row["GS"])
            self.demand += row["PD"] + row["GS"]
        if not self.draft.buses:
            raise refusal(self.path, self.values["bus"].line, "mpc.bus has no bus in service. Add one.")

    def costs(self, matrix: str, owner: str) -> list[MatrixRow]:
        rows, count = self.rows(matrix), len(self.values.get(owner, Value(1)).rows)
        if rows and len(rows) not in (count, 2 * count):
            problem = f"{matrix} has {len(rows)} rows, but {owner} has {count}. Give one for each."
            raise refusal(self.path, self.values[matrix].line, problem)
        return rows

    def limits(self, row: MatrixRow, endless: float) -> tuple[float, float]:
        least, most = row["PMIN"], row["PMAX"]
        if least > most or least == math.inf or most == -math.inf:
            raise row.fault(f"has PMIN {least:g} and PMAX {most:g}, which leave it no output. Correct them.")
        if math.isinf(most - least):
            self.draft.change(f"Limits of Inf are set to {endless:g} MW, which matters only if they bind", row.name)
        return -endless if math.isinf(least) else least, endless if math.isinf(most) else most

    def endless(self) -> float:
        """More than all loads and all finite units together."""
        sizes = (abs(row[end]) for row, _ in self.live("gen") for end in ("PMIN", "PMAX"))
        return float(math.ceil(2 * (self.turnover + sum(filter(math.isfinite, sizes))) + 1))

    def add_generators(self) -> None:
        draft, priced, endless = self.draft, self.costs("gencost", "gen"), self.endless()
        if not priced:
            draft.change("The file has no gencost, so all generation is free")
        live = list(self.live("gen"))
        units = [
            (_cost(priced[row.number - 1]) if priced else GenCost(), *self.limits(row, endless)) for row, _ in live
        ]
        curved = sum(bool(cost.quadratic and cost.quadratic[0]) for cost, _, _ in units)
        error = CHORD_ERROR * merit_order_cost(units, self.demand) / max(1, curved)
        if curved:
            draft.remark(f"Quadratic costs are chords, which add at most about {100 * CHORD_ERROR:g} % to the cost")
        for (row, (bus,)), (cost, least, most) in zip(live, units, strict=True):
            size = most - min(least, 0)
            entry: Entry = {"bus": bus, "capacity": size, "min_output": least / size if least > 0 else None}
            entry |= cost_keys(draft, row.name, cost, least, most, error)
            if not size and entry["cost_curve"]:
                draft.remark("Units with a cost but no range are given 1 MW that is never available", row.name)
                entry |= {"capacity": 1.0, "availability": 0.0, "dependable": 0.0}
            draft.add("generators", row.name, entry)
            if least < 0:
                draft.remark(
                    "Units with PMIN below 0 are a load of that size and a generator that offsets it", row.name
                )
                self.add_load(f"{row.name}_intake", bus, -least)
            if priced and any(priced[row.number - 1].cells[1:3]):
                draft.remark("Start-up and shut-down costs, which an optimal power flow does not count", row.name)

    def line(self, row: MatrixRow, base: float, ends: list[str]) -> Entry:
        reactance, rating, shift = row["BR_X"] * (row["TAP"] or 1.0), row["RATE_A"], math.radians(row["SHIFT"])
        if rating < 0:
            raise row.fault(f"has RATE_A {rating:g}. Give its rating, or 0 for no limit.")
        if shift and not reactance:
            raise row.fault("has a phase shift but no reactance. Give BR_X.")
        rating = rating or math.inf
        entry: Entry = {"from": ends[0], "to": ends[1], "reactance": reactance}
        entry |= {"unlimited": True} if math.isinf(rating) else {"capacity": rating}
        if reactance:
            low, high = sorted(base * (math.radians(angle) - shift) / reactance for angle in _angle_limits(row))
            entry["shift_flow"] = -base * shift / reactance or None
            entry |= {"min_flow": low if low > -rating else None, "max_flow": high if high < rating else None}
        return entry

    def add_dc_lines(self) -> None:
        draft, priced, endless = self.draft, self.costs("dclinecost", "dcline"), self.endless()
        for row, (source, target) in self.live("dcline"):
            draft.change("DC lines are in service, as MATPOWER has them only after toggle_dcline", row.name)
            least, most = self.limits(row, endless)
            size, share = max(abs(least), abs(most)), 1 - row["LOSS1"]
            if most < 0 or share <= 0 or source == target:
                raise row.fault("can send no power from F_BUS to another bus. Swap its ends, or check LOSS1.")
            entry: Entry = {"from": source, "to": target, "capacity": size}
            entry |= {"efficiency": share} if share <= 1 else {"conversion": {target: share}}
            entry |= {
                "min_dispatch": least / size if least else None,
                "availability": most / size if most < size else None,
            }
            if priced:
                square, linear, constant = _cost(priced[row.number - 1]).quadratic or (1.0, 0.0, 0.0)
                entry["marginal_cost"] = linear or None
                if square or constant:
                    draft.change("Costs of DC lines are left out, but for a polynomial's linear term", row.name)
            draft.add("links", row.name, entry)
            self.add_load(f"{row.name}_loss", target, row["LOSS0"])


def _angle_limits(row: MatrixRow) -> tuple[float, float]:
    """As in MATPOWER, a limit of 360 degrees or more is none, and so are two limits of 0."""
    low, high = row.cells[_ANGLES] if len(row.cells) >= _ANGLES.stop else (0.0, 0.0)
    if not low <= high:
        raise row.fault(f"has ANGMIN {low:g} and ANGMAX {high:g}. Give two numbers, the lower first.")
    if low == high == 0:
        return -math.inf, math.inf
    return low if low > -360 else -math.inf, high if high < 360 else math.inf


def _cost(row: MatrixRow) -> GenCost:
    model, count = row["MODEL"], row["NCOST"]
    if model not in (1, 2):
        raise row.fault(f"has MODEL {model:g}. Give 1 for a piecewise linear cost, or 2 for a polynomial.")
    needed = int(count) * (2 if model == 1 else 1)
    numbers = row.cells[4 : 4 + needed]
    if not count.is_integer() or count < 0 or len(numbers) < needed:
        raise row.fault(f"has NCOST {count:g}, but {len(row.cells) - 4} values follow it. Correct it.")
    if not all(abs(number) < LARGEST for number in numbers):
        raise row.fault(f"holds a cost that is no number below {LARGEST:g} in size. Correct it.")
    if model == 2:
        return GenCost(tuple(numbers) or (0.0,))
    points = np.reshape(numbers, (-1, 2))
    if len(points) < 2 or (np.diff(points[:, 0]) <= 0).any():
        raise row.fault("needs two or more points, with rising outputs. Correct them.")
    return GenCost(points=points)
