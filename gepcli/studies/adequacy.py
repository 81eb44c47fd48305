"""LOLE and EENS of a case or a finished plan, by month and by year."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import xarray as xr

from gepcli.case.case import Case
from gepcli.case.tree import suggestion
from gepcli.case.years import judged_years
from gepcli.control import Control
from gepcli.errors import GepError
from gepcli.reliability.caveats import estimates, left_out
from gepcli.reliability.elcc import credit_curve
from gepcli.reliability.fleet_screen import FleetScreen
from gepcli.reliability.indices import INDICES
from gepcli.reliability.sequential_monte_carlo import ENOUGH_LOSSES, estimate, simulated
from gepcli.reliability.year import FleetYear, total
from gepcli.results.fleet import checked_plan
from gepcli.results.result import Result
from gepcli.results.tables import PLAN, table
from gepcli.system.build import full_system
from gepcli.system.months import follows_calendar

Report = dict[str, Any]
_STREAM = 79
_CELLS_AT_ONCE = 2**22
_USUAL_LOLE, _PIECES = 2.4, 10


def adequacy(subject: Case | Result, control: Control, *, year: int | None = None, samples: int = 0) -> Report:
    """The top-level figures are those of `year`; by default, of the modelled year with the highest LOLE."""
    case = _with_hours(subject)
    numbers = judged_years(case.spec, year)
    report: Report = {"name": case.name, "years": [], "months": []}
    control.stage("working out the outage tables")
    resolution, has_storage = 0.0, False
    for done, number in enumerate(numbers):
        one = _year(subject, case, number)
        months: list[Report] = [{"year": number, **month} for month in one.by_month()]
        report["months"] += months
        report["years"].append({"year": number, "peak_mw": max(row["peak_mw"] for row in months), **total(months)})
        resolution, has_storage = max(resolution, one.resolution), has_storage or one.has_storage
        control.advance((done + 1) / len(numbers))
    worst = max(report["years"], key=lambda row: (row["lole_hours"], row["eens_mwh"]))
    shown = one if worst["year"] == one.system.year else _year(subject, case, worst["year"])
    rough = list(estimates(case.spec, has_storage=has_storage, resolution=resolution))
    warnings = [*left_out(case.spec), *_scope(case, of_plan=isinstance(subject, Result)), *rough]
    return {
        "name": case.name,
        "year": worst["year"],
        **{key: worst[key] for key in INDICES},
        "exact": not rough,
        "without_storage": total(shown.by_month(storage=False)) if shown.has_storage else None,
        "monte_carlo": _monte_carlo(shown, case.spec.seed, samples, control, warnings) if samples else None,
        **report,
        "warnings": warnings,
    }


def by_zone(subject: Case | Result, control: Control, *, year: int | None = None, samples: int = 0) -> Report:
    """The top-level figures count the hours in which any zone is short, in the year in which they are most."""
    from gepcli.reliability.zonal_monte_carlo import USUAL_SAMPLES, ZonalYear

    case, samples = _with_hours(subject), samples or USUAL_SAMPLES
    if case.spec.merge_buses:
        case.refuse([(("merge_buses",), "leaves out the lines and links that adequacy by zone needs. Remove it.")])
    rows: list[Report] = []
    for number in judged_years(case.spec, year):
        rows += ZonalYear(_year(subject, case, number)).simulated(samples, control).rows()
    worst = max((row for row in rows if row["zone"] is None), key=lambda row: (row["lole_hours"], row["eens_mwh"]))
    warnings = [*left_out(case.spec, by_zone=True), *_scope(case, of_plan=isinstance(subject, Result))]
    if rare := dict.fromkeys(row["zone"] for row in rows if row["zone"] and row["lole_hours_interval"] is None):
        warnings.append(
            f"Fewer than {ENOUGH_LOSSES} of the simulated years lose load in {', '.join(rare)}, too few for a "
            "confidence interval. Raise --samples."
        )
    figures = {key: worst[key] for key in ("year", "lole_hours", "eens_mwh", "samples")}
    return {"name": case.name, **figures, "zones": rows, "warnings": warnings}


def credit_curves(
    subject: Case | Result,
    technologies: Sequence[str],
    control: Control,
    *,
    most: float | None = None,
    lole_hours: float | None = None,
    year: int | None = None,
) -> Report:
    """`capacity_credits` as a case takes them, with the `year` and the `limits` that they were measured at."""
    case = _with_hours(subject)
    fleet = _year(subject, case, judged_years(case.spec, year)[-1])
    screen, assets = FleetScreen(fleet.system, fleet, control), fleet.system.assets
    if lole_hours is not None or not screen.limits:
        screen.limits = {"lole_hours": _USUAL_LOLE if lole_hours is None else lole_hours}
    table = assets[["kind", "technology", "candidate"]].to_dataframe()
    table = table[table["kind"].isin(["generator", "renewable", "storage"])]
    known = list(dict.fromkeys(table["technology"]))
    for name in set(technologies) - set(known):
        raise GepError(f"--technology {name} is no plant's or store's technology. {suggestion(name, known)}")
    curves = {}
    for name in technologies or dict.fromkeys(table["technology"][table["kind"] != "generator"]):
        control.stage(f"measuring the credit of {name}")
        names = table.index[table["technology"] == name].tolist()
        if not (curve := credit_curve(screen, names, most or screen.peak, _PIECES)):
            raise GepError("The loss-of-load limit holds with no plant at all, so nothing has a credit. Lower --lole.")
        curves[name] = curve
    if not curves:
        raise GepError("The case has no renewable or store to measure. Name a technology with --technology.")
    has_storage = fleet.has_storage or bool((table["kind"][table["technology"].isin(curves)] == "storage").any())
    warnings = [*left_out(case.spec), *_scope(case, of_plan=isinstance(subject, Result))]
    warnings += estimates(case.spec, has_storage=has_storage)
    if not any(plant.may_fail for month in fleet.months for plant in month.supply.plants):
        warnings.append("No plant has a forced_outage_rate, so the credits rest on a few hours of highest net load.")
    return {"capacity_credits": curves, "year": fleet.system.year, "limits": screen.limits, "warnings": warnings}


def _with_hours(subject: Case | Result) -> Case:
    case = subject._case if isinstance(subject, Result) else subject
    case.refuse(
        (("loads", name, "demand"), "is missing, and adequacy is judged hour by hour. Add a series.")
        for name, load in case.spec.loads.items()
        if load.demand is None
    )
    return case


def _year(subject: Case | Result, case: Case, number: int | None) -> FleetYear:
    system = full_system(case, number)
    if isinstance(subject, Result):
        return FleetYear(case.calendar, system, checked_plan(subject, system), subject.solution)
    return FleetYear(case.calendar, system, table(PLAN, []), xr.Dataset())


def _scope(case: Case, *, of_plan: bool) -> Iterator[str]:
    calendar = case.calendar
    if not of_plan and any(asset.build for _, _, asset in case.spec.assets()):
        yield "Only capacity that exists is counted. To include what is built, give the folder that gep solve wrote."
    if not follows_calendar(calendar.steps, calendar.step_hours, calendar.weights):
        yield "The series are a sample of the year, so every month has the same demand and weather."


def _monte_carlo(year: FleetYear, seed: int, samples: int, control: Control, warnings: list[str]) -> Report:
    control.stage(f"simulating {samples:,} years")
    stretches, batches = year.in_order(), []
    at_once = max(1, _CELLS_AT_ONCE // max(len(stretch.hours) for stretch in stretches))
    for done in range(0, samples, at_once):
        random = np.random.default_rng([seed, _STREAM, done])
        batches.append(simulated(stretches, year.calendar.step_hours, min(at_once, samples - done), random))
        control.advance(min(1.0, (done + at_once) / samples))
    report = estimate(np.hstack(batches))
    if (losses := report["samples_with_loss"]) < ENOUGH_LOSSES:
        warnings.append(
            f"Only {losses} of the simulated years lose load, too few for a confidence interval. Raise --samples."
        )
    return report
