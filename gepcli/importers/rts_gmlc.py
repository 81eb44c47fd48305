"""The RTS-GMLC source data as a case: the network, the units with their outages, and the day-ahead series."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

import numpy as np

from gepcli.case.series import Floats
from gepcli.errors import CaseError
from gepcli.importers.draft import Draft, Entry, SourceSeries, refusal
from gepcli.importers.lines import add_lines
from gepcli.importers.sheets import Sheet, read_sheet

_DAYS = 12
_TONNES_A_POUND = 0.45359237e-3
_YEAR_HOURS = 8760
_WHEN = ("Year", "Month", "Day", "Period")
_CREDIT = "The RTS-GMLC test system, from DOE/NREL/ALLIANCE; the notice that comes with its data applies to this copy."
_ONE_HEAT_RATE = "Units burn at their full-load heat rate at any output, and each start costs as a cold one"
_SPINNING = 0.03
"""The spinning reserve of each area, as a share of its load (Barrows et al. 2020)."""
_CYCLIC = "Stores end each period at the level they began it with, whatever their Initial Volume"


@dataclass(frozen=True)
class SheetRow:
    sheet: Sheet
    at: int

    def fault(self, problem: str) -> CaseError:
        return self.sheet.fault(self.at, problem)

    def text(self, column: str) -> str:
        return self.sheet.texts(column)[self.at].strip()

    def number(self, column: str, default: float | None = None) -> float:
        value = self.sheet.number(column, self.at) if default is None or column in self.sheet.columns else math.nan
        if math.isfinite(value):
            return value
        if default is None:
            raise self.fault(f"{column} has no finite value. Give it one.")
        return default


def read_rts_gmlc(path: Path) -> Draft:
    folders = (path, path / "SourceData", path / "RTS_Data" / "SourceData")
    if (folder := next((folder for folder in folders if (folder / "gen.csv").is_file()), None)) is None:
        raise refusal(path, None, "there is no SourceData/gen.csv here. Give the folder that holds SourceData.")
    return _RtsGmlc(path, folder).run()


class _RtsGmlc:
    def __init__(self, path: Path, folder: Path) -> None:
        self.draft, self.folder = Draft(path), folder
        self.files: dict[Path, Sheet] = {}
        self.pointers: dict[tuple[str, str, str], SheetRow] = {}
        self.stores = {row.text("GEN UID"): row for row in self.rows("storage", needed=False) if _is_head(row)}

    def rows(self, name: str, *, needed: bool = True) -> Iterator[SheetRow]:
        if needed or (self.folder / f"{name}.csv").exists():
            sheet = read_sheet(self.folder / f"{name}.csv")
            yield from (SheetRow(sheet, at) for at in range(len(sheet)))

    def run(self) -> Draft:
        draft = self.draft
        for row in self.rows("timeseries_pointers"):
            if row.text("Simulation") == "DAY_AHEAD":
                self.pointers[row.text("Category"), row.text("Object"), row.text("Parameter")] = row
            else:
                draft.remark("Real-time series are left out", PurePosixPath(row.text("Data File")).name)
        self.add_buses()
        for row in self.rows("gen"):
            self.add_unit(row)
        self.add_branches()
        reserves = self.reserves()
        for category, name, parameter in self.pointers:
            draft.change(f"Series of {parameter} are left out ({category})", name)
        days, odd = divmod(max(map(len, self.files.values()), default=1), 24)
        time = {"period_hours": 24, "reduce": {"periods": _DAYS}} if days > _DAYS and not odd else {}
        draft.settings = {"name": "rts-gmlc", "description": _CREDIT, "currency": "USD", "time": time} | reserves
        for bus in self.rows("bus"):
            draft.settings.setdefault("zones", {}).setdefault(f"area {bus.text('Area')}", []).append(bus.text("Bus ID"))
        if time:
            draft.change(f"The case plans on {_DAYS} representative days; --set time=null plans on every hour")
        draft.change("Units are committed in fractions; --set commitment_model=whole switches whole ones")
        draft.remark("Reactive power, resistances, emergency ratings, maintenance and emissions but CO2 are left out")
        return draft

    def series(self, category: str, name: str, parameter: str, other_name: str = "") -> Floats | None:
        """In MW, as the files hold them."""
        if (pointer := self.pointers.pop((category, name, parameter), None)) is None:
            return None
        if (path := self.located(pointer)) not in self.files:
            sheet = read_sheet(path)
            for other in list(self.files.values())[:1]:
                if not all(np.array_equal(sheet.numbers(part), other.numbers(part)) for part in _WHEN):
                    raise refusal(
                        path, None, f"its hours are not those of {other.path.name}. Give all series the same."
                    )
            if not len(sheet) or sheet.numbers("Period", complete=True).max() > 24:
                raise refusal(path, None, "a day-ahead series has a row for each hour, with Period from 1 to 24.")
            self.files[path] = sheet
        sheet = self.files[path]
        return sheet.numbers(other_name if other_name and name not in sheet.columns else name, complete=True)

    def located(self, pointer: SheetRow) -> Path:
        """The published pointers spell some folders in another case than they have."""
        path = self.folder.resolve()
        for part in PurePosixPath(pointer.text("Data File").replace("\\", "/")).parts:
            alike = [other for other in path.glob("*") if other.name.lower() == part.lower()]
            path = path.parent if part == ".." else path / part if path / part in alike or not alike else alike[0]
        if not path.is_relative_to(self.folder.resolve().parent) or "\0" in str(path) or not path.is_file():
            raise pointer.fault(f"{pointer.text('Data File')} is not a file in the data's folder. Put it there.")
        return path

    def add_buses(self) -> None:
        """An area's load is shared among its buses as their loads in bus.csv are."""
        buses = list(self.rows("bus"))
        self.draft.buses = [bus.text("Bus ID") for bus in buses]
        for area in dict.fromkeys(bus.text("Area") for bus in buses):
            loaded = [bus for bus in buses if bus.text("Area") == area and bus.number("MW Load")]
            total = sum(bus.number("MW Load") for bus in loaded)
            series = self.series("Area", area, "MW Load") if total else None
            if series is None and loaded:
                self.draft.change("Areas with no series keep the loads of bus.csv in every hour", area)
            for bus in loaded:
                name, own = bus.text("Bus ID"), bus.number("MW Load")
                demand = own if series is None else SourceSeries(f"area {area}", series, own / total)
                self.draft.add("loads", f"load_{name}", {"bus": name, "demand": demand})
        for bus in buses:
            if shunt := bus.number("MW Shunt G", 0):
                self.draft.add("loads", f"shunt_{bus.text('Bus ID')}", {"bus": bus.text("Bus ID"), "demand": shunt})

    def add_unit(self, row: SheetRow) -> None:
        name, size, draft = row.text("GEN UID"), row.number("PMax MW"), self.draft
        entry = {"bus": row.text("Bus ID"), "technology": row.text("Category") or None, "capacity": size}
        outages = _outages(row.number("FOR", 0), row.number("MTTR Hr", 0))
        store = self.stores.get(name)
        if not size:
            draft.remark("Units that give no active power are left out", name)
        elif row.text("Unit Type") == "STORAGE":
            self.add_storage(row, entry | outages)
        elif store and (heat := self.series("Generator", store.text("Storage"), "Natural_Inflow", name)) is not None:
            self.add_solar_thermal(row, store, heat, outages)
        elif (most := self.series("Generator", name, "PMax MW")) is not None:
            least = self.series("Generator", name, "PMin MW")
            forced = least is not None and np.array_equal(least, most)
            if (least is not None and least.any() and not forced) or row.number("VOM", 0):
                draft.change("The least output and the running cost of units with a series are left out", name)
            if most.max() > size:
                draft.remark("Capacities are raised to the highest value of their series", name)
                entry["capacity"] = size = float(most.max())
            if store:
                draft.remark("Reservoirs are left out where a series sets the output", store.text("Storage"))
            own = {"availability": SourceSeries(name, most, 1 / size), "curtailable": False if forced else None}
            draft.add("renewables", name, entry | own | outages)
        elif row.text("Fuel") in ("Solar", "Wind", "Hydro"):
            raise row.fault(f"{name} has no day-ahead series. Add one to timeseries_pointers.csv.")
        else:
            self.add_thermal(row, entry | outages)

    def add_thermal(self, row: SheetRow, entry: Entry) -> None:
        """A unit burns at its mean heat rate at full output."""
        name, fuels = row.text("GEN UID"), self.draft.sections.setdefault("fuels", {})
        reached = row.number("Output_pct_0")
        heat, piece = reached * row.number("HR_avg_0"), 1
        while not math.isnan(share := row.number(f"Output_pct_{piece}", math.nan)) and share > reached:
            heat, reached, piece = heat + (share - reached) * row.number(f"HR_incr_{piece}"), share, piece + 1
        if reached <= 0:
            raise row.fault(f"{name} has no heat rate, as no Output_pct is above 0. Give its curve.")
        factor = row.number("Emissions CO2 Lbs/MMBTU") * _TONNES_A_POUND
        burnt = {"price": row.number("Fuel Price $/MMBTU"), "emission_factor": factor}
        spellings = (f"{row.text('Fuel')} {count}".removesuffix(" 1") for count in itertools.count(1))
        fuel = next(fuel for fuel in spellings if fuels.get(fuel, burnt) == burnt)
        fuels[fuel] = burnt
        ramp = row.number("Ramp Rate MW/Min", math.inf) * 60 / entry["capacity"]
        entry |= {"fuel": fuel, "heat_rate": heat / reached / 1000, "marginal_cost": row.number("VOM", 0) or None}
        start = row.number("Start Heat Cold MBTU", 0) * burnt["price"] + row.number("Non Fuel Start Cost $", 0)
        times = {f"min_{way.lower()}_hours": row.number(f"Min {way} Time Hr", 0) or None for way in ("Up", "Down")}
        commitment = {"start_cost": start, "stop_cost": row.number("Non Fuel Shutdown Cost $", 0) or None, **times}
        entry |= {"min_output": row.number("PMin MW", 0) / entry["capacity"], "commitment": commitment}
        self.draft.add("generators", name, entry | {"ramp": ramp if 0 < ramp < 1 else None})
        self.draft.change(_ONE_HEAT_RATE, name)

    def reserves(self) -> Entry:
        """The products of each direction as one requirement: their mean series, or else what reserves.csv states."""
        stated = {
            row.text("Reserve Product"): row.number("Requirement (MW)") for row in self.rows("reserves", needed=False)
        }
        pointed = {name: row for (category, name, _), row in self.pointers.items() if category == "Reserve"}
        asked: dict[str, Entry] = {}
        for name in stated | pointed:
            way = "down" if name.endswith("Down") else "up"
            if (mw := self.mean_reserve(pointed[name]) if name in pointed else None) is None:
                mw = stated.get(name)
            if mw is not None:
                asked.setdefault(way, {}).update(mw=asked.get(way, {}).get("mw", 0.0) + mw)
            elif name.startswith("Spin_Up"):
                asked.setdefault(way, {})["of_demand"] = _SPINNING
                self.draft.remark(f"With no figures of its own, spinning reserve is {_SPINNING:.0%} of the load", name)
            else:
                self.draft.change("Reserve products whose figures are not in the folder are left out", name)
            self.pointers.pop(("Reserve", name, "Requirement"), None)
        if asked:
            self.draft.change("Reserves are one requirement for all areas and hours, met within ten minutes")
        return {"reserves": asked | {"response_hours": 1 / 6}} if asked else {}

    def mean_reserve(self, pointer: SheetRow) -> float | None:
        """Its file has a row for each hour, or for each day."""
        try:
            sheet = read_sheet(self.located(pointer))
        except CaseError:
            return None
        return float(np.mean([sheet.numbers(name, complete=True) for name in sheet.columns if name not in _WHEN]))

    def add_storage(self, row: SheetRow, entry: Entry) -> None:
        name = row.text("GEN UID")
        if (store := self.stores.get(name)) is None:
            raise row.fault(f"{name} has no head storage. Add it to storage.csv.")
        one_way = math.sqrt(max(0.0, row.number("Storage Roundtrip Efficiency")) / 100)
        pumping = row.number("Pump Load MW", entry["capacity"]) / entry["capacity"]
        entry |= {"energy": 1000 * store.number("Max Volume GWh"), "charge_rating": None if pumping == 1 else pumping}
        self.draft.add("storage", name, entry | {"charge_efficiency": one_way, "discharge_efficiency": one_way})
        self.draft.change(_CYCLIC, name)

    def add_solar_thermal(self, row: SheetRow, store: SheetRow, heat: Floats, outages: Entry) -> None:
        """The field and its store stand at a bus of their own, and the turbine is a link to the grid."""
        name, draft, peak = row.text("GEN UID"), self.draft, max(float(heat.max()), row.number("PMax MW"))
        at = {"bus": draft.add_bus(f"{name} heat"), "technology": row.text("Category") or None}
        draft.add(
            "renewables", f"{name} field", at | {"capacity": peak, "availability": SourceSeries(name, heat, 1 / peak)}
        )
        energy = 1000 * store.number("Max Volume GWh")
        draft.add("storage", store.text("Storage"), at | {"capacity": peak, "energy": energy, "dependable": 0.0})
        turbine = {"from": at["bus"], "to": row.text("Bus ID"), "capacity": row.number("PMax MW")}
        draft.add("links", name, turbine | {"technology": at["technology"]} | outages)
        draft.remark("Solar thermal plants are a field and a store at a bus of their own, and a link", name)
        draft.change("Solar thermal plants run with no least output, starts, running cost or losses", name)
        draft.change(_CYCLIC, store.text("Storage"))

    def add_branches(self) -> None:
        lines = []
        for row in self.rows("branch"):
            reactance, rating = row.number("X") * (row.number("Tr Ratio", 0) or 1), row.number("Cont Rating")
            entry = _ends(row) | {"reactance": reactance} | ({"capacity": rating} if rating else {"unlimited": True})
            lines.append((row.text("UID"), entry | _line_outages(row, "Perm OutRate", "Duration")))
        add_lines(self.draft, lines)
        for row in self.rows("dc_branch", needed=False):
            entry = _ends(row) | {"capacity": row.number("MW Load"), "reversible": True}
            self.draft.add("links", row.text("UID"), entry | _line_outages(row, "Line FOR Perm", "MTTR Line Hours"))
            self.draft.remark("DC lines are lossless links rated at their MW Load", row.text("UID"))


def _is_head(row: SheetRow) -> bool:
    return "position" not in row.sheet.columns or row.text("position") == "head"


def _ends(row: SheetRow) -> Entry:
    return {"from": row.text("From Bus"), "to": row.text("To Bus")}


def _outages(rate: float, repair_hours: float) -> Entry:
    return {"forced_outage_rate": rate, "repair_hours": repair_hours or None} if rate else {}


def _line_outages(row: SheetRow, failures: str, repair: str) -> Entry:
    out = row.number(failures, 0) * row.number(repair, 0)
    return _outages(out / (_YEAR_HOURS + abs(out)), row.number(repair, 0))
