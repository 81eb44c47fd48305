"""The interior point method against HiGHS on the same programme."""

import numpy as np
import pytest

import gepcli
from gepcli.methods.registry import METHODS, planned_scenarios
from gepcli.results.check import check_rows
from gepcli.solver.highs import Settings, Solver
from tests.interior.mixed_cases import by, long_case, mixed_case
from tests.support import built, near, seeds


@pytest.mark.parametrize("seed", seeds(9))
def test_mixed_cases_agree_with_the_simplex_method(write_case, seed):
    case = gepcli.load(write_case(by("interior", mixed_case(seed))))
    outcome = METHODS[case.method].plan(planned_scenarios(case), Settings(gap=1e-7))
    ours, simplex = outcome.solution, Solver(outcome.formulation.program, Settings()).solve()
    assert (ours.status, outcome.details["algorithm"]) == (simplex.status, "interior")
    if simplex.found:
        check_rows(outcome.formulation.program, ours.x)
        assert ours.objective == near(simplex.objective)
        assert ours.bound <= simplex.objective + 1e-9 * (1 + abs(simplex.objective))


@pytest.mark.slow
def test_a_long_period_gives_the_simplex_plan_with_no_specks_and_no_overlap(solve):
    case = long_case(hours=600)
    ours, simplex = (solve(by(algorithm, case)) for algorithm in ("interior", "monolithic"))
    assert ours.summary["details"]["algorithm"] == "interior"
    assert built(ours) == pytest.approx(built(simplex), rel=2e-3)
    assert built(ours)["dear bus0"] == 0
    for one, other in (("charge", "discharge"), ("link_flow", "link_return_flow")):
        assert not np.minimum(ours.solution[one], ours.solution[other]).any()
