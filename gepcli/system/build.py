"""Turn the entries of a case into tables, with every default and annuity worked out."""

import math
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from gepcli.case.calendar import Unworkable, rescaled_demand
from gepcli.case.case import Case
from gepcli.case.circuits import most_circuits
from gepcli.case.curves import segments
from gepcli.case.rules.series import stated_band
from gepcli.case.schema.assets import Asset, Build, Fuel, Generator, Storage, StorageBuild
from gepcli.case.schema.case import DEFAULT_BUS, KINDS
from gepcli.case.schema.horizon import JULY, Horizon, month_number, parsed_date
from gepcli.case.schema.operation import Commitment
from gepcli.case.schema.values import Yearly
from gepcli.case.series import Floats
from gepcli.case.years import in_year, most_new
from gepcli.system.by_month import with_monthly_keys
from gepcli.system.profiles import Profiles
from gepcli.system.system import System

Column = Callable[[Any], Any]
_TEXT = ("kind", "at", "source", "target", "technology", "burns", "owner")
_FLAGS = ("candidate", "curtailable", "reversible", "unlimited", "committed", "seasonal")


def annuity(capex: float, rate: float, lifetime: float) -> float:
    return capex / lifetime if rate == 0 else capex * rate / -math.expm1(-lifetime * math.log1p(rate))


def labels(names: Iterable[str], dim: str) -> pd.Index:
    return pd.Index(list(names), name=dim, dtype=object)


def full_system(case: Case, year: int | None = None) -> System:
    """The system on all the periods of its series, in one year of any horizon: by default, the first."""
    year = case.spec.horizon.first if case.spec.horizon and year is None else year
    tables = _Tables(case, year)
    loads, finer = tables.loads(), Profiles(case, tables.stacked).columns
    shapeless = {name: load.peak or 0.0 for name, load in case.spec.loads.items() if load.demand is None}
    shaped = loads["demand"].values @ ~np.isin(loads["load"].values, list(shapeless))
    peak = max(0.0, float(shaped.max()) + sum(map(tables.value, shapeless.values())))
    system = System(
        spec=case.spec,
        weight=xr.DataArray(case.calendar.weights, coords=[tables.periods]),
        steps=tables.steps,
        buses=labels([DEFAULT_BUS] if case.spec.merge_buses else case.spec.buses, "bus"),
        peak=peak,
        peaks=xr.DataArray(peak),
        year=year,
        stamps=case.calendar.stamps,
        assets=tables.assets(),
        loads=loads,
        generators=tables.generators().assign(finer("generators", "generator")),
        renewables=tables.renewables(),
        storage=tables.storage().assign(finer("storage", "storage")),
        lines=tables.lines().assign(finer("lines", "line")),
        links=tables.links().assign(finer("links", "link")),
        markets=tables.markets(),
        segments=tables.segments(),
        source_period=xr.DataArray(np.arange(len(tables.periods)), coords=[tables.periods]),
    )
    return with_monthly_keys(system)


def on_periods_of(case: Case, like: System, year: int | None = None) -> System:
    """One year's system on the periods and weights of another."""
    system = full_system(case, year).on_periods(like.source_period.values, like.weight.values)
    return replace(refitted(system), reduction=like.reduction) if like.reduction else system


def refitted(system: System) -> System:
    """Loads that give both `peak` and `energy` meet them on representative periods too, where they can."""
    demand = system.loads["demand"].values.copy()
    hours = np.repeat(system.hours.values, len(system.steps))
    for at, load in enumerate(system.spec.loads.values()):
        if load.demand is not None and load.peak is not None and load.energy is not None:
            with suppress(Unworkable):
                fitted = rescaled_demand(load, demand[..., at].ravel(), hours, system.spec.horizon, system.year)
                demand[..., at] = fitted.reshape(demand.shape[:2])
    return replace(system, loads=system.loads.assign(demand=system.loads["demand"].copy(data=demand)))


