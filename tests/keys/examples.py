"""For each key of the schema, a value that must change the model, and what the case needs for it to do so.

A key is named as in the allow-list: `asset.` stands for each section with a capacity. A key of a section is set on that
section's entry below. Keys that are descriptive in every method need no example.
"""

from dataclasses import dataclass, field
from typing import Any

BASE = """
buses: [a, b, c]
time: {step_hours: 12, period_hours: 24}
loads: {town: {bus: a, demand: [60, 100, 70, 90]}}
fuels: {gas: {price: 5, emission_factor: 0.2}, oil: {price: 9}}
generators:
  gas: {bus: a, capacity: 50, fuel: gas, heat_rate: 8, unit_size: 25, build: {max: 200, lifetime: 20}}
limits: {reserve_margin: 0.1}
methods: {srhd-benders: {deterministic_cuts: false, horizon_hours: 48}, cvar: {samples: 4}}
"""
_CANDIDATE = {"capacity": 20, "fixed_om": 10, "unit_size": 10, "dependable": 0.5, "build": {"max": 100, "lifetime": 20}}
_DEAR_GAS = {"generators.gas.build.annual_cost": 9e4}
_ACROSS = {"from": "a", "to": "b", "capacity": 20, "unit_size": 10, "build": {"max": 100, "lifetime": 20}}
_VILLAGE = {"loads.village": {"bus": "b", "demand": 45}}
_WIND = {"renewables.wind": {"bus": "a", "availability": 0.9, **_CANDIDATE}} | _DEAR_GAS
ENTRIES = {
    "loads": ("town", {}),
    "fuels": ("gas", {}),
    "generators": ("gas", {}),
    "renewables": ("wind", _WIND),
    "storage": ("store", {"storage.store": {"bus": "a", "duration": 12, **_CANDIDATE}} | _DEAR_GAS),
    "lines": (
        "line",
        {
            "lines.line": _ACROSS | {"reactance": 1},
            "lines.beside": {"from": "a", "to": "b", "capacity": 9, "reactance": 2},
        }
        | _VILLAGE,
    ),
    "links": ("link", {"links.link": _ACROSS} | _VILLAGE),
    "connections": ("hybrid", {"connections.hybrid": {"assets": ["wind"], "capacity": 150}} | _WIND),
    "policies": ("rule", {"policies.rule": {"measure": "capacity", "min": 10}} | _WIND),
    "futures": ("boom", {"futures": {"boom": {"set": {"loads.town.peak": 150}}, "base": {}, "other": {}}}),
    "markets": ("grid", {"markets.grid": {"bus": "a", "price": 50, "max_import": 20, "max_export": 20}}),
}
"""For each section: the entry that gets the key, and the settings that add it to `BASE`."""


@dataclass(frozen=True)
class Example:
    value: Any
    beside: dict[str, Any] = field(default_factory=dict)
    """Settings that the case has both with the key and without it."""


_YEARS = {"horizon": {"first": 2030, "last": 2031}}
_A_YEAR = {"time": {"step_hours": 24, "period_hours": None}, "loads.town.demand": [100] + [60] * 364}
_FAILING = {"generators.gas.forced_outage_rate": 0.1} | _DEAR_GAS
_COMMITTED = {"generators.gas.commitment": {}, "generators.gas.min_output": 0.4}
_CURVE = {"generators.gas.cost_curve.quadratic": 0.1}
_STORE, _LINK = (ENTRIES[section][1] for section in ("storage", "links"))
_CARBON = {"carbon_price": 50}
_CREDITED = _YEARS | {"asset.build.production_credit": {"per_mwh": 5, "years": 2}}
_FLEXIBLE = {"time.period_hours": 48, "loads.town.shift": {"share": 0.1, "window_hours": 48}}
_CUT = {"loads.town.interrupt": {"share": 0.1, "cost": 10}}
_RESERVES = {"reserves.up.mw": 10, "generators.gas.ramp": 0.5} | _STORE
_UNTIMED = {"storage.store.duration": None, "storage.store.energy": 400}
_LOSSY = {"storage.store.charge_efficiency": 0.8}
_SURPLUS = {
    "renewables.wind": {"bus": "a", "capacity": 76, "availability": 1, "curtailable": False},
    "links.link": {"from": "a", "to": "b", "capacity": 200, "efficiency": 0.8, "reversible": True},
}

