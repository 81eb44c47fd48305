"""Another solver, and the model as a file, give the optimum of the independent reference."""

import os

import highspy
import linopy
import numpy as np
import pytest

import gepcli
from gepcli.control import Control
from gepcli.methods.registry import run
from tests.oracles.random_cases import network_case, random_case, surplus_case
from tests.oracles.reference import optimum
from tests.support import near, once, seeds, series

CASES = {
    "mixed": random_case(1),
    "network": network_case(3),
    "discrete storage": surplus_case(2, "deterministic"),
    "bi-interval": random_case(12, "bi-interval"),
}
SMALL = once(
    loads={"town": {"demand": [50, 100]}},
    generators={"base": {"capacity": 60, "marginal_cost": 10}, "peak": {"capacity": 60, "marginal_cost": 50}},
)


SOLVERS = ["scip", "cbc", "glpk", "gurobi", "cplex"]
WHOLE = {
    "loads": {"town": {"demand": np.random.default_rng(0).uniform(500, 2000, 100).tolist()}},
    "generators": {
        f"unit {size}": {"unit_size": size, "marginal_cost": 99 - size / 9, "build": {"annual_cost": 300 * size}}
        for size in (170, 230, 310)
    },
    "solver": {},
}
STOPS_AT_ONCE = {
    "scip": {"limits/time": 0},
    "cbc": {"seconds": 0},
    "glpk": {"tmlim": 0},
    "gurobi": {"TimeLimit": 0},
    "cplex": {"timelimit": 0},
}


def by_scip(case, **more):
    return by("scip", case, **more)


def by(solver, case, **more):
    if solver not in linopy.available_solvers:
        (pytest.fail if os.environ.get("GEP_NEEDS_SOLVERS") else pytest.skip)(f"needs {solver}")
    return case | {"solver": case["solver"] | {"name": solver, **more}}


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("name", CASES)
def test_it_finds_the_optimum(solve, capfd, name, solver):
    result = solve(by(solver, CASES[name]))
    assert (result.status, result.summary["details"]["solver"]) == ("optimal", solver)
    assert result.objective == near(optimum(CASES[name]).cost)
    assert capfd.readouterr().out == ""


@pytest.mark.parametrize("solver", ["glpk", "cbc"])
@pytest.mark.parametrize("seed", seeds(5))
def test_a_point_that_is_printed_rounded_still_passes(solve, seed, solver):
    assert solve(by(solver, random_case(seed))).objective == near(optimum(random_case(seed)).cost)


@pytest.mark.parametrize("solver", SOLVERS)
def test_it_gives_prices(solve, solver):
    assert series(solve(by(solver, SMALL)), "price", "system") == near([10, 50])


@pytest.mark.parametrize("solver", SOLVERS)
def test_it_tells_infeasible_from_unbounded(solve, solver):
    assert "80 MW" in solve(by(solver, SMALL | {"loads": {"town": {"demand": [50, 200]}}})).summary["diagnosis"][0]
    assert solve(by(solver, SMALL | {"markets": {"dear": {"price": 9}, "cheap": {"price": 1}}})).status == "unbounded"


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_stop_before_any_plan_is_neither_infeasible_nor_a_fault(solve, solver):
    assert solve(by(solver, WHOLE, options=STOPS_AT_ONCE[solver])).status == "no_solution"


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_gap_of_the_solvers_own_is_not_passed_off_as_geps(solve, solver):
    loose = {"scip": "limits/gap", "cbc": "ratioGap", "glpk": "mipgap", "gurobi": "MIPGap"}
    best = solve(WHOLE | {"solver": {"gap": 1e-9}}).objective
    result = solve(by(solver, WHOLE, gap=1e-7, options={loose.get(solver, "mip.tolerances.mipgap"): 0.9}))
    assert (result.summary["bound"] or 0) <= best * (1 + 1e-7)
    assert result.status == "feasible" or result.objective == near(best)


def test_a_misspelt_option_of_scip_is_not_ignored(solve):
    with pytest.raises(gepcli.GepError, match=r"solver\.options"):
        solve(by_scip(SMALL, options={"limits/nodez": 3}))


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"solver": {"name": "mosek"}}, "does not find"),
        ({"method": "robust"}, "re-solves many models"),
        ({"methods": {"deterministic": {"algorithm": "benders"}}}, "monolithic"),
    ],
)
def test_a_solver_that_cannot_be_used_is_refused(write_case, change, said):
    with pytest.raises(gepcli.CaseError, match=said):
        gepcli.load(write_case(by_scip(SMALL) | change))


@pytest.mark.parametrize(("name", "suffix"), list(zip(CASES, ["mps", "lp", "lp", "mps"], strict=True)))
def test_the_written_model_has_the_same_optimum(write_case, tmp_path, name, suffix):
    run(gepcli.load(write_case(CASES[name])), Control(), path := tmp_path / f"model.{suffix}")
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    highs.setOptionValue("mip_rel_gap", 1e-9)
    highs.run()
    assert highs.getObjectiveValue() == near(optimum(CASES[name]).cost)
    assert "balance(0,1," in path.read_text()


def test_names_that_a_model_file_cannot_spell_stay_apart(write_case, tmp_path):
    case = SMALL | {"generators": dict(zip(["a b", "a-b"], SMALL["generators"].values(), strict=True))}
    run(gepcli.load(write_case(case)), Control(), path := tmp_path / "model.lp")
    assert "generator_output(0,1,a_b#0)" in path.read_text()
    with pytest.raises(gepcli.GepError, match="exists already"):
        run(gepcli.load(write_case(case)), Control(), path)
