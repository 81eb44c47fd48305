"""Which method honours which key, found by offering each method a small case that uses the key."""

import tempfile
from pathlib import Path
from typing import Any

import gepcli
from docs.writers.markdown import table
from gepcli.methods.registry import METHODS

Settings = dict[str, Any]
_BASE = """
buses: [a, b]
loads: {town: {bus: a, demand: 100}}
fuels: {gas: {price: 5}}
generators:
  gas: {bus: a, fuel: gas, heat_rate: 8, unit_size: 50, forced_outage_rate: 0.05, build: {max: 500, annual_cost: 9e4}}
renewables: {wind: {bus: a, availability: 0.4, capacity: 50}}
"""
_STORE = {"storage.store": {"bus": "a", "capacity": 10, "duration": 4}}
_LINE = {"lines.line": {"from": "a", "to": "b", "capacity": 50, "reactance": 1}}
_LINK = {"links.link": {"from": "a", "to": "b", "capacity": 50}}
_BY_STEP = {"time.period_hours": 1, "methods.deterministic.algorithm": "monolithic"}


def _each(prefix: str, values: Settings, beside: Settings | None = None) -> dict[str, Settings]:
    return {key: {**(beside or {}), f"{prefix}{key}": value} for key, value in values.items()}


PROBES: dict[str, dict[str, Settings]] = {
    "Case": {
        "horizon": {"horizon": {"first": 2030, "last": 2031}},
        "horizon.years": {"horizon": {"first": 2030, "last": 2039, "years": [2030, 2035]}},
        "time.reduce": {"loads.town.demand": [90, 100], "time": {"period_hours": 1, "reduce": {"periods": 1}}},
        "markets": {"markets.grid": {"bus": "a", "price": 50, "max_export": 10}},
        **_each("", {"lost_load_cost": 1e4, "carbon_price": 50, "reserves": {"up": {"mw": 10}}}),
    },
    "Limits": {
        **_each("limits.", {"co2": 1e6, "co2_intensity": 0.5, "fuel_share": {"gas": 0.9}, "fuel_use": {"gas": 1e7}}),
        **_each("limits.", {"reserve_margin": 0.1, "max_reserve_margin": 0.9, "lole_hours": 24, "eens_mwh": 500}),
        **_each("limits.", {"new_capacity": {"gas": 400}, "budget": 1e9}),
    },
    "Candidates": {
        **_each("generators.gas.", {"build.max_per_year": 400, "build.min": 50}),
        "unit_size: null": {"generators.gas.unit_size": None},
    },
    "Generators": {
        **_each("generators.gas.", {"min_output": 0.1, "ramp": 0.5, "min_dispatch": 0.1, "commitment": {}}),
        "commitment_model: whole": {"generators.gas.commitment": {}, "commitment_model": "whole"},
        **_each("generators.gas.", {"min_capacity_factor": 0.1, "max_capacity_factor": 0.9}),
        "monthly": {"generators.gas.monthly.dependable": [0.9] * 12},
    },
    "Storage": {
        "storage": _STORE,
        "storage_model: discrete": {**_STORE, "storage_model": "discrete"},
        **_each("storage.store.", {"seasonal": True, "inflow": 1, "holding_cost": 1}, _STORE),
        **_each("storage.store.", {"charge_rating": 0.5, "discharge_rating": 0.5, "initial_energy": 5}, _STORE),
        **_each("storage.store.", {"soc_range": {"low": 0.1, "high": 0.9}, "fixed_levels": {"1": 5}}, _STORE),
        **_each("storage.store.", {"carry_hours": 1}, _STORE | _BY_STEP),
    },
    "Lines": {
        "lines": _LINE,
        **_each("lines.line.", {"availability": 0.9}, _LINE),
        "circuits": {**_LINE, "lines.line.circuits": True, "lines.line.unit_size": 50},
    },
    "Links": {
        "links": _LINK,
        **_each("links.link.", {"availability": 0.9, "min_dispatch": 0.1, "marginal_cost": 1}, _LINK),
        **_each("links.link.", {"conversion": {"b": 0.9}}, _LINK),
    },
}
"""By topic, what to call each use of a key, and the settings that make the small case use it."""


def by_method() -> str:
    """The keys of one topic that the same methods accept share a row."""
    rows: dict[tuple[str, tuple[bool, ...]], list[str]] = {}
    with tempfile.TemporaryDirectory() as folder:
        case = Path(folder, "case.yaml")
        case.write_text(_BASE, encoding="utf-8")
        for topic, probes in PROBES.items():
            for name, settings in probes.items():
                rows.setdefault((topic, _accepted(case, settings)), []).append(name)
    cells = (
        [topic, ", ".join(f"`{name}`" for name in names), *("yes" if each else "-" for each in accepted)]
        for (topic, accepted), names in rows.items()
    )
    return table(["Topic", "Keys", *METHODS], cells)


def _accepted(case: Path, settings: Settings) -> tuple[bool, ...]:
    refusals = {}
    for method in METHODS:
        try:
            gepcli.load(case, settings | {"method": method})
        except gepcli.CaseError as refusal:
            refusals[method] = refusal
    if len(refusals) == len(METHODS):
        raise ValueError(f"No method accepts {settings}, so the probe is at fault: {refusals['deterministic']}")
    return tuple(method not in refusals for method in METHODS)
