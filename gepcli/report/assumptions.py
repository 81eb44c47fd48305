"""What the plan takes for granted, and the record of its run."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from gepcli.case.schema.case import KINDS
from gepcli.case.schema.values import NO_UNIT, Growth, Keys, Paths
from gepcli.case.years import in_year
from gepcli.report.page import PageTable
from gepcli.report.view import View
from gepcli.report.words import amount, counted, listed, percent, spoken


def assumptions(view: View) -> Iterator[PageTable]:
    spec = view.spec
    yield PageTable("The case", ["Assumption", "Value"], list(_general(view)), texts=2)
    unused = () if spec.limits.lole_by_zone else ("limits.lole_samples",)
    settings = [
        *_keys(view, getattr(spec.methods, view.summary["method"].replace("-", "_")), ""),
        *(row for row in _keys(view, spec.limits, "limits.") if row[0] not in unused),
        *(_keys(view, spec.reserves, "reserves.") if spec.reserves else ()),
    ]
    yield PageTable("The method's settings, and limits", ["Key", "Value", "Unit"], settings, texts=3)
    money = view.currency
    header = ["Asset", "Kind", "Bus", "Fuel", "Existing, MW", "Most new, MW", "Unit, MW", f"Capex, {money}/MW"]
    header += [f"Annual cost, {money}/MW", "Life, years", f"Fixed O&M, {money}/MW/year", f"Marginal, {money}/MWh"]
    note = "Candidates come first. A series shows its mean. case.yaml, beside this page, has every key."
    yield PageTable("Assets", header, _assets(view), texts=4, note=note, folded=True)
    fuels = [[name, _value(view, fuel.price), amount(fuel.emission_factor)] for name, fuel in spec.fuels.items()]
    yield PageTable("Fuels", ["Fuel", f"Price, {money}/unit", "CO2, t/unit"], fuels, folded=True)
    figures = [[spoken(key), amount(value)] for key, value in view.metrics.items() if isinstance(value, int | float)]
    note = f"CO2 is in t, and money in {money}."
    yield PageTable("All figures of the result", ["Figure", "Value"], figures, note=note, folded=True)
    yield PageTable("The run", ["Item", "Value"], list(_run(view)), texts=2, folded=True)


def _general(view: View) -> Iterator[tuple[str, str]]:
    spec, calendar = view.spec, view.case.calendar
    if spec.horizon:
        years = f"{spec.horizon.first} to {spec.horizon.last}"
        yield "Horizon", f"{years}, with {counted(len(spec.horizon.modelled), 'year')} modelled"
    length = f"{counted(calendar.period_steps, 'step')} of {amount(calendar.step_hours)} h"
    if calendar.steps > 1:
        yield "Series", f"{counted(len(calendar.weights), 'period')} of {length}"
    if spec.time.reduce and "source_period" in view.arrays:
        yield "Planned on", counted(len(np.unique(view.arrays["source_period"].values)), "representative period")
    yield "Buses", f"{len(spec.buses):,}{', planned as one' * spec.merge_buses}"
    yield "Discount rate", percent(spec.discount_rate)
    per_mwh = f"{spec.currency} per MWh".strip()
    yield (
        "Lost load",
        "not allowed" if spec.lost_load_cost is None else f"{_value(view, spec.lost_load_cost)} {per_mwh}",
    )
    if spec.carbon_price:
        yield "Carbon price", " ".join(filter(None, [_value(view, spec.carbon_price), spec.currency, "per t"]))
    if spec.electricity_price:
        yield "Electricity price", f"{_value(view, spec.electricity_price)} {per_mwh}"
    if spec.storage:
        yield "Storage model", view.summary["details"].get("storage_model") or spec.stores_as


def _keys(view: View, keys: Keys, prefix: str) -> Iterator[list[str]]:
    for name, field in type(keys).model_fields.items():
        value, extra = getattr(keys, name), field.json_schema_extra
        unit = str(extra.get("unit", "")) if isinstance(extra, dict) else ""
        if isinstance(value, Keys) and not isinstance(value, Growth | Paths):
            yield from _keys(view, value, f"{prefix}{name}.")
        elif value is not None and value is not False and value != {} and value != []:
            yield [
                prefix + name,
                _value(view, value),
                "" if unit == NO_UNIT else unit.replace("currency", view.currency),
            ]


def _value(view: View, value: Any) -> str:
    horizon = view.spec.horizon
    if isinstance(value, Growth | Paths) or (isinstance(value, dict) and all(str(key).isdigit() for key in value)):
        ends = dict.fromkeys([horizon.first, horizon.last] if horizon else [None])
        means = " to ".join(dict.fromkeys(amount(in_year(value, horizon, year)) for year in ends))
        return "a mean of " * (isinstance(value, Paths) or bool(getattr(value, "volatility", 0))) + means
    if isinstance(value, dict):
        return "; ".join(key if isinstance(own, Keys) else f"{key}: {_value(view, own)}" for key, own in value.items())
    if isinstance(value, list):
        return str(len(value)) + " entries" if isinstance(value[0], Keys) else listed([str(own) for own in value])
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if value is None else amount(value) if isinstance(value, float) else str(value)


def _assets(view: View) -> list[list[str]]:
    rows, several = [], len(view.spec.buses) > 1
    for section, name, asset in sorted(view.spec.assets(), key=lambda each: each[2].build is None):
        build, cost = asset.build, view.case.series.get((section, name, "marginal_cost"))
        most = "" if build is None else "no limit" if build.max is None else amount(build.max)
        terms = [_value(view, getattr(build, key, None)) for key in ("capex", "annual_cost", "lifetime")]
        place = [(getattr(asset, "bus", None) or "") * several, getattr(asset, "fuel", None) or ""]
        running = [_value(view, asset.fixed_om or None), amount(None if cost is None else float(np.mean(cost)) or None)]
        rows.append(
            [name, KINDS[section], *place, amount(asset.capacity), most, amount(asset.unit_size), *terms, *running]
        )
    return rows


def _run(view: View) -> Iterator[tuple[str, str]]:
    summary = view.summary
    yield "Status", summary["status"]
    yield "Time", f"{amount(summary['seconds'])} s"
    yield from (
        (spoken(key), _value(view, own)) for key, own in summary["details"].items() if isinstance(own, str | int)
    )
    yield "Versions", ", ".join(f"{name} {version}" for name, version in summary["versions"].items())
    yield "Input hash", summary["input_hash"]
