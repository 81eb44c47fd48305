"""Another solver, and the model as a file, give the optimum of the independent reference."""

import highspy
import pytest

import gepcli
from gepcli.control import Control
from gepcli.methods.registry import run
from tests.oracles.random_cases import network_case, random_case, surplus_case
from tests.oracles.reference import optimum
from tests.support import near, once, series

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


def by_scip(case, **more):
    return case | {"solver": case["solver"] | {"name": "scip", **more}}


@pytest.mark.parametrize("name", CASES)
def test_scip_finds_the_optimum(solve, capfd, name):
    result = solve(by_scip(CASES[name]))
    assert (result.status, result.summary["details"]["solver"]) == ("optimal", "scip")
    assert result.objective == near(optimum(CASES[name]).cost)
    assert capfd.readouterr().out == ""


def test_scip_gives_prices(solve):
    assert series(solve(by_scip(SMALL)), "price", "system") == near([10, 50])


def test_scip_tells_infeasible_from_unbounded(solve):
    assert "80 MW" in solve(by_scip(SMALL | {"loads": {"town": {"demand": [50, 200]}}})).summary["diagnosis"][0]
    assert solve(by_scip(SMALL | {"markets": {"dear": {"price": 9}, "cheap": {"price": 1}}})).status == "unbounded"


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