def _table(dim: str, entries: Mapping[str, Any], *keys: str, **computed: Column) -> xr.Dataset:
    """One column for each of the entries' own `keys`, and one for each function of an entry. None becomes NaN."""
    columns = {key: [getattr(entry, key) for entry in entries.values()] for key in keys}
    columns |= {key: [column(entry) for entry in entries.values()] for key, column in computed.items()}
    arrays = {
        key: (dim, np.array(values, dtype=object if key in _TEXT else bool if key in _FLAGS else float))
        for key, values in columns.items()
    }
    return xr.Dataset(arrays, coords={dim: labels(entries, dim)})


def _or(value: float | None, default: float) -> float:
    return default if value is None else value


def _month(date: str | None, default: float) -> float:
    return _or(parsed_date(date or ""), default)


def _new_range(asset: Asset, horizon: Horizon | None) -> tuple[float, float]:
    """The least and the most new capacity, in all years together."""
    if asset.build is None:
        return 0.0, 0.0
    least, most = asset.build.min, _or(asset.build.max, math.inf) if horizon else most_new(asset.build)
    if isinstance(asset, Storage) and asset.duration and asset.build:
        most = min(most, _or(asset.build.max_energy, math.inf) / asset.duration)
    if size := asset.unit_size:
        return size * float(np.ceil(least / size - 1e-9)), size * float(np.floor(most / size + 1e-9))
    return least, most


def _new_energy_range(store: Storage, horizon: Horizon | None) -> tuple[float, float]:
    if store.duration:
        least, most = _new_range(store, horizon)
        return store.duration * least, store.duration * most
    return 0.0, _or(store.build.max_energy, math.inf) if store.build else 0.0


