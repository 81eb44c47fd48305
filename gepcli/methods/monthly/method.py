"""`monthly-lp`: one LP a month, with units added as they are needed (Diewvilai and Audomvongseree 2021)."""

import itertools
from collections.abc import Iterator

import numpy as np
import xarray as xr
from scipy import sparse

from gepcli.methods.monthly.accounting import TOTALS
from gepcli.methods.monthly.arrays import hourly_years
from gepcli.methods.monthly.milp_distance import add_distance
from gepcli.methods.monthly.planner import NoPlan
from gepcli.methods.monthly.run import Run, run
from gepcli.methods.monthly.timeline import months_of, yearly_systems
from gepcli.methods.monthly.variants import changes_nothing, compared, varied
from gepcli.model.dispatch import Conditions
from gepcli.model.formulation import Formulation, Problem
from gepcli.reliability.caveats import estimates, left_out
from gepcli.results.assemble import Outcome
from gepcli.solver.highs import Settings
from gepcli.solver.program import Program, Solution
from gepcli.system.system import System
from gepcli.uncertainty.scenarios import Scenarios
from gepcli.workers.executor import Local, executor


def plan(scenarios: Scenarios, settings: Settings) -> Outcome:
    case, system, control = scenarios.case, scenarios.system, settings.control
    keys = case.spec.methods.monthly_lp
    control.stage("building the model")
    years = yearly_systems(case, system)
    others = [name for name, variant in keys.variants.items() if not changes_nothing(variant)]
    done, count = itertools.count(1), (1 + len(others)) * len(years) * len(months_of(system))

    def tick() -> None:
        control.advance(min(1.0, next(done) / count))

    control.stage(f"planning month by month{f', with {len(keys.variants)} variants' * bool(keys.variants)}")
    ends = executor().map(_pass, (years, settings, Local(tick)), list(enumerate([None, *others])), lambda: None)
    problem, formulation = Problem(system, Conditions.as_given(system), case.spec.stores_as), _no_model(system)
    outcome = Outcome(
        problem, formulation, Solution("no_solution"), xr.Dataset(), details={"algorithm": keys.algorithm}
    )
    for end in ends:
        if isinstance(end, NoPlan):
            outcome.solution, outcome.diagnosis = Solution(end.status), end.diagnosis
            return outcome
    own, *runs = (end for end in ends if isinstance(end, Run))
    _add_plan(outcome, own)
    outcome.details["hourly_years"] = [years[at].year for at in hourly_years(years) if system.year]
    if keys.variants:
        by_name = dict.fromkeys(keys.variants, own) | dict(zip(others, runs, strict=True))
        tables, ranges = compared(keys.variants, by_name)
        outcome.tables |= tables
        outcome.metrics |= ranges
        shedding = [name for name in others if by_name[name].years["lost_load_mwh"].sum() > _noise(by_name[name])]
        outcome.warnings += [f"The variant {name} leaves demand unserved, at lost_load_cost." for name in shedding]
    if keys.distance:
        add_distance(outcome, case, settings)
    return outcome


def _pass(shared: tuple[list[System], Settings, Local], numbered: tuple[int, str | None]) -> Run | NoPlan:
    """The case itself, or one of its variants."""
    (years, settings, tick), (number, name) = shared, numbered
    variants = years[0].spec.methods.monthly_lp.variants
    systems, hourly = (years, hourly_years(years)) if name is None else (varied(years, variants[name]), [])
    try:
        return run(systems, settings, hourly, tick, f"months {number}")
    except NoPlan as failure:
        variant = [] if name is None else [f"The variant {name} has no plan."]
        return NoPlan(failure.status, *variant, *failure.diagnosis)


def _no_model(system: System) -> Formulation:
    """There is no one model behind the plan. Each month's was checked as it was solved."""
    none = np.empty(0)
    program = Program(none, none, none, np.empty(0, bool), none, sparse.csr_array((0, 0)), none, none)
    return Formulation(system, program, {}, {})


def _add_plan(outcome: Outcome, own: Run) -> None:
    outcome.solution = Solution("feasible", own.objective)
    outcome.arrays, outcome.plan, outcome.costs = own.arrays, own.plan, own.costs
    outcome.tables |= {"additions": own.additions, "months": own.months, "years": own.years}
    outcome.metrics |= {
        name: float(own.years[name].sum()) for name in (*TOTALS, "shifted_mwh", "interrupted_mwh") if name in own.years
    }
    outcome.metrics["added_mw"] = float(own.plan["new_mw"].sum())
    if "fleet_lole_hours" in own.years:
        outcome.metrics["lole_hours"] = float(own.years["fleet_lole_hours"].max())
    outcome.details["ran_to_end"] = True
    outcome.warnings += [*own.warnings, *_cautions(outcome.problem.system, own)]


def _noise(own: Run) -> float:
    return 1e-6 * float(own.years["peak_mw"].max())


def _cautions(system: System, own: Run) -> Iterator[str]:
    totals = own.years.sum()
    if (mwh := totals["simultaneous_storage_mwh"]) > _noise(own):
        yield (
            f"Storage charges and discharges at once ({mwh:,.6g} MWh), which gets rid of energy as losses. "
            "storage_model: discrete forbids that."
        )
    if totals["simultaneous_link_mwh"] > _noise(own):
        yield "Power is sent both ways at once, which gets rid of energy as losses. link_model: discrete forbids that."
    if (mwh := totals["lost_load_mwh"]) > _noise(own):
        yield f"The plan leaves {mwh:,.6g} MWh of demand unserved, at lost_load_cost."
    if (mwh := totals.get("reserve_shortfall_mwh", 0)) > _noise(own):
        yield f"The plan falls short of its operating reserves by {mwh:,.6g} MWh, at shortfall_cost."
    if months_of(system)[0].share < 1 and len(system.periods) * len(system.steps) > 1:
        yield "The series are a sample of the year, so every month has the same demand and weather."
    if system.spec.limits.lole_hours is not None:
        yield from (*left_out(system.spec), *estimates(system.spec, has_storage=bool(system.spec.storage)))
