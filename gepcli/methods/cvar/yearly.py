"""A case as yearly figures: a system with one step in each modelled year."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import xarray as xr

from gepcli.case.calendar import Calendar
from gepcli.case.case import Case
from gepcli.case.schema.assets import Load
from gepcli.case.series import Floats
from gepcli.model.dependable import Dependable
from gepcli.system.build import demand_of, full_system, peak_demand, policy_peaks
from gepcli.system.system import System
from gepcli.system.years import over_horizon
from gepcli.uncertainty.price_trends import Trends, modelled_years


def yearly_system(case: Case) -> System:
    """Capital costs are those of `capex`, before any trend."""
    flat = _flattened(case)
    system = _with_demand(over_horizon(flat, full_system(flat)), case)
    keys, assets, renewables = case.spec.methods.cvar, system.assets, system.renewables
    if keys.accounting == "paper":
        assets = assets.assign(paid_for=xr.ones_like(assets["lifetime"]))
    if keys.yearly_availability:
        shares = [system.yearly(keys.yearly_availability.get(name, 1.0)).values for name in case.spec.renewables]
        available = renewables["availability"]
        renewables = renewables.assign(availability=available * np.transpose(shares).reshape(available.shape))
    return replace(system, spec=case.spec, assets=assets, renewables=renewables)


def trend_factors(system: System, trends: Trends) -> Floats:
    """By (year, asset)."""
    level = np.ones(max(1, len(system.years)))
    return np.reshape([trends.get(name, level) for name in system.assets["asset"].values], (-1, len(level))).T


def with_trends(system: System, trends: Trends) -> System:
    annuity = system.assets["annuity"].transpose("year", ..., missing_dims="ignore")
    factors = trend_factors(system, trends).reshape(annuity.shape)
    return replace(system, assets=system.assets.assign(annuity=annuity * factors))


def simplifications(case: Case, system: System) -> Iterator[str]:
    """What yearly figures cannot show of this case."""
    spec = case.spec
    if case.calendar.steps > 1:
        ramped = ", ".join(name for name, unit in spec.generators.items() if unit.ramps != (None, None))
        yield (
            f"cvar reduces the series of {case.calendar.steps:,} steps to yearly figures: their means, and the peak of "
            "demand. The plan balances each year's energy, not each hour's; `gep stress --real-days` tries the hours."
            + f" A steady output meets any ramp, so those of {ramped} do not bind." * bool(ramped)
            + " The figures are those of the full series, not of time.reduce." * (spec.time.reduce is not None)
        )
    for name, load in spec.loads.items():
        peak, energy = (system.yearly(value or 0.0) for value in (load.peak, load.energy))
        if load.demand is None and (energy > peak * system.year_hours * (1 + 1e-9)).any():
            yield f"Load {name} has more energy than its peak gives in every hour. Check that they are in MWh and MW."


def unmet_peaks(system: System, arrays: xr.Dataset) -> Iterator[str]:
    """Yearly energy alone lets a fleet be too small for the peak, as only a reserve margin holds it to that."""
    power = Dependable.of(system).of_plan(arrays) + system.markets["max_import"].sum()
    short = (system.peaks - power).values.ravel()
    if system.spec.limits.reserve_margin is None and short.max() > 1e-6 * system.typical_power:
        when = f" in {system.years[int(short.argmax())]}" if len(system.years) else ""
        yield (
            f"The plan's dependable capacity is {short.max():,.6g} MW below the peak of demand{when}, as cvar balances "
            "only each year's energy. To build for the peak, set limits.reserve_margin to 0 or more."
        )


def _flattened(case: Case) -> Case:
    """Each series becomes its mean over the hours of the year. Loads are left empty."""
    hours, step = case.calendar.hours, case.calendar.step_hours

    def mean(values: Floats) -> Floats:
        return np.array(np.average(values, weights=hours)) if values.ndim else values

    means = {path: mean(values) for path, values in case.series.items()}
    scaled = {
        path: replace(one, points={year: mean(own) for year, own in one.points.items()})
        for path, one in case.scaled.items()
    }
    loads = {name: Load.model_construct(bus=load.bus) for name, load in case.spec.loads.items()}
    calendar = Calendar(step, 1, np.array([hours.sum() / step]))
    return replace(
        case, spec=case.spec.model_copy(update={"loads": loads}), series=means, scaled=scaled, calendar=calendar
    )


def _with_demand(system: System, case: Case) -> System:
    """A load with no series is taken to peak when the others do."""
    spec, hours = case.spec, case.calendar.hours
    years = modelled_years(spec).tolist()
    means = [
        [np.average(demand_of(case, year, name) + 0 * hours, weights=hours) for name in spec.loads] for year in years
    ]
    peaks = np.array([peak_demand(case, year, spec.loads) for year in years])
    loads = system.loads.assign(demand=system.loads["demand"].copy(data=np.reshape(means, (len(years), 1, -1))))
    if spec.policies:
        by_policy = xr.concat([policy_peaks(case, year) for year in years], "year")
        loads["policy_peak"] = by_policy.assign_coords(year=years) if spec.horizon else by_policy.isel(year=0)
    by_year = system.peaks.copy(data=peaks.reshape(system.peaks.shape))
    return replace(system, loads=loads, peak=float(peaks.max()), peaks=by_year)
