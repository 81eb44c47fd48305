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
from gepcli.case.schema.assets import Asset, Build, Fuel, Generator, ProductionCredit, Storage, StorageBuild
from gepcli.case.schema.case import DEFAULT_BUS, KINDS
from gepcli.case.schema.horizon import JULY, Horizon, month_number, parsed_date
from gepcli.case.schema.operation import Commitment
from gepcli.case.schema.values import Yearly
from gepcli.case.selection import is_within
from gepcli.case.series import Floats
from gepcli.case.years import earliest_month, first_year, in_year, most_new
from gepcli.system.by_month import with_monthly_keys
from gepcli.system.given_plan import holding_plan, own_rows
from gepcli.system.profiles import Profiles
from gepcli.system.rescaling import rescaled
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
    tables = _Tables(case := case.in_year(year), year)
    loads, finer = tables.loads(), Profiles(case, tables.stacked).columns
    peak = peak_demand(case, year, case.spec.loads)
    system = System(
        spec=case.spec,
        weight=xr.DataArray(case.calendar.weights, coords=[tables.periods]),
        steps=tables.steps,
        buses=labels([DEFAULT_BUS] if case.spec.merge_buses else case.spec.buses, "bus"),
        peak=peak,
        peaks=xr.DataArray(peak),
        year=year,
        stamps=case.calendar.stamps,
        order=case.calendar.sequence,
        plan=own_rows(case),
        future=case.future,
        assets=tables.assets(),
        loads=loads,
        generators=tables.generators().assign(finer("generators", "generator")),
        renewables=tables.renewables().assign(finer("renewables", "renewable")),
        storage=tables.storage().assign(finer("storage", "storage")),
        lines=tables.lines().assign(finer("lines", "line")),
        links=tables.links().assign(finer("links", "link")),
        markets=tables.markets(),
        segments=tables.segments(),
        source_period=xr.DataArray(np.arange(len(tables.periods)), coords=[tables.periods]),
    )
    system = with_monthly_keys(system)
    return system if case.spec.horizon else holding_plan(system)


def demand_of(case: Case, year: int | None, name: str) -> Floats:
    """A load's demand in each step of the full series. With no series, it is flat."""
    load, hours, horizon = case.spec.loads[name], case.calendar.hours, case.spec.horizon
    if load.demand is None:
        return np.array(in_year(load.energy or 0.0, horizon, year) / hours.sum())
    return rescaled_demand(load, case.in_year(year).series["loads", name, "demand"], hours, horizon, year)


def peak_demand(case: Case, year: int | None, loads: Iterable[str]) -> float:
    """The highest joint demand of some loads. One with no series is taken to peak when the others do."""
    total = np.zeros(1)
    for name in loads:
        load = case.spec.loads[name]
        total = total + (
            in_year(load.peak or 0.0, case.spec.horizon, year) if load.demand is None else demand_of(case, year, name)
        )
    return max(0.0, float(total.max()))


def policy_peaks(case: Case, year: int | None) -> xr.DataArray:
    """For each policy, the peak of demand in its buses."""
    spec = case.spec
    within = [
        [name for name, load in spec.loads.items() if is_within(spec, one, load)] for one in spec.policies.values()
    ]
    return xr.DataArray([peak_demand(case, year, loads) for loads in within], coords=[labels(spec.policies, "policy")])


def on_periods_of(case: Case, like: System, year: int | None = None) -> System:
    """One year's system on the periods and weights of another."""
    system = (whole := full_system(case, year)).on_periods(like.source_period.values, like.weight.values)
    if "extremes" in like.reduction:
        return replace(rescaled(system, whole, like.reduction["extremes"]), reduction=like.reduction)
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


def _credit(asset: Asset) -> ProductionCredit | None:
    return asset.build.production_credit if asset.build else None


