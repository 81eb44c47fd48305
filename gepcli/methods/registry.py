"""The methods by name, and the steps that every run shares."""

from collections.abc import Callable
from dataclasses import dataclass

from gepcli.case.case import Case
from gepcli.case.rules import Problems
from gepcli.case.schema.case import Spec
from gepcli.control import Control
from gepcli.methods import chance, deterministic, intervals, robust, stochastic
from gepcli.methods.cvar import method as cvar
from gepcli.methods.monthly import method as monthly
from gepcli.methods.srhd import method as srhd
from gepcli.results.assemble import Outcome, assemble
from gepcli.results.result import Result
from gepcli.solver.highs import Settings
from gepcli.solver.options import bad_options
from gepcli.system.tables import full_system
from gepcli.uncertainty.reduce import reduced
from gepcli.uncertainty.weather import Weather


@dataclass(frozen=True)
class Method:
    plan: Callable[[Weather, Settings], Outcome]
    refusals: Callable[[Spec], Problems] = lambda spec: iter(())
    cyclic: bool = True
    """Whether a store without `soc_initial` is cyclic. If not, it starts midway."""
    many_years: bool = False
    limits_lole: bool = False


METHODS = {
    "deterministic": Method(deterministic.plan, many_years=True),
    "stochastic": Method(stochastic.plan),
    "robust": Method(robust.plan, intervals.refusals, cyclic=False),
    "chance-constrained": Method(chance.plan, chance.refusals),
    "srhd-benders": Method(srhd.plan, srhd.refusals),
    "monthly-lp": Method(monthly.plan, monthly.refusals, many_years=True, limits_lole=True),
    "cvar": Method(cvar.plan, cvar.refusals, many_years=True),
    "interval": Method(intervals.plan_interval, intervals.refusals, cyclic=False),
    "bi-interval": Method(intervals.plan_bi_interval, intervals.refusals, cyclic=False),
}


def refusals(spec: Spec) -> Problems:
    """What the case's method or the solver cannot honour."""
    method = METHODS[spec.method]
    if spec.horizon is not None and not method.many_years:
        others = ", ".join(name for name, other in METHODS.items() if other.many_years)
        yield ("horizon",), f"cannot be planned by {spec.method}, which plans one year. Remove it, or choose {others}."
    if spec.limits.lole_hours is not None and not method.limits_lole:
        others = ", ".join(name for name, other in METHODS.items() if other.limits_lole)
        yield ("limits", "lole_hours"), f"cannot be held by {spec.method}. Remove it, or choose {others}."
    yield from method.refusals(spec)
    yield from bad_options(spec.solver.options)


def planned_weather(case: Case) -> Weather:
    """The system on the periods that are planned, with its uncertainty."""
    system, reduce = full_system(case), case.spec.time.reduce
    return Weather(case, system if reduce is None else reduced(system, reduce.periods, reduce.by))


def run(case: Case, control: Control) -> Result:
    case.refuse(refusals(case.spec))
    solver = case.spec.solver
    control.start(solver.time_limit)
    outcome = METHODS[case.method].plan(planned_weather(case), Settings(control, solver.gap, solver.options))
    if outcome.solution.status == "feasible" and not outcome.solution.notes:
        cause = "Ctrl-C" if control.interrupted.is_set() else "its time limit" if control.stopped else "a solver option"
        outcome.warnings.append(f"The search was stopped by {cause}. The plan is valid, but may not be the best.")
    control.stage("checking the plan")
    return assemble(case, outcome, control.elapsed)
