"""Plan a problem by the algorithm that its case names, or by the one that should be fastest."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from gepcli.diagnosis.infeasibility import why_infeasible
from gepcli.errors import SolverError
from gepcli.interior.errors import Unsolved
from gepcli.methods.decomposed import SAVED_CUTS, Decomposed
from gepcli.methods.optimise import Explain, optimise
from gepcli.milp.overlap import Pairs
from gepcli.milp.single import Algorithm, netted, solve_single
from gepcli.model.formulation import LINKS, STORES, Formulation, Problem
from gepcli.results.assemble import Outcome
from gepcli.results.check import check_rows
from gepcli.solver.highs import Settings
from gepcli.solver.program import Program, Solution

if TYPE_CHECKING:
    from gepcli.interior.linear import Interior

_LEAST_COLUMNS = 30_000
"""From here on, the interior point method repays the loading of its compiled loops."""
_BEYOND_SEARCH = 250_000
"""With more columns, neither Benders nor a MILP ends in useful time, so a rounded plan stands with its gap."""
_SWITCHES = ("started", "stopped")
_DIVES = 3
_ROUNDED = (
    "The plan is valid, and was rounded from a relaxation, whose bound is further below it than solver.gap. "
    "To accept it, raise solver.gap; to search on, which may take hours, set the method's algorithm to benders."
)


def plan_by(algorithm: str, problem: Problem, settings: Settings, explain: Explain = why_infeasible) -> Outcome:
    if algorithm == "monolithic":
        outcome = optimise(problem, settings, explain=explain)
        outcome.details["algorithm"] = "monolithic"
        return outcome
    decomposed = Decomposed(only_if_faster=algorithm == "auto", saved_as=SAVED_CUTS)
    if algorithm == "benders" or settings.other:
        return decomposed.plan(problem, settings, explain)
    first = InteriorFirst(decomposed if algorithm == "auto" else solve_single, only_if_faster=algorithm == "auto")
    outcome = optimise(problem, replace(settings, linear=_explaining), first, explain)
    return first.described(decomposed.described(outcome))


@dataclass
class InteriorFirst:
    """An algorithm for `optimise`. What the interior point method cannot finish goes to `otherwise`."""

    otherwise: Algorithm
    only_if_faster: bool
    iterations: int | None = None
    last: Solution | None = None
    reason: str = "stores gain by charging and discharging at once"

    def __call__(self, formulation: Formulation, settings: Settings) -> Solution:
        """Before the search for discrete storage begins, a plan is tried with its overlaps closed."""
        found = self._relaxed(formulation, settings)
        overlaps = found.status == "optimal" and Pairs.exclusive(formulation).overlapping(found.x).any()
        if overlaps and formulation.exclusive == (STORES,) and _pays(formulation.program.relaxed(), settings):
            with suppress(Unsolved, SolverError):
                closed = _without_overlap(method := _interior(formulation, settings), formulation, found)
                if closed.status == "optimal" or (closed.found and settings.control.stopped):
                    check_rows(formulation.program, closed.x)
                    self.last, self.iterations = closed, (self.iterations or 0) + method.iterations
                    return closed
        return found

    def _relaxed(self, formulation: Formulation, settings: Settings) -> Solution:
        if self.only_if_faster and not _pays(formulation.program, settings, is_joint=len(formulation.parts) > 1):
            return self.otherwise(formulation, settings)
        method = _interior(formulation, settings)
        try:
            self.last = _finished(method, formulation)
            return self.last
        except Unsolved as error:
            self.reason = str(error)
        finally:
            self.iterations = method.iterations
        settings.control.forget_bounds()
        settings.control.stage("solving with HiGHS")
        return self.otherwise(formulation, settings)

    def described(self, outcome: Outcome) -> Outcome:
        details = outcome.details
        if self.iterations is None:
            return outcome
        if outcome.solution is not self.last:
            details["algorithm"] = f"interior, then {details['algorithm']}"
            details["fallback"] = f"The interior point method handed over to HiGHS, as {self.reason}."
            return outcome
        details |= {"algorithm": "interior", "iterations": self.iterations}
        if "price" in outcome.arrays:
            details["prices"] = "within the gap"
        return outcome


def _interior(formulation: Formulation, settings: Settings) -> "Interior":
    from gepcli.interior.linear import Interior  # Numba takes a while to import

    kinds = (Pairs.of(formulation, kind).sides for kind in (STORES, LINKS, _SWITCHES))
    return Interior(settings, [sides for sides in kinds if sides.size])


def _pays(program: Program, settings: Settings, *, is_joint: bool = False) -> bool:
    """Options for HiGHS ask for HiGHS. Whole units are left to the search for as long as it can close their gap.

    Several futures have too many capacities for Benders to pay, so rounding comes first there.
    """
    whole = program.integer & (program.lower < program.upper) & (not is_joint)
    return not settings.options and len(program.cost) >= (_BEYOND_SEARCH if whole.any() else _LEAST_COLUMNS)


def _finished(method: "Interior", formulation: Formulation) -> Solution:
    from gepcli.interior.units import round_and_repair

    program, settings = formulation.program, method.settings
    found = round_and_repair(method, program)
    if not found.found:
        return found
    is_large = len(program.cost) >= _BEYOND_SEARCH
    if not is_large:
        found = netted(formulation, found, settings)
    if STORES in formulation.exclusive and (is_large or settings.control.stopped):
        found = _without_overlap(method, formulation, found)
    if found.status == "feasible" and not settings.control.stopped:
        if not is_large:
            raise Unsolved("its rounded plan was not within solver.gap")
        found = replace(found, notes=(_ROUNDED,))
    try:
        if found.found:
            check_rows(program, found.x)
    except SolverError as error:
        raise Unsolved("its plan missed a row by more than rounding") from error
    return found


def _without_overlap(method: "Interior", formulation: Formulation, found: Solution) -> Solution:
    """Where an overlap gains something, close its smaller side and solve again; at last, do so in every step."""
    from gepcli.interior.linear import quietly
    from gepcli.interior.units import with_bound

    pairs, program, bound = Pairs.of(formulation, STORES), formulation.program, found.bound
    program, dive = program.fixed(program.integer, found.x[program.integer].round()), quietly(method.settings)
    for left in reversed(range(_DIVES)):
        if not found.found or not (overlapping := pairs.overlapping(found.x)).any():
            break
        method.settings.control.stage("closing overlaps")
        program = program.fixed(pairs.smaller(found.x)[overlapping | (left == 0)], 0.0)
        again = replace(method, settings=dive)
        found, method.iterations = again.solve(program), again.iterations
    if found.found:
        return with_bound(found, bound, dive.gap) if found.bound != bound else found
    if not dive.control.stopped:
        raise Unsolved("it found no plan in which stores never charge and discharge at once")
    return Solution("no_solution", bound=bound)


def _explaining(program: Program, settings: Settings) -> Solution | None:
    if not _pays(program, settings):
        return None
    from gepcli.interior.linear import Interior, quietly

    try:
        return Interior(quietly(settings)).solve(program)
    except Unsolved:
        return None
