"""The methods by name, and the steps that every run shares."""

from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from importlib import import_module
from pathlib import Path

from gepcli.case.case import Case
from gepcli.case.rules import Problems
from gepcli.case.rules.method import method_problems
from gepcli.case.schema.case import Spec
from gepcli.case.support import SHARED
from gepcli.control import Control
from gepcli.errors import GepError, is_out_of_memory
from gepcli.methods.model_file import write_model_of
from gepcli.model.adequacy import risk_limits
from gepcli.model.formulation import Formulation
from gepcli.results.assemble import Outcome, assemble, stopped_early
from gepcli.results.candidates import add_candidates
from gepcli.results.files import SOLUTION_FILE
from gepcli.results.result import Result
from gepcli.solver.export import check_model_file
from gepcli.solver.highs import Settings
from gepcli.solver.options import bad_options
from gepcli.solver.others import unavailable
from gepcli.system.size import out_of_memory, too_large
from gepcli.uncertainty.reduce import planned_system
from gepcli.uncertainty.scenarios import Scenarios


@dataclass(frozen=True)
class Method:
    """Its module is imported only when the method is used. The keys that it supports are in `case/support.py`."""

    module: str
    function: str = "plan"
    cyclic: bool = True
    """Whether a store without `soc_initial` is cyclic. If not, it starts midway."""
    takes_rows: bool = True
    """Whether it holds loss-of-load limits through rows that a search hands it, and not by itself."""
    tables: tuple[str, ...] = ()
    """Those of its own that it always writes."""

    def plan(self, scenarios: Scenarios, settings: Settings) -> Outcome:
        function = getattr(import_module(f"gepcli.methods.{self.module}"), self.function)
        if scenarios.case.spec.limits.lole_by_zone:
            from gepcli.methods.reliable.by_zone import ZonalSearch

            return ZonalSearch(scenarios.case, partial(function, scenarios), settings).run()
        if self.takes_rows and risk_limits(scenarios.case.spec):
            from gepcli.methods.reliable.search import ReliableSearch

            return ReliableSearch(scenarios.case, partial(function, scenarios), settings).run()
        outcome: Outcome = function(scenarios, settings)
        return outcome


METHODS = {
    "deterministic": Method("deterministic"),
    "stochastic": Method("stochastic"),
    "interval": Method("intervals", "plan_interval", cyclic=False),
    "robust": Method("robust.method", cyclic=False),
    "bi-interval": Method("intervals", "plan_bi_interval", cyclic=False),
    "chance-constrained": Method("chance"),
    "srhd-benders": Method("srhd.method", takes_rows=False, tables=("iterations",)),
    "monthly-lp": Method("monthly.method", takes_rows=False, tables=("additions", "months", "years")),
    "cvar": Method("cvar.method", takes_rows=False, tables=("samples", "shares", "net_benefit")),
}
ONE_MODEL = ("deterministic", "stochastic", "interval", "bi-interval", "chance-constrained")


def refusals(spec: Spec) -> Problems:
    """What the solver cannot do for the case's method."""
    if spec.solver.name == "highs":
        yield from bad_options(spec.solver.options)
        return
    yield from unavailable(spec.solver.name)
    keys = getattr(spec.methods, spec.method.replace("-", "_"))
    if spec.method not in ONE_MODEL or getattr(keys, "algorithm", None) in ("benders", "interior"):
        remedy = "Set its algorithm to monolithic" if spec.method in ONE_MODEL else "Choose a method that solves one"
        yield ("solver", "name"), f"cannot be used, as {spec.method} re-solves many models in HiGHS. {remedy}."


def check_solvable(case: Case) -> None:
    """Raises all that a solve would refuse. A case can be given another method after it was read."""
    case.refuse([*method_problems(case.spec, case.series, case.calendar, refusals), *too_large(case)])


def expected_files(spec: Spec) -> list[str]:
    """The files that a plan of this case may have, as far as that is known before it is solved."""
    keys, reduce = getattr(spec.methods, spec.method.replace("-", "_")), spec.time.reduce
    tables = {
        "iterations": getattr(keys, "algorithm", None) == "benders",
        "candidates": spec.method in SHARED,
        "years": spec.horizon,
        "policies": spec.policies,
        "futures": spec.plans_futures,
        "best_plans": spec.plans_futures,
        "refinement": reduce and reduce.until,
        "zones": spec.limits.lole_by_zone,
    }
    names = ["plan", "costs", "dispatch", "energy", *METHODS[spec.method].tables, *filter(tables.get, tables)]
    return [SOLUTION_FILE, *(f"{name}.csv" for name in names)]


def planned_scenarios(case: Case) -> Scenarios:
    """The system on the periods that are planned, with its uncertainty."""
    return Scenarios(case, planned_system(case))


def settings_of(case: Case, control: Control) -> Settings:
    settings, keys = Settings.of(case.spec.solver, control), case.spec.time.reduce
    # A gap is a share of the cost, and `until` one of the bound.
    return replace(settings, gap=keys.until / (1 + keys.until)) if keys and keys.until else settings


def run(case: Case, control: Control, model_file: Path | None = None) -> Result:
    check_solvable(case)
    if model_file is not None:
        if case.method not in ONE_MODEL:
            raise GepError(f"{case.method} has no single model to write. These have: {', '.join(ONE_MODEL)}.")
        check_model_file(model_file)
    try:
        return _planned(case, control, model_file)
    except Exception as error:
        if not is_out_of_memory(error):
            raise
    raise out_of_memory(case)  # outside the handler, whose traceback holds the model


def _planned(case: Case, control: Control, model_file: Path | None) -> Result:
    solver = case.spec.solver
    control.start(solver.time_limit)
    if case.spec.plans_futures:
        from gepcli.methods.futures import plan_futures

        return plan_futures(case, settings_of(case, control), model_file)
    built: list[Formulation] = []
    with ExitStack() as stack:
        if is_reduced := case.spec.time.reduce is not None:
            from gepcli.methods.all_hours import add_check, building_ahead

            built = stack.enter_context(building_ahead(case, control))
        outcome = METHODS[case.method].plan(planned_scenarios(case), settings_of(case, control))
    if model_file is not None:
        outcome.warnings += write_model_of(outcome, model_file)
    outcome.details["solver"] = solver.name
    if case.future is not None:
        outcome.details["future"] = case.future
    if case.plan is not None:
        outcome.details["plan"] = "given"
    if outcome.solution.status == "feasible" and not (outcome.solution.notes or outcome.details.get("ran_to_end")):
        outcome.warnings.append(stopped_early(control))
    if is_reduced:
        add_check(case, outcome, settings_of(case, control), built.pop() if built else None)
    control.stage("checking the plan")
    add_candidates(outcome, control)
    return assemble(case, outcome, control.elapsed)