EXAMPLES: dict[str, Any] = {
    "method": "bi-interval",
    "discount_rate": Example(0.1, _YEARS),
    "buses": ["a", "b", "c", "d"],
    "merge_buses": Example(True, _LINK),
    "profiles": Example(
        {"shape": [50, 90, 70, 90]}, {"profiles.shape": [60, 100, 70, 90], "loads.town.demand": "shape"}
    ),
    "lost_load_cost": 10,
    "carbon_price": 50,
    "electricity_price": 70,
    "storage_model": Example("convex-hull", _STORE | {"storage_model": "continuous"}),
    "link_model": Example("discrete", _SURPLUS),
    "commitment_model": Example("whole", _COMMITTED),
    "horizon.first": Example(2029, _YEARS),
    "horizon.last": Example(2033, _YEARS),
    "horizon.years": Example([2030], _YEARS),
    "horizon.weights": Example([1, 3], _YEARS),
    "time.step_hours": Example(6, _STORE),
    "time.period_hours": Example(48, _STORE),
    "time.weights": [100, 200],
    "time.sequence": [0, 0, 1],
    "time.reduce.periods": 1,
    "time.reduce.until": Example(0.01, {"time.reduce.periods": 1}),
    "time.reduce.by": Example(
        "density-peaks", {"loads.town.demand": [60, 99, 70, 90, 72, 91], "time.reduce.periods": 1}
    ),
    "limits.co2": 1e6,
    "limits.co2_intensity": Example(1.4, _WIND),
    "limits.fuel_share": Example({"gas": 0.85}, _WIND),
    "limits.fuel_use": {"gas": 1e7},
    "limits.reserve_margin": 0.6,
    "limits.max_reserve_margin": 0.9,
    "limits.lole_hours": Example(24, _FAILING),
    "limits.lole_by_zone": Example(True, _FAILING | {"limits.lole_hours": 240}),
    "limits.lole_samples": Example(30, _FAILING | {"limits.lole_hours": 240, "limits.lole_by_zone": True}),
    "limits.eens_mwh": Example(500, _FAILING),
    "limits.new_capacity": {"gas": 25},
    "limits.budget": Example(1e5, _DEAR_GAS),
    **{f"reserves.{way}.mw": Example(20, _RESERVES) for way in ("up", "down")},
    **{
        f"reserves.{way}.{key}": Example(0.1, _RESERVES | _WIND)
        for way in ("up", "down")
        for key in ("of_demand", "of_renewables")
    },
    "reserves.response_hours": Example(0.5, _RESERVES),
    "reserves.duration_hours": Example(2, _RESERVES),
    "reserves.shortfall_cost": Example(100, _RESERVES),
    "loads.bus": "c",
    "loads.demand": [80, 90, 70, 90],
    "loads.peak": 120,
    "loads.energy": 6e5,
    "fuels.price": 6,
    "fuels.emission_factor": Example(0.3, _CARBON),
    "asset.capacity": 30,
    "asset.unit_size": 7,
    "asset.fixed_om": 2e4,
    "asset.dependable": 0.1,
    "asset.commissioned": Example(2031, _YEARS),
    "asset.retired": Example(2031, _YEARS),
    "asset.monthly.dependable": [0.1] * 12,
    "asset.build.min": 100,
    "asset.build.max": 0,
    "asset.build.max_per_year": 5,
    "asset.build.earliest": Example(2031, _YEARS),
    "asset.build.latest": Example(2030, _YEARS),
    "asset.build.lifetime": Example(1, _YEARS),
    "asset.build.annual_cost": 5e4,
    "asset.build.capex": 5e5,
    "asset.monthly.plant_factor": Example([0.9] * 12, _A_YEAR),
    "generators.bus": "c",
    "generators.marginal_cost": 3,
    "generators.fuel": "oil",
    "generators.heat_rate": 9,
    "generators.emission_rate": Example(0.5, _CARBON),
    "generators.availability": 0.7,
    "generators.min_output": 0.3,
    "generators.min_dispatch": 0.3,
    "generators.ramp": 0.04,
    "generators.ramp_up": 0.04,
    "generators.ramp_down": 0.04,
    "generators.min_capacity_factor": 0.2,
    "generators.max_capacity_factor": 0.5,
    "generators.max_reserve": Example(0.1, _RESERVES),
    "generators.regulation_premium": 0.2,
    "generators.cost_curve.points": [[0, 0], [10, 50], [25, 500]],
    "generators.cost_curve.quadratic": 0.1,
    "generators.cost_curve.linear": Example(3, _CURVE),
    "generators.cost_curve.constant": Example(30, _CURVE),
    "generators.cost_curve.segments": Example(2, _CURVE),
    "generators.commitment.start_cost": Example(100, _COMMITTED),
    "generators.commitment.start_cost_per_mw": Example(10, _COMMITTED),
    "generators.commitment.stop_cost": Example(100, _COMMITTED),
    "generators.commitment.min_up_hours": Example(24, _COMMITTED),
    "generators.commitment.min_down_hours": Example(24, _COMMITTED),
    "generators.commitment.initially_on": Example(False, _COMMITTED),
    "renewables.bus": "c",
    "renewables.availability": 0.3,
    "renewables.curtailable": False,
    "renewables.curtailment_cost": 20,
    "renewables.forecast.scenarios": [0.2, 0.9],
    "renewables.forecast.probabilities": Example([0.9, 0.1], {"renewables.wind.forecast.scenarios": [0.2, 0.9]}),
    "renewables.forecast.point": 0.5,
    "renewables.forecast.quantiles": (_QUANTILES := {"0.1": 0.2, "0.9": 0.95}),
    "renewables.forecast.days_ahead.quantiles": Example(
        {"0.1": 0.1, "0.9": 0.3},
        _FORECAST := {
            "renewables.wind.forecast.quantiles": _QUANTILES,
            "time.period_hours": 96,
            "loads.town.demand": [60, 100] * 4,
            "methods.srhd-benders": {"horizon_hours": 96, "samples": 4, "scenarios": 2},
        },
    ),
    "renewables.forecast.autocorrelation": Example(0.99, _FORECAST),
    "renewables.forecast.reach_hours": Example(48, _FORECAST),
    "loads.forecast.scenarios": [50, 110],
    "loads.forecast.probabilities": Example([0.9, 0.1], {"loads.town.forecast.scenarios": [50, 110]}),
    "loads.forecast.point": 80,
    "loads.forecast.quantiles": (_MEGAWATTS := {"0.1": 60, "0.9": 90}),
    "loads.forecast.days_ahead.quantiles": Example(
        {"0.1": 40, "0.9": 50},
        _DEMAND := {key: _FORECAST[key] for key in list(_FORECAST)[1:]} | {"loads.town.forecast.quantiles": _MEGAWATTS},
    ),
    "loads.forecast.autocorrelation": Example(0.99, _DEMAND),
    "loads.forecast.reach_hours": Example(48, _DEMAND),
    "storage.bus": "c",
    "storage.energy": Example(40, _UNTIMED | {"storage.store.build": None}),
    "storage.duration": 6,
    "storage.energy_unit_size": Example(30, _UNTIMED),
    "storage.charge_efficiency": 0.8,
    "storage.discharge_efficiency": 0.8,
    "storage.self_discharge": 0.01,
    "storage.soc_min": 0.2,
    "storage.soc_max": 0.8,
    "storage.soc_initial": 0.3,
    "storage.soc_final": Example([0.4, 0.6], {"storage.store.soc_initial": 0.3}),
    "storage.seasonal": True,
    "storage.max_reserve": Example(0.1, _RESERVES),
    "storage.charge_cost": 2,
    "storage.discharge_cost": 2,
    "storage.loss_cost": Example(2, _LOSSY),
    "storage.fixed_energy_om": 100,
    "storage.charge_rating": 0.5,
    "storage.discharge_rating": 0.5,
    "storage.inflow": 2,
    "storage.holding_cost": 1,
    "storage.initial_energy": 5,
    "storage.soc_range.low": 0.1,
    "storage.soc_range.high": 0.9,
    "storage.fixed_levels": {"1": 5},
    "storage.carry_hours": Example(6, {"time.period_hours": 12}),
    "storage.build.max_energy": 120,
    "storage.build.annual_energy_cost": 500,
    "storage.build.energy_capex": 5000,
    **{f"{section}.{end}": "c" for section in ("lines", "links") for end in ("from", "to")},
    "lines.reactance": 1.5,
    "lines.circuits": True,
    "lines.unlimited": Example(True, {"lines.line.build": None, "lines.line.unit_size": None}),
    "lines.availability": 0.9,
    "lines.shift_flow": 2,
    "lines.min_flow": -5,
    "lines.max_flow": 15,
    "links.efficiency": 0.9,
    "links.reversible": True,
    "links.availability": 0.9,
    "links.min_dispatch": 0.1,
    "links.marginal_cost": 2,
    "links.conversion": {"b": 0.9},
    "markets.bus": "c",
    "markets.price": 30,
    "markets.max_import": 10,
    "markets.max_export": 10,
    "markets.regulation_premium": 0.2,
    "markets.emission_rate": Example(0.5, _CARBON),
    "renewables.marginal_cost": 3,
    "fuels.monthly": Example([2] + [1] * 11, _A_YEAR),
    "horizon.build_rates": Example(
        "behind", _YEARS | {"horizon.years": [2030], "generators.gas.build.max_per_year": 75}
    ),
    "capacity_credits": Example({"wind": [[0, 0.5], [30, 0.1]]}, _WIND),
    "storage.dependable_hours": 48,
    "asset.retire.earliest": Example(2031, _YEARS | {"asset.retire": True}),
    "asset.retire.cost": Example(100, _YEARS | {"asset.retire": True}),
    "asset.build.discount_rate": Example(0.1, _YEARS | {"asset.build.capex": 1e4}),
    "asset.build.investment_credit": Example(0.3, _YEARS | {"asset.build.capex": 1e4}),
    "asset.build.lead_years": Example(1, _YEARS),
    "asset.build.max_in_service": 50,
    "asset.build.production_credit.per_mwh": Example(9, _CREDITED),
    "asset.build.production_credit.years": Example(1, _CREDITED),
    **{
        f"loads.shift.{key}": Example(value, _FLEXIBLE)
        for key, value in {"share": 0.2, "window_hours": 24, "cost": 5}.items()
    },
    **{
        f"loads.interrupt.{key}": Example(value, _CUT)
        for key, value in {"share": 0.2, "cost": 5, "max_hours": 9}.items()
    },
    "connections.assets": ["gas", "wind"],
    "connections.capacity": 70,
    "policies.measure": "dependable",
    "policies.of": ["gas"],
    "policies.in": Example(["a"], {"renewables.wind.bus": "b"}),
    **{f"policies.{key}": value for key, value in {"min": 20, "max": 500, "min_share": 0.5, "max_share": 5}.items()},
    "policies.first": Example(2031, _YEARS),
    "policies.last": Example(2030, _YEARS),
    "policies.weights": {"wind": 0.5},
    "policies.penalty": 100,
    "futures.probability": 0.5,
    "futures.set": {"fuels.gas.price": 9},
    "futures.known_from": Example(2031, _YEARS),
    "futures.branch_of": Example("base", _YEARS | {"futures.base.known_from": 2031}),
}


MISPLACED = (
    *(f"{section}.monthly.plant_factor" for section in ("renewables", "storage", "lines", "links")),
    *(f"{section}.build.production_credit" for section in ("storage", "lines", "links")),
    *(f"{section}.monthly.dependable" for section in ("lines", "links")),
)
"""Keys that all sections share, where they make no sense. Every method refuses them."""