class _Tables:
    def __init__(self, case: Case, year: int | None) -> None:
        self.case, self.spec, self.year = case, case.spec, year
        self.periods = pd.RangeIndex(len(case.calendar.weights), name="period")
        self.steps = pd.RangeIndex(case.calendar.period_steps, name="step")

    def value(self, yearly: Yearly) -> float:
        return in_year(yearly, self.spec.horizon, self.year)

    def exists(self, asset: Asset) -> bool:
        today = month_number(self.year or 0, JULY)
        return bool(_month(asset.commissioned, -math.inf) <= today < _month(asset.retired, math.inf))

    def bus(self, entry: Any) -> str:
        return DEFAULT_BUS if self.spec.merge_buses else getattr(entry, "bus", None) or self.spec.buses[0]

    def stacked(self, dim: str, series: list[Floats]) -> xr.DataArray:
        shape = (len(self.periods), len(self.steps), len(series))
        if any(values.ndim for values in series):
            values = np.stack([np.broadcast_to(one, self.case.calendar.steps) for one in series], axis=-1)
            values = values.reshape(shape)
        else:
            values = np.broadcast_to(np.array(series, dtype=float), shape)
        return xr.DataArray(values, {"period": self.periods, "step": self.steps}, ("period", "step", dim))

    def series(self, section: str, dim: str, key: str) -> xr.DataArray:
        series = [self.case.series[section, name, key] for name in getattr(self.spec, section)]
        return self.stacked(dim, [np.clip(values, 0, 1) for values in series] if key == "availability" else series)

    def yearly_cost(self, build: Build | None, annual: float | None, capex: Yearly | None) -> float:
        if build is None or capex is None or build.lifetime is None:
            return annual or 0.0
        return annuity(self.value(capex), self.spec.discount_rate, build.lifetime)

    def assets(self) -> xr.Dataset:
        branches = ("lines", "links")
        kept = [entry for entry in self.spec.assets() if not (self.spec.merge_buses and entry[0] in branches)]
        table = _table(
            "asset",
            {name: asset for _, name, asset in kept},
            "fixed_om",
            "forced_outage_rate",
            "repair_hours",
            installed=lambda asset: asset.capacity,
            existing=lambda asset: asset.capacity * self.exists(asset),
            commissioned=lambda asset: _month(asset.commissioned, -math.inf),
            retired=lambda asset: _month(asset.retired, math.inf),
            least_new=lambda asset: _new_range(asset, self.spec.horizon)[0],
            most_new=lambda asset: _new_range(asset, self.spec.horizon)[1],
            most_per_year=lambda asset: _or(asset.build.max_per_year, math.inf) if asset.build else 0,
            earliest=lambda asset: _month(asset.build and asset.build.earliest, -math.inf),
            lifetime=lambda asset: _or(asset.build and asset.build.lifetime, math.inf),
            unit_size=lambda asset: asset.unit_size or 0,
            candidate=lambda asset: asset.build is not None,
            annuity=lambda asset: self.yearly_cost(build := asset.build or Build(), build.annual_cost, build.capex),
        )
        more = {
            "kind": [KINDS[section] for section, _, _ in kept],
            "technology": [asset.technology or name for _, name, asset in kept],
            "at": ["" if section in branches else self.bus(asset) for section, _, asset in kept],
        }
        dependable = np.array([asset.dependable * (section not in branches) for section, _, asset in kept], float)
        table = table.assign({key: ("asset", np.array(values, dtype=object)) for key, values in more.items()})
        ends = {end: table["existing"] + table[f"{end}_new"] for end in ("least", "most")}
        return table.assign(ends).assign(dependable=("asset", dependable))

    def loads(self) -> xr.Dataset:
        hours = self.case.calendar.hours
        demand = [
            np.array(self.value(load.energy or 0.0) / hours.sum())
            if load.demand is None
            else rescaled_demand(load, self.case.series["loads", name, "demand"], hours, self.spec.horizon, self.year)
            for name, load in self.spec.loads.items()
        ]
        return _table("load", self.spec.loads, at=self.bus).assign(demand=self.stacked("load", demand))

    def generators(self) -> xr.Dataset:
        def fuel(generator: Generator) -> Fuel:
            return self.spec.fuels[generator.fuel] if generator.fuel else Fuel()

        table = _table(
            "generator",
            self.spec.generators,
            *("ramp", "min_capacity_factor", "max_capacity_factor", "regulation_premium"),
            min_output=lambda unit: 0 if unit.commitment else unit.min_output,
            at=self.bus,
            burns=lambda unit: unit.fuel or "",
            heat_rate=lambda unit: unit.heat_rate or 0,
            fuel_cost=lambda unit: (unit.heat_rate or 0) * self.value(fuel(unit).price),
            emission_rate=lambda unit: _or(unit.emission_rate, (unit.heat_rate or 0) * fuel(unit).emission_factor),
            base_cost=lambda unit: segments(unit).base_cost,
        )
        if self.spec.reserves is not None:
            table = table.merge(_table("generator", self.spec.generators, "max_reserve"))
        if any(unit.commitment for unit in self.spec.generators.values()):
            table = table.merge(self.commitment())
        return table.assign(
            {key: self.series("generators", "generator", key) for key in ("availability", "marginal_cost")}
        )

    def commitment(self) -> xr.Dataset:
        """A committed generator's `min_output` is its `min_stable` here, as it need not hold in every step."""

        def keys(unit: Generator) -> Commitment:
            return unit.commitment or Commitment()

        def size(unit: Generator) -> float:
            return unit.unit_size or unit.capacity or 1.0

        def steps(hours: float) -> int:
            return min(len(self.steps), max(1, math.ceil(hours / self.spec.time.step_hours - 1e-6)))

        return _table(
            "generator",
            self.spec.generators,
            committed=lambda unit: unit.commitment is not None,
            min_stable=lambda unit: unit.min_output if unit.commitment else 0,
            switched_size=size,
            start_cost=lambda unit: keys(unit).start_cost_per_mw + keys(unit).start_cost / size(unit),
            up_steps=lambda unit: steps(keys(unit).min_up_hours),
            down_steps=lambda unit: steps(keys(unit).min_down_hours),
            initially_on=lambda unit: keys(unit).initially_on,
        )

    def segments(self) -> xr.Dataset:
        pieces = {
            f"{name} {place + 1}": (name, width, slope)
            for name, generator in self.spec.generators.items()
            for curve in [segments(generator)]
            for place, (width, slope) in enumerate(zip(curve.widths, curve.slopes, strict=True))
        }
        return _table("segment", pieces, owner=lambda p: p[0], width=lambda p: p[1], slope=lambda p: p[2])

    def renewables(self) -> xr.Dataset:
        table = _table("renewable", self.spec.renewables, "curtailable", "curtailment_cost", at=self.bus)
        table["availability"] = self.series("renewables", "renewable", "availability")
        bands = [(self.case.series["renewables", name, "availability"],) * 2 for name in self.spec.renewables]
        for level in ("inner", "outer"):
            bands = [
                stated_band(name, level, getattr(renewable.uncertainty, level), self.case.series) or narrower
                for (name, renewable), narrower in zip(self.spec.renewables.items(), bands, strict=True)
            ]
            for side, end in enumerate(("low", "high")):
                table[f"{level}_{end}"] = self.stacked("renewable", [np.clip(band[side], 0, 1) for band in bands])
        return table

    def storage(self) -> xr.Dataset:
        def energy_annuity(store: Storage) -> float:
            build = store.build or StorageBuild()
            return self.yearly_cost(build, build.annual_energy_cost, build.energy_capex)

        def installed(store: Storage) -> float:
            return store.duration * store.capacity if store.duration else store.energy or 0.0

        table = _table(
            "storage",
            self.spec.storage,
            *("charge_efficiency", "discharge_efficiency", "soc_min", "soc_max", "soc_initial"),
            *("charge_cost", "discharge_cost", "loss_cost", "fixed_energy_om", "seasonal", "max_reserve"),
            at=self.bus,
            duration=lambda store: store.duration or 0,
            holding_cost=lambda store: store.holding_cost or 0,
            initial_energy=lambda store: store.initial_energy,
            energy_unit_size=lambda store: store.energy_unit_size or 0,
            retention=lambda store: (1 - store.self_discharge) ** self.spec.time.step_hours,
            final_low=lambda store: store.soc_final[0] if store.soc_final else None,
            final_high=lambda store: store.soc_final[1] if store.soc_final else 1,
            installed_energy=installed,
            existing_energy=lambda store: installed(store) * self.exists(store),
            least_new_energy=lambda store: _new_energy_range(store, self.spec.horizon)[0],
            most_new_energy=lambda store: _new_energy_range(store, self.spec.horizon)[1],
            energy_annuity=energy_annuity,
        )
        ends = {f"{end}_energy": table["existing_energy"] + table[f"{end}_new_energy"] for end in ("least", "most")}
        return table.assign(ends)

    def lines(self) -> xr.Dataset:
        keys = ("source", "target", "reactance", "unlimited", "shift_flow", "min_flow", "max_flow")
        return _table(
            "line",
            {} if self.spec.merge_buses else self.spec.lines,
            *keys,
            circuit_size=lambda line: line.unit_size if line.circuits else 0,
            most_circuits=lambda line: most_circuits(line, self.spec),
        )

    def links(self) -> xr.Dataset:
        """What a link with a `conversion` delivers is counted at its ports alone."""
        links = {} if self.spec.merge_buses else self.spec.links
        keys = ("source", "target", "reversible")
        return _table("link", links, *keys, efficiency=lambda link: 0 if link.conversion else link.efficiency)

    def markets(self) -> xr.Dataset:
        table = _table(
            "market",
            self.spec.markets,
            "regulation_premium",
            at=self.bus,
            max_import=lambda market: _or(market.max_import, math.inf),
            max_export=lambda market: _or(market.max_export, math.inf),
        )
        return table.assign(price=self.series("markets", "market", "price"))
