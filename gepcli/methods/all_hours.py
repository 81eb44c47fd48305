"""Run a plan from representative periods on all the real ones, with its yearly limits and its method's promise."""

import math
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import xarray as xr

from gepcli.case.case import Case
from gepcli.case.series import Floats
from gepcli.case.support import INTERVALS, SHARED, SRHD
from gepcli.control import Control, Stopped
from gepcli.methods.failure_share import widened
from gepcli.methods.intervals import covering, promised_sets
from gepcli.methods.stochastic import sampled_system
from gepcli.milp.dispatched import Dispatched, Plan, plan_of
from gepcli.milp.whole_year import WholeYear
from gepcli.model.chance import chance_problem
from gepcli.model.dispatch import SCENARIO, Conditions
from gepcli.model.formulation import Formulation, Problem
from gepcli.results.assemble import Outcome
from gepcli.results.result import Result
from gepcli.results.tables import metrics
from gepcli.results.variables import described
from gepcli.solver.highs import Settings
from gepcli.system.build import full_system
from gepcli.system.size import bytes_needed, memory, too_large
from gepcli.uncertainty.scenarios import Scenarios
from gepcli.workers.threads import cores

_FAR = 0.05
_GAP = 1e-3
_SHORT_BUILD = 1e9  # bytes
_UNSURE = " A better dispatch may exist: --plan without time.reduce searches for it."
_REMEDY = "time.reduce.until: 0.01 plans on until the plan holds on all hours."


@dataclass(frozen=True)
class AllHours:
    """`cost` is None if the plan cannot be run. `failures` says why, and names any promise that it breaks."""

    cost: float | None
    lost_load_mwh: float
    failed_share: float
    """Of the periods of the worst year, those that cannot be run or miss what the method promises."""
    failures: list[str] = field(default_factory=list)
    is_best: bool = True
    """If not, the plan may do better than the dispatch that was found."""


def on_all_hours(formulation: Formulation, plan: Plan, settings: Settings) -> AllHours:
    """Raises `Stopped`."""
    year = WholeYear(formulation, replace(settings, gap=min(settings.gap, _GAP), other=None))
    done, system = year.dispatch(plan), formulation.system
    if system.spec.method == "robust" and done.uncovered.any() and not done.unserved.any():
        _search_corners(year, done)
    odds, cost = year.targets.odds, year.cost(done)
    failed = np.bincount(year.year_of, odds * (done.unserved + done.uncovered + done.missed > 0)).max()
    lost = year.formulation.program.columns["lost_load"]
    by_year = system.over_year((lost.copy(data=(done.x + done.shed)[lost.values]) * system.hours).sum(["step", "bus"]))
    lost_mwh = float((by_year * (system.stands_for.sum("real_year") if len(system.years) else 1)).sum())
    return AllHours(
        cost if cost < math.inf else None,
        round(lost_mwh, 6),
        round(float(failed), 12),
        _failures(year, done),
        done.is_best,
    )


@contextmanager
def building_ahead(case: Case, control: Control) -> Iterator[list[Formulation]]:
    """While the plan is sought, a spare core builds the model for its check. The list holds it afterwards, or is empty.

    A build cannot be stopped, so only a short one is begun, and none under a time limit.
    """
    built: list[Formulation] = []
    keys, whole = case.spec.time.reduce, _unreduced(case)
    is_checked = keys is not None and keys.check and keys.until is None and case.method in SHARED
    is_known = case.method != "bi-interval" or case.spec.methods.bi_interval.failure_share is None
    is_free = cores() > 1 and control.time_limit is None
    if not (is_checked and is_known and is_free and bytes_needed(whole) < min(_SHORT_BUILD, memory() / 4)):
        yield built
        return

    def build() -> None:
        with suppress(Exception):  # the check builds it again, and meets the fault where it can be reported
            built.append(_formulated(whole, None))

    thread, before = threading.Thread(target=build, daemon=True), control.meanwhile
    control.meanwhile = lambda: None if thread.ident else thread.start()
    try:
        yield built
    finally:
        control.meanwhile = before
    if thread.ident and not control.stopped:
        thread.join()


