"""Rules on retirement, the terms of building, flexible demand and the emissions of imports."""

from gepcli.case.calendar import Calendar
from gepcli.case.rules import Problems
from gepcli.case.schema.assets import Asset, Build
from gepcli.case.schema.case import Spec
from gepcli.case.years import in_all_years

_NO_HORIZON = "but the case has no horizon. Add one, or remove this."


def broken_resource_rules(spec: Spec) -> Problems:
    if spec.inflation and spec.horizon is None:
        yield ("inflation",), f"changes the nominal cost of later years, {_NO_HORIZON}"
    for section, name, asset in spec.assets():
        if asset.retire and not asset.capacity:
            yield (section, name, "retire"), "closes the capacity that exists, and there is none. Remove it."
        elif asset.retire and asset.capacity < (asset.unit_size or 0) * (1 - 1e-9):
            yield (section, name, "retire"), "closes whole units, but capacity is below unit_size. Correct one."
        if asset.build:
            for path, problem in _build(spec, section, asset, asset.build):
                yield (section, name, "build", *path), problem
    for name, load in spec.loads.items():
        if load.shift and load.interrupt and load.shift.share + load.interrupt.share > 1 + 1e-9:
            yield ("loads", name, "interrupt", "share"), "and shift.share come to more than all demand. Lower one."
    for name, market in spec.markets.items():
        if market.emission_rate and min(in_all_years(spec.carbon_price, spec)) < 0:
            yield ("markets", name, "emission_rate"), "cannot earn a carbon_price below 0. Put that into its price."


def _build(spec: Spec, section: str, asset: Asset, build: Build) -> Problems:
    capital = [build.capex, getattr(build, "energy_capex", None)]
    if build.discount_rate is not None and capital == [None, None]:
        yield ("discount_rate",), "turns capex into an annuity, and there is no capex. Give that, or remove this."
    if build.investment_credit and not any([*capital, build.annual_cost, getattr(build, "annual_energy_cost", None)]):
        yield ("investment_credit",), "refunds a share of the cost of building, and there is none. Give capex."
    if build.production_credit and section not in ("generators", "renewables"):
        yield ("production_credit",), "is earned by generators and renewables only. Remove it."
    if build.lead_years and spec.horizon is None:
        yield ("lead_years",), f"delays new capacity to a later year, {_NO_HORIZON}"
    if (most := build.max_in_service) is not None:
        if asset.capacity > most:
            yield ("max_in_service",), f"is below the {asset.capacity:g} MW that exist. Raise it."
        elif spec.horizon is None and build.min + asset.capacity * (not asset.retire) > most:
            yield ("min",), f"leaves more than max_in_service, {most:g} MW, in service. Lower it."


def broken_calendar_rules(spec: Spec, calendar: Calendar) -> Problems:
    for name, load in spec.loads.items():
        if load.shift:
            path, steps = ("loads", name, "shift", "window_hours"), load.shift.window_hours / calendar.step_hours
            if abs(steps - round(steps)) > 1e-4 * steps or round(steps) < 2:
                yield path, f"must be a multiple of the step, {calendar.step_hours:g} h, and at least two steps."
            elif calendar.period_steps < 2 and spec.method != "cvar":
                yield path, "lies within a period, and these have one step. Lengthen them, or remove shift."
