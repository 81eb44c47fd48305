"""Judge a finished plan on samples that it has not seen, or on all the real periods."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby
from typing import Any

import numpy as np
from scipy.special import betaincinv

from gepcli.case.case import Case
from gepcli.case.series import Floats
from gepcli.case.support import SHARED
from gepcli.case.years import judged_years
from gepcli.control import Control
from gepcli.errors import GepError, ResultError
from gepcli.methods.monthly.timeline import months_of
from gepcli.methods.registry import METHODS, planned_scenarios
from gepcli.milp.redispatch import MEASURES, Draw, Limit, Redispatch
from gepcli.results.fleet import built_system, fleet_by_month
from gepcli.results.result import Result
from gepcli.solver.highs import Settings
from gepcli.solver.program import Indices
from gepcli.studies.chance_check import missed_periods
from gepcli.studies.stress_prices import on_fresh_prices
from gepcli.studies.stress_rolling import rolled
from gepcli.system.build import full_system, on_periods_of
from gepcli.system.system import System
from gepcli.uncertainty.scenarios import CERTAIN, Scenarios, Stream

_GAP = 1e-4
FAILURES = {"lost_load_failures": "lost_load_mwh", "curtailment_failures": "forced_curtailment_mwh"}
"""The two ways to fail, which one sample can both have: their counts, and their energies."""
_BY_YEAR = (
    "year",
    "failures",
    "failure_share",
    *FAILURES,
    *FAILURES.values(),
    "mean_cost",
    "co2",
    "target_missed_share",
)
Report = dict[str, Any]


def judged(
    result: Result,
    samples: int | None,
    control: Control,
    year: int | None,
    *,
    limited: bool = False,
    rolling: bool = False,
) -> Report:
    """All that `gep stress` reports. With no `samples`, on the real periods. `limited` enforces yearly limits."""
    if rolling and limited:
        raise GepError(
            "A rolling dispatch never sees a whole year, and cannot enforce its limits. Ask for one of the two."
        )

    def in_year(year: int | None) -> Report:
        if samples and not rolling:
            report = stress(result, samples, control, year=year, limited=limited)
        else:
            report = stress_real_periods(result, control, year, limited=limited, rolling=rolling)
        return report | utilisation_target(result, control, year)

    return in_year(year) if year is not None else in_each_year(result._case, in_year)


def years_to_judge(case: Case) -> Sequence[int | None]:
    """The methods that model every year of a long horizon are judged in its last."""
    years = judged_years(case.spec, None)
    return years if case.method in SHARED else years[-1:]


def in_each_year(case: Case, in_year: Callable[[int | None], Report]) -> Report:
    """The last modelled year's report, and under `years` the main figures of each that is judged."""
    reports = [in_year(year) for year in years_to_judge(case)]
    last, worst = reports[-1], max(reversed(reports), key=lambda one: one["failure_share"])
    if len(reports) > 1:
        last["years"] = [{key: one[key] for key in _BY_YEAR if key in one} for one in reports]
        last["warnings"] = list(dict.fromkeys(text for one in reports for text in one["warnings"]))
    if worst is not last:
        last["warnings"].append(
            f"The plan fails most in {worst['year']}: {worst['failures']:,} of {worst['samples']:,}."
        )
    return last