def add_check(case: Case, outcome: Outcome, settings: Settings, built: Formulation | None = None) -> None:
    """Gives the outcome of a reduced case its `all_hours_` metrics, `details.all_hours`, and any warning."""
    keys, found = case.spec.time.reduce, outcome.solution
    if keys is None or not found.found or case.method not in (*SHARED, SRHD):
        return
    if "represented_by" not in outcome.problem.system.reduction:
        return _note_all_hours(outcome)
    if not keys.check:
        return
    unchecked = "The plan holds on the representative periods, and was not run on all hours"
    if any(too_large(case := _unreduced(case))):
        outcome.warnings.append(f"{unchecked}, as they do not fit in memory.")
        return
    settings.control.stage("running the plan on all hours")
    try:
        if settings.control.stopped:
            raise Stopped
        built = built or _formulated(case, outcome.details.get("inner_width"))
        check = on_all_hours(built, plan_of(outcome.formulation, found.x), settings)
    except Stopped:
        outcome.warnings.append(f"{unchecked}, as the run was stopped. gep stress --real-days runs it there.")
        return
    figures = {"cost": check.cost, "lost_load_mwh": check.lost_load_mwh, "failed_share": check.failed_share}
    outcome.metrics |= {f"all_hours_{name}": value for name, value in figures.items()}
    findings, is_far = list(check.failures), False
    if check.cost is not None:
        change = (check.cost - found.objective) / max(abs(found.objective), 1e-9)
        is_far, how = abs(change) >= _FAR, " with foresight" * (case.method == SRHD)
        more = f"{100 * abs(change):,.1f} % {'more' if change >= 0 else 'less'}"
        beside = f"which is {more} than planned" if abs(change) < 100 else f"against {found.objective:,.0f} as planned"
        findings.append(f"costs {'' if check.is_best else 'at most '}{check.cost:,.0f}{how}, {beside}")
    if check.lost_load_mwh >= 0.5:
        findings.append(f"leaves {check.lost_load_mwh:,.0f} MWh unserved{' in all years' * bool(case.spec.horizon)}")
    listed = ", and ".join(filter(None, [", ".join(findings[:-1]), findings[-1]]))
    outcome.details["all_hours"] = sentence = f"On all hours the plan {listed}.{_UNSURE * (not check.is_best)}"
    if check.failures or is_far:
        outcome.warnings.append(f"{sentence} {_REMEDY if case.method in SHARED else 'Plan on more periods.'}")


def _note_all_hours(outcome: Outcome) -> None:
    """The outcome's own dispatch is that of all hours."""
    lost = metrics(system := outcome.problem.system, described(system, outcome.arrays))["lost_load_mwh"]
    outcome.metrics |= {"all_hours_cost": outcome.solution.objective, "all_hours_lost_load_mwh": lost}
    outcome.metrics["all_hours_failed_share"] = outcome.metrics.get("exempt_probability", 0.0)
    outcome.details["all_hours"] = "The plan, its cost and its gap hold on all hours."
    if "refinement" in outcome.tables:
        outcome.tables.pop("iterations", None)
        outcome.details |= {"algorithm": "refinement", "iterations": len(outcome.tables["refinement"])}


def _unreduced(case: Case) -> Case:
    time = case.spec.time.model_copy(update={"reduce": None})
    return replace(case, spec=case.spec.model_copy(update={"time": time}))


def _formulated(case: Case, width: float | None) -> Formulation:
    """`width` is that of the inner intervals, if the method chose it."""
    return _problem(Scenarios(case, full_system(case)), width).formulate(tight=True)