def _new_range(asset: Asset, horizon: Horizon | None) -> tuple[float, float]:
    """The least and the most new capacity, in all years together."""
    if asset.build is None:
        return 0.0, 0.0
    least, most = asset.build.min, _or(asset.build.max, math.inf) if horizon else most_new(asset.build)
    if horizon is None and asset.build.max_in_service is not None:
        most = min(most, asset.build.max_in_service - asset.capacity * (not asset.retire))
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

    def given(self, yearly: Yearly | None, default: float = 0.0) -> float:
        return default if yearly is None else self.value(yearly)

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

    def recovery(self, build: Build | None) -> float:
        """The yearly cost of a capex of 1, after any investment credit."""
        if build is None or build.lifetime is None:
            return 0.0
        paid = 1 - self.value(build.investment_credit)
        return annuity(paid, _or(build.discount_rate, self.spec.discount_rate), build.lifetime)

    def yearly_cost(self, build: Build, annual: Yearly | None, capex: Yearly | None) -> float:
        if capex is None:
            return self.given(annual) * (1 - self.value(build.investment_credit))
        return self.value(capex) * self.recovery(build)

    def retirable(self, asset: Asset) -> float:
        """The MW that the plan may have closed by this year."""
        if not asset.retire or (self.year or 0) < first_year(parsed_date(asset.retire.earliest or "") or 0):
            return 0.0
        size = asset.unit_size or asset.capacity
        return min(asset.capacity, size * math.floor(asset.capacity / size + 1e-9)) * self.exists(asset)

    def assets(self) -> xr.Dataset:
        branches = ("lines", "links")
        kept = [entry for entry in self.spec.assets() if not (self.spec.merge_buses and entry[0] in branches)]
        table = _table(
            "asset",
            {name: asset for _, name, asset in kept},
            "forced_outage_rate",
            "repair_hours",
            fixed_om=lambda asset: self.value(asset.fixed_om),
            retirable=self.retirable,
            retirement_cost=lambda asset: self.value(asset.retire.cost) if asset.retire else 0,
            most_in_service=lambda asset: _or(asset.build and asset.build.max_in_service, math.inf),
            lead_years=lambda asset: asset.build.lead_years if asset.build else 0,
            credit_per_mwh=lambda asset: self.value(credit.per_mwh) if (credit := _credit(asset)) else 0,
            credit_years=lambda asset: credit.years if (credit := _credit(asset)) else 0,
            recovery=lambda asset: self.recovery(asset.build),
            installed=lambda asset: asset.capacity,
            existing=lambda asset: asset.capacity * self.exists(asset),
            commissioned=lambda asset: _month(asset.commissioned, -math.inf),
            retired=lambda asset: _month(asset.retired, math.inf),
            least_new=lambda asset: _new_range(asset, self.spec.horizon)[0],
            most_new=lambda asset: _new_range(asset, self.spec.horizon)[1],
            most_per_year=lambda asset: self.given(asset.build.max_per_year, math.inf) if asset.build else 0,
            earliest=lambda asset: earliest_month(asset.build or Build(), self.spec.horizon) or -math.inf,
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
        dependable = np.array(
            [self.value(asset.dependable) * (section not in branches) for section, _, asset in kept], float
        )
        table = table.assign({key: ("asset", np.array(values, dtype=object)) for key, values in more.items()})
        least = table["existing"] - table["retirable"] + table["least_new"]
        most = (table["existing"] + table["most_new"]).clip(max=table["most_in_service"])
        return table.assign(least=least, most=most, dependable=("asset", dependable))

    def loads(self) -> xr.Dataset:
        loads = self.spec.loads
        demand = [demand_of(self.case, self.year, name) for name in loads]
        table = _table("load", loads, at=self.bus).assign(demand=self.stacked("load", demand))
        if any(load.shift or load.interrupt for load in loads.values()):
            flexible = _table(
                "load",
                loads,
                shift_share=lambda load: load.shift.share if load.shift else 0,
                shift_steps=lambda load: (
                    round(load.shift.window_hours / self.spec.time.step_hours) if load.shift else 0
                ),
                shift_cost=lambda load: self.value(load.shift.cost) if load.shift else 0,
                interrupt_share=lambda load: load.interrupt.share if load.interrupt else 0,
                interrupt_cost=lambda load: self.value(load.interrupt.cost) if load.interrupt else 0,
                interrupt_hours=lambda load: load.interrupt and load.interrupt.max_hours,
            )
            table = table.merge(flexible).assign(peak=("load", [max(0.0, values.max()) for values in demand]))
        return table.assign(policy_peak=policy_peaks(self.case, self.year)) if self.spec.policies else table

    def generators(self) -> xr.Dataset:
        def fuel(generator: Generator) -> Fuel:
            return self.spec.fuels[generator.fuel] if generator.fuel else Fuel()

        table = _table(
            "generator",
            self.spec.generators,
            *("min_capacity_factor", "max_capacity_factor", "regulation_premium"),
            ramp_up=lambda unit: unit.ramps[0],
            ramp_down=lambda unit: unit.ramps[1],
            min_output=lambda unit: 0 if unit.commitment else unit.min_output,
            at=self.bus,
            burns=lambda unit: unit.fuel or "",
            heat_rate=lambda unit: self.given(unit.heat_rate),
            fuel_cost=lambda unit: self.given(unit.heat_rate) * self.value(fuel(unit).price),
            emission_rate=lambda unit: self.given(
                unit.emission_rate, self.given(unit.heat_rate) * fuel(unit).emission_factor
            ),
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
            stop_cost=lambda unit: keys(unit).stop_cost / size(unit),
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
                stated_band(("renewables", name), level, getattr(renewable.uncertainty, level), self.case.series)
                or narrower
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
            *("charge_cost", "discharge_cost", "loss_cost", "seasonal", "max_reserve", "dependable_hours"),
            fixed_energy_om=lambda store: self.value(store.fixed_energy_om),
            mwh_per_mw=lambda store: installed(store) / store.capacity if store.capacity else 0,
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
        closed = table["mwh_per_mw"] * np.array([self.retirable(store) for store in self.spec.storage.values()])
        return table.assign(ends).assign(least_energy=(ends["least_energy"] - closed).clip(min=0))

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
            emission_rate=lambda market: self.value(market.emission_rate),
            max_import=lambda market: _or(market.max_import, math.inf),
            max_export=lambda market: _or(market.max_export, math.inf),
        )
        return table.assign(price=self.series("markets", "market", "price"))