def stress(
    result: Result,
    samples: int,
    control: Control,
    *,
    weather: Scenarios | None = None,
    cyclic: bool | None = None,
    year: int | None = None,
    limited: bool = False,
) -> Report:
    """`weather` and `cyclic` replace the plan's own samples and rule for storage levels."""
    case = result._case
    # A comparison brings its weather, so that a cvar plan meets the same samples as the others, if it has series.
    if case.method == "cvar" and (weather is None or not _has_hours(case)):
        control.stage(f"drawing {samples:,} price paths")
        report, costs = on_fresh_prices(result, samples, _year(case, year))
        return report | _spread(costs, np.ones(len(costs)))
    weather = weather or planned_scenarios(case)
    weather = weather.in_year(_year(case, year)) if weather.case.spec.horizon and case.spec.horizon else weather
    system = on_periods_of(case, weather.system, _year(case, year))
    distinct = samples if weather.is_uncertain else 1
    draw = partial(weather.draw, Stream.STRESS)
    measured, limits = _dispatched(result, system, control, cyclic, draw, distinct, f"{samples:,} samples", limited)
    years = measured.sum(axis=1).repeat(samples // distinct, axis=0)
    report = _report(system, result, years, np.ones(samples), limits, years)
    report |= {"failure_interval": confidence_interval(report["failures"], samples), "limits_enforced": limited}
    if not weather.is_uncertain:
        report["warnings"].append(f"{CERTAIN}, so every sample is the series itself.")
    return report


def stress_real_periods(
    result: Result, control: Control, year: int | None = None, *, limited: bool = False, rolling: bool = False
) -> Report:
    """Each real period is one sample, with its figures scaled to a year. Periods that are tied together are one."""
    if not _has_hours(result._case):
        raise ResultError("The case has a load with no demand series, so it has no real periods. Omit --real-days.")
    system = full_system(result._case, _year(result._case, year))
    given, what = system.renewables["availability"].values, f"{len(system.periods):,} real periods"
    if rolling:
        measured, limits = rolled(result._case, built_system(result, system), control)[None], list[Limit]()
    else:
        measured, limits = _dispatched(result, system, control, None, lambda at, *_: given[at][None], 1, what, limited)
    weights = np.ones(1) if system.links_periods or limited else system.weight.values
    scaled = measured[0] * (weights.sum() / weights)[:, None]
    report = _report(system, result, scaled, weights, limits, measured.sum(axis=1))
    if rolling and (result._case.spec.reserves or result._case.spec.stores_as == "discrete"):
        report.pop("reserve_shortfall_mwh", None)
        report["warnings"].append("The rolling dispatch holds no reserves, and takes discrete storage as convex-hull.")
    failed = np.flatnonzero(scaled[:, 0]).tolist()
    return report | {"failed_periods": failed, "limits_enforced": limited, "rolling": rolling}


def utilisation_target(result: Result, control: Control, year: int | None = None) -> Report:
    """For a chance-constrained plan, the share of all real periods that cannot meet its target, each by itself."""
    if result._case.method != "chance-constrained" or result._case.spec.is_seasonal:
        return {}
    system, spec = full_system(result._case, _year(result._case, year)), result._case.spec
    missed = missed_periods(built_system(result, system), Settings.of(spec.solver, control))
    share = float(np.average(missed, weights=system.weight.values))
    return {"target_missed_share": share, "target_missed_periods": np.flatnonzero(missed).tolist()}


def confidence_interval(failures: int, samples: int) -> list[float]:
    """Clopper and Pearson's exact 95 % interval for the probability of a failure."""
    passes = samples - failures
    low = float(betaincinv(failures, passes + 1, 0.025)) if failures else 0.0
    return [low, float(betaincinv(failures + 1, passes, 0.975)) if passes else 1.0]


def _has_hours(case: Case) -> bool:
    return all(load.demand is not None for load in case.spec.loads.values())


def _year(case: Case, year: int | None) -> int | None:
    """A plan over a horizon is judged in one of its years: by default, the last that is modelled."""
    return judged_years(case.spec, year)[-1]


def _dispatched(
    result: Result,
    system: System,
    control: Control,
    cyclic: bool | None,
    draw: Draw,
    samples: int,
    what: str,
    limited: bool,
) -> tuple[Floats, list[Limit]]:
    """By (sample, period, measure), as `Redispatch.run` gives them, summed over the parts of the year."""
    spec = result._case.spec
    control.start(None)
    settings = Settings(control, min(_GAP, spec.solver.gap), Settings.of(spec.solver, control).options)
    cyclic = METHODS[spec.method].cyclic if cyclic is None else cyclic
    parts = []
    for built, periods, steps in _parts(result, system):
        control.stage("building the model")
        redispatch = Redispatch(built, settings, cyclic=cyclic, limited=limited)
        control.stage(f"dispatching {what}")
        measured = redispatch.run(partial(_drawn_for, draw, periods, steps), samples)
        parts.append((np.zeros(1, int) if limited else periods[: measured.shape[1]], measured, redispatch.limits))
    total = np.zeros((samples, 1 if system.links_periods or limited else len(system.periods), measured.shape[2]))
    for periods, measured, _ in parts:
        total[:, periods] += measured
    by_limit = zip(*(limits for _, _, limits in parts), strict=True)
    return total, [replace(own[0], settled=sum(one.settled for one in own)) for own in by_limit]


def _drawn_for(draw: Draw, periods: Indices, steps: slice, period: int, count: int, batch: int) -> Floats:
    return draw(int(periods[period]), count, batch)[:, steps]


def _goes_by_month(system: System) -> bool:
    return system.spec.method == "monthly-lp" and not system.links_periods


def _parts(result: Result, system: System) -> Iterator[tuple[System, Indices, slice]]:
    """The year as its method ran it: each part with its fleet, and which periods and steps of `system` it has."""
    every = np.arange(len(system.periods))
    if not _goes_by_month(system):
        yield built_system(result, system), every, slice(None)
        return
    fleets = fleet_by_month(result, system)
    for _, run in groupby(months_of(system), lambda month: (fleets[month.number - 1].tobytes(), month.steps)):
        months, shares = list(run), np.zeros(len(every))
        for month in months:
            shares[month.periods] += month.share
        periods, built = every[shares > 0], built_system(result, system, month.number)
        part = built.on_periods(periods, (shares * system.weight.values)[periods])
        yield replace(month, periods=slice(None), share=1.0).cut(part), periods, month.steps


def _report(
    system: System, result: Result, samples: Floats, weights: Floats, limits: list[Limit], years: Floats
) -> Report:
    case = result._case
    column = dict(zip(MEASURES, samples.T, strict=False))
    failed, undecided = column["failed"] > 0, int((column["undecided"] > 0).sum())
    noise = 1e-7 * system.typical_power * system.step_hours
    report: Report = {
        "name": case.name,
        "method": case.method,
        "year": system.year,
        "samples": len(samples),
        "failures": int(failed.sum()),
        "failure_share": float(np.average(failed, weights=weights)),
        "failure_interval": None,
        **{key: int((failed & (column[energy] > noise)).sum()) for key, energy in FAILURES.items()},
        **_spread(column["cost"][~failed], weights[~failed]),
        **{name: float(np.average(column[name], weights=weights)) for name in MEASURES[3:]},
        "limits": {},
        "warnings": [],
    }
    if case.spec.reserves is None:
        del report["reserve_shortfall_mwh"]
    for limit, used in zip(limits, years.T[len(MEASURES) :], strict=True):
        excess = np.maximum(limit.lower - limit.settled - used, used + limit.settled - limit.upper)
        broken = excess > 1e-6 * np.maximum(np.abs(used), 1)
        report["limits"][limit.name] = {"broken_share": float(broken.mean()), "mean_excess": float(excess.mean())}
    if case.method == "cvar" and case.spec.methods.cvar.yearly_availability:
        report["warnings"].append("The hours are dispatched on the series, without methods.cvar.yearly_availability.")
    if not _goes_by_month(system) and np.ptp(fleet_by_month(result, system), axis=0).any():
        report["warnings"].append(
            "What is in service changes within the year, but all of it is dispatched with the fleet of 1 July. "
            "gep adequacy counts each month's own."
        )
    if undecided:
        report["warnings"].append(f"{undecided} sample(s) count as failures, though a dispatch was not ruled out.")
    return report


def _spread(costs: Floats, weights: Floats) -> dict[str, float | None]:
    keys = ("mean_cost", "cost_deviation", "cost_p05", "cost_p95")
    if not len(costs):
        return dict.fromkeys(keys)
    mean = np.average(costs, weights=weights)
    tails = np.quantile(costs, [0.05, 0.95], weights=weights, method="inverted_cdf")
    return dict(
        zip(keys, map(float, [mean, np.sqrt(np.average((costs - mean) ** 2, weights=weights)), *tails]), strict=True)
    )
