"""Each criterion over futures equals a plain extensive form, and two-stage cases cost what PyPSA's scenarios do."""

import pytest

from tests.oracles.horizon import alone, extensive_form, least_cost, with_values
from tests.oracles.pypsa_network import Translation
from tests.oracles.random_cases import Dice, network_case
from tests.oracles.random_plans import resource_plan, with_futures
from tests.support import near, seeds

CRITERIA = ("mean", "cvar", "worst", "regret")


def assert_agrees(case, result):
    expected = extensive_form(case)
    assert result.status == expected.status
    if expected.status == "optimal":
        table = result.tables["futures"].set_index("future")
        assert result.objective == pytest.approx(expected.cost, abs=1e-6 * abs(expected.mean))
        # Ties go to the lowest mean, which a little slack in the criterion can lower by much more.
        assert table["cost"] @ table["probability"] == pytest.approx(expected.mean, rel=1e-4)
        assert result.costs.groupby("future")["cost"].sum().to_dict() == near(table["cost"].to_dict())
        best = {name: least_cost(alone(case, name) | {"method": "deterministic"}).cost for name in case["futures"]}
        assert table["best_cost"].to_dict() == near(best)


@pytest.mark.slow
@pytest.mark.parametrize("seed", seeds(1))
@pytest.mark.parametrize("criterion", CRITERIA)
def test_random_futures(solve, criterion, seed):
    """Even seeds decide again as the futures become known. Lead times and retirement come with the resource plan."""
    name = f"{criterion} {seed}"
    case = with_futures(resource_plan(name), name, criterion, recourse=seed % 2 == 0)
    assert_agrees(case, solve(case))


@pytest.mark.slow
@pytest.mark.parametrize(("algorithm", "criterion"), [("benders", "mean"), ("benders", "regret"), ("interior", "cvar")])
def test_random_futures_by_another_algorithm(solve, algorithm, criterion):
    case = with_futures(resource_plan(algorithm + criterion, whole=False), algorithm, criterion)
    case = with_values(case, {"methods.stochastic.algorithm": algorithm, "solver.gap": 1e-7})
    assert_agrees(case, solve(case))


@pytest.mark.slow
def test_futures_that_are_known_before_any_decision_cost_the_mean_of_their_own_optima(solve):
    case = with_futures(resource_plan("known"), "known", "mean")
    for future in case["futures"].values():
        future["known_from"] = 2030
        future.pop("branch_of", None)
    own = {name: least_cost(alone(case, name) | {"method": "deterministic"}).cost for name in case["futures"]}
    result = solve(case)
    assert result.objective == near(sum(future["probability"] * own[name] for name, future in case["futures"].items()))
    assert result.summary["metrics"]["value_of_information"] == pytest.approx(0, abs=1e-6 * result.objective)


@pytest.mark.filterwarnings("ignore::FutureWarning:pypsa")
@pytest.mark.parametrize("seed", seeds(1))
def test_two_stages_cost_what_the_scenarios_of_pypsa_do(solve, seed):
    """Odd seeds weigh the CVaR too. PyPSA takes it of operating costs, which is the same as investment is shared."""
    case, dice = network_case(seed), Dice(f"scenarios {seed}")
    case = {key: value for key, value in case.items() if key not in ("limits", "lost_load_cost", "links", "markets")}
    case["generators"] |= {f"at {bus}": dice.backstop() | {"bus": bus} for bus in case["buses"]}
    for item in case["generators"].values():
        item.pop("ramp", None)
    futures = {
        name: {
            "probability": probability,
            "set": {
                "loads.load0.demand": [mw * dice.number(0.5, 2) for mw in case["loads"]["load0"]["demand"]],
                "generators.plant0.marginal_cost": dice.number(10, 150),
            },
        }
        for name, probability in {"one": 0.5, "two": 0.3, "three": 0.2}.items()
    }
    keys = {"criterion": "cvar", "confidence": 0.6, "weight": 0.5} if seed % 2 else {}
    hedged = case | {"futures": futures, "method": "stochastic", "methods": {"stochastic": keys}}
    shared = Translation(case)
    network = shared.network
    network.set_scenarios({name: future["probability"] for name, future in futures.items()})
    for name in futures:
        own = Translation(alone(hedged, name)).network
        for table, key in (("loads_t", "p_set"), ("generators_t", "marginal_cost")):
            for member, values in getattr(own, table)[key].items():
                getattr(network, table)[key][name, member] = values
    if keys:
        network.set_risk_preference(alpha=keys["confidence"], omega=keys["weight"])
    assert network.optimize(include_objective_constant=False, io_api="direct", output_flag=False)[1] == "optimal"
    assert extensive_form(hedged).cost == near(network.objective + shared.constant), "the two oracles disagree"
    assert solve(hedged).objective == near(network.objective + shared.constant)