def _problem(scenarios: Scenarios, width: float | None) -> Problem:
    spec = scenarios.case.spec
    system = sampled_system(scenarios) if spec.method == "stochastic" else scenarios.over_horizon()
    system = system if width is None else widened(system, width)
    if spec.method in INTERVALS:
        return covering(system, promised_sets(system))
    if spec.method == "chance-constrained":
        return chance_problem(system, spec.methods.chance_constrained.utilisation, spec.methods.chance_constrained.risk)
    return Problem(system, Conditions.as_given(system), spec.stores_as)


def _search_corners(year: WholeYear, done: Dispatched) -> None:
    """`robust` promises less than the two tied dispatches prove, so where these fail its own search decides."""
    from gepcli.methods.robust.method import verdicts_of

    program, system = year.formulation.program, year.formulation.system
    sizes = {name: program.columns[name] for name in ("capacity", "energy_capacity")}
    plan = xr.Dataset({name: at.copy(data=done.x[at.values]) for name, at in sizes.items() if at.size})
    verdicts = verdicts_of(promised_sets(system)[0], plan, year.settings, serves_low=False)
    if year.settings.control.stopped:
        raise Stopped
    done.uncovered[:] *= np.isin(system.periods, [period for period, one in verdicts.items() if not one.proven])


def _failures(year: WholeYear, done: Dispatched) -> list[str]:
    system, rows = year.formulation.system, year.formulation.program.rows
    risk, failures = year.targets.risk, []

    def where(short: np.ndarray) -> str:
        samples = " and samples" * (system.samples > 1)
        years = " of the modelled years" * (len(system.years) > 1)
        return f"in {np.count_nonzero(short):,} of {len(short):,} periods{samples}{years}"

    if done.unserved.any():
        failures.append(f"cannot be run {where(done.unserved)}")
    broken = dict(zip(year.ties, np.abs(done.excess), strict=True))
    for name, at in rows.items():
        if (
            excess := max((broken.get(row, 0.0) for row in at.values.ravel()), default=0)
            if "step" not in at.dims
            else 0
        ):
            failures.append(f"cannot keep {name.removeprefix(SCENARIO)}, by {excess:,.6g}")
    if done.uncovered.any():
        failures.append(f"does not cover the intervals {where(done.uncovered)}")
    if year.targets.are_too_many(done.missed):
        share = year.targets.shares(done.missed).max()
        failures.append(
            f"misses its utilisation in {100 * share:.1f} % of the periods, against a risk of {100 * risk:g} %"
        )
    return failures


def over_futures(summary: dict[str, Any], futures: Sequence[Result], value: Callable[[Floats], float]) -> None:
    """Puts the futures' own checks together. `value` is the criterion, given their costs."""
    metrics, own = summary["metrics"], [one.summary["metrics"] for one in futures]
    if not all("all_hours_cost" in one for one in own):
        summary["details"].pop("all_hours", None)
    elif failing := sum(one["all_hours_cost"] is None for one in own):
        summary["details"]["all_hours"] = f"On all hours the plan cannot be run in {failing} of {len(own)} futures."
    elif summary["details"]["criterion"] == "regret" and "kantorovich_distance" in metrics:
        # No future's least cost on all hours is known, so the metric stays the mean of their costs.
        cost, planned, lost = (metrics[key] for key in ("all_hours_cost", "expected_cost", "all_hours_lost_load_mwh"))
        summary["details"]["all_hours"] = (
            f"On all hours the expected cost is {cost:,.0f}, against {planned:,.0f} as planned, with {lost:,.0f} MWh "
            "unserved. Regrets were not worked out there."
        )
    else:
        metrics["all_hours_cost"] = cost = value(np.array([one["all_hours_cost"] for one in own]))
        if "kantorovich_distance" in metrics:
            lost = metrics["all_hours_lost_load_mwh"]
            unserved = f", with {lost:,.0f} MWh unserved on average" * (lost >= 0.5)
            summary["details"]["all_hours"] = f"On all hours the objective is {cost:,.0f}{unserved}."
