"""Read a plan that is given: the `plan.csv` of a result, or a table like it."""

import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from gepcli.case.case import Case
from gepcli.case.reading.code_pages import folded
from gepcli.case.reading.columns import read_columns
from gepcli.case.reading.table import MAX_TABLE_BYTES, Table, read_table
from gepcli.case.reading.text import read_bytes
from gepcli.case.schema.assets import Asset, Storage
from gepcli.case.schema.horizon import month_number
from gepcli.case.support import SHARED
from gepcli.case.tree import suggestion
from gepcli.case.years import first_year
from gepcli.errors import CaseError, Fault, Place

AMOUNTS = ("new_mw", "new_mwh", "retired_mw")
_NUMBERS = ("year", "month", "new_units", *AMOUNTS)
_COLUMNS = ("asset", "future", *_NUMBERS, "kind", "bus", "technology")
_SPECK = 1e-6


def with_plan_from(case: Case, path: Path) -> Case:
    """The case with its builds and retirements held at those of a result folder or a table."""
    place = Place("--plan")
    if case.method not in SHARED:
        problem = f"{case.method} cannot hold a plan, as its search is the planning. Choose {', '.join(SHARED)}."
        raise CaseError([Fault(place, problem)])
    path = path / "plan.csv" if path.is_dir() else path
    faults: list[Fault] = []
    notes: list[str] = []
    assets = {name: asset for _, name, asset in case.spec.assets()}
    rows = []
    for at, row in _rows(path, place, list(assets), faults):
        if any(abs(row[key]) > _SPECK for key in (*AMOUNTS, "new_units")):
            problems = [*_sizes(row, assets), *_dates(row, case, at, notes)]
            faults += [Fault(at, problem) for problem in problems]
            rows.append(row)
        elif row["future"]:
            rows.append(row | {"asset": ""})  # a future that builds nothing is still one of the plan's
    if faults:
        raise CaseError(faults)
    for name in dict.fromkeys(row["future"] for row in rows) if case.spec.futures else ():
        if name and not {name, name.rpartition("/")[0]} & case.spec.futures.keys():
            known = suggestion(name, case.spec.futures)
            notes.append(f"{path}: the rows of the future {name} are left out, as the case has no such future. {known}")
    plan = pd.DataFrame(rows, columns=["future", "asset", "year", *AMOUNTS])
    plan[list(AMOUNTS)] = plan[list(AMOUNTS)].astype(float).fillna(0).clip(lower=0)
    return replace(case, plan=plan, notes=(*case.notes, *notes))


def _rows(path: Path, place: Place, names: list[str], faults: list[Fault]) -> Iterator[tuple[Place, dict[str, Any]]]:
    lines = read_bytes(path, place, MAX_TABLE_BYTES, "Give a plan.csv.").strip().splitlines()
    if len(lines) == 1 and b"asset" in lines[0].lower():  # a plan that builds nothing
        return
    table = read_table(path, place, None, ["asset"], names)
    columns = _columns(table)
    numbers = read_columns(table, [at for key, at in columns.items() if key in _NUMBERS])
    everything = pd.RangeIndex(len(table.texts)).to_numpy()
    faults += [fault for column in numbers.values() for fault in column.faults(everything, allow_missing=True)]
    for row, cells in enumerate(table.rows):
        texts = {key: cells[columns[key]] if key in columns else "" for key in ("asset", "future")}
        texts = {key: text if text in names else text.removeprefix("'") for key, text in texts.items()}
        values = {key: numbers[columns[key]].values[row] if key in columns else math.nan for key in _NUMBERS}
        yield table.place(row), texts | values


def _columns(table: Table) -> dict[str, int]:
    keys = [folded(name).replace(" ", "_") for name in table.header]
    problems = [
        f"column {name} is unknown. {suggestion(key, _COLUMNS)}" if key not in _COLUMNS else f"two columns are {key}."
        for name, key in zip(table.header, keys, strict=True)
        if key and (key not in _COLUMNS or keys.count(key) > 1)
    ]
    if "asset" not in keys or not {*AMOUNTS, "new_units"} & set(keys):
        problems.append("a plan needs the columns asset and new_mw, and may have year, new_mwh and retired_mw.")
    if problems:
        raise CaseError(Fault(table.place(), problem) for problem in dict.fromkeys(problems))
    return {key: at for at, key in enumerate(keys)}


def _sizes(row: dict[str, Any], assets: dict[str, Asset]) -> Iterator[str]:
    """Completes the row with what follows from the asset's keys."""
    name = row["asset"]
    if (asset := assets.get(name)) is None:
        yield f"{name or 'an empty name'} is no asset of the case. {suggestion(name, assets)}"
        return
    if not math.isnan(row["new_units"]) and math.isnan(row["new_mw"]):
        if asset.unit_size is None:
            yield f"{name} has no unit_size to count units by. Give new_mw."
        row["new_mw"] = row["new_units"] * (asset.unit_size or 0)
    if any(row[key] < -_SPECK for key in AMOUNTS):
        yield f"{name} has an amount below 0. What is closed goes under retired_mw."
    if asset.build is None and (row["new_mw"] > _SPECK or row["new_mwh"] > _SPECK):
        yield f"{name} is built, but the case has no cost for that. Give it a build."
    if asset.retire is None and row["retired_mw"] > _SPECK:
        yield f"{name} is closed, but the case does not let it. Give it retire: true."
    if not isinstance(asset, Storage):
        yield from [f"{name} is no store, and has no MWh. Leave new_mwh empty."] * bool(row["new_mwh"] > _SPECK)
    elif asset.duration:
        energy = asset.duration * (row["new_mw"] if row["new_mw"] > 0 else 0)
        if abs(row["new_mwh"] - energy) > 1e-4 * max(energy, 1):
            yield f"{name} has a duration, which makes its new_mwh {energy:g}. Correct it, or leave it empty."
        row["new_mwh"] = energy
    elif math.isnan(row["new_mwh"]) and row["new_mw"] > _SPECK:
        yield f"{name} has no duration, so its energy is unknown. Give new_mwh."


def _dates(row: dict[str, Any], case: Case, place: Place, notes: list[str]) -> Iterator[str]:
    """Moves the row to the first modelled year in which it counts."""
    horizon, year, month = case.spec.horizon, row["year"], 1 if math.isnan(row["month"]) else row["month"]
    if horizon is None:
        yield from ["the plan has years, but the case has no horizon. Add one, or empty them."] * (not math.isnan(year))
    elif math.isnan(year) or year % 1 or month not in range(1, 13):
        yield f"{row['asset']} needs a whole year from {horizon.first} to {horizon.last}, and any month from 1 to 12."
    elif year < horizon.first:
        yield f"{year:g} is before the horizon. Give what exists by then as the asset's capacity."
    elif not (later := [one for one in horizon.modelled if one >= first_year(month_number(year, month))]):
        yield f"{year:g} is after the last modelled year, {horizon.modelled[-1]}. Add it to the horizon's years."
    else:
        row["year"] = later[0]
        if later[0] != year:
            notes.append(f"{place}: {row['asset']} counts from {later[0]}, the next modelled year, and not {year:g}.")
