"""Networks with investment periods, scenarios and commitment, against PyPSA's own optimum."""

import numpy as np
import pandas as pd
import pytest

import gepcli
from gepcli.importers.pypsa.convert import read_pypsa
from tests.importers.test_pypsa import exported, tables
from tests.support import near, seeds

pypsa = pytest.importorskip("pypsa")
pytestmark = pytest.mark.filterwarnings("ignore")
STEPS = 4


def optimum(n):
    periods = {"multi_investment_periods": not n.investment_periods.empty}
    status, _ = n.optimize(
        solver_name="highs", include_objective_constant=False, log_to_console=False, mip_rel_gap=0, **periods
    )
    assert status == "ok"
    return n.objective


def agrees(n, tmp_path, written, *, netcdf):
    draft = read_pypsa(exported(n, tmp_path, netcdf=netcdf))
    assert not draft.changes
    assert gepcli.solve(gepcli.load(written(draft), {"solver.gap": 1e-8})).objective == near(optimum(n))


def two_buses(rng, periods=()):
    n = pypsa.Network()
    n.set_snapshots(pd.MultiIndex.from_product([periods, range(STEPS)]) if periods else range(STEPS))
    if periods:
        n.investment_periods = periods
    n.snapshot_weightings[["objective", "generators"]] = 5.0
    n.add("Carrier", ["gas", "wind"], co2_emissions=[0.2, 0])
    n.add("Bus", ["a", "b"])
    for bus in "ab":
        n.add("Load", f"town {bus}", bus=bus, p_set=rng.uniform(30, 100, len(n.snapshots)))
        n.add("Generator", f"shed {bus}", bus=bus, p_nom=500, marginal_cost=300)
    return n


@pytest.mark.parametrize("seed", seeds(2))
def test_investment_periods(seed, tmp_path, written):
    rng, years = np.random.default_rng(seed), [2030, 2035, 2045]
    n = two_buses(rng, years)
    n.investment_period_weightings["objective"] = rng.uniform(2, 8, 3)
    n.investment_period_weightings["years"] = [5, 10, 5]
    n.add("Line", "tie", bus0="a", bus1="b", x=0.1, s_nom=20)
    gas = {"carrier": "gas", "efficiency": 0.4}
    n.add("Generator", "old", bus="a", **gas, p_nom=70, marginal_cost=35, build_year=2010, lifetime=30)
    n.add("Generator", "planned", bus="b", p_nom=15, marginal_cost=5, build_year=2033, lifetime=40)
    for year in years:
        new = {"p_nom_extendable": True, "build_year": year, "lifetime": int(rng.choice([5, 12, 30]))}
        wind = {"carrier": "wind", "p_max_pu": rng.uniform(0, 1, 3 * STEPS), "capital_cost": rng.uniform(200, 500)}
        n.add("Generator", f"wind {year}", bus="b", **new, **wind)
        n.add("Generator", f"gas {year}", bus="a", **new, **gas, capital_cost=200, marginal_cost=rng.uniform(30, 50))
        cyclic = {"cyclic_state_of_charge": True, "cyclic_state_of_charge_per_period": True}
        n.add("StorageUnit", f"battery {year}", bus="b", **new, **cyclic, max_hours=2, capital_cost=150)
    n.add("GlobalConstraint", "co2", investment_period=2035, sense="<=", constant=rng.uniform(1500, 3000))
    agrees(n, tmp_path, written, netcdf=seed % 2 == 0)


@pytest.mark.parametrize("seed", seeds(2))
def test_scenarios_and_their_risk_preference(seed, tmp_path, written):
    rng = np.random.default_rng(seed)
    n = two_buses(rng)
    n.add("Link", "tie", bus0="a", bus1="b", p_min_pu=-1, p_nom_extendable=True, capital_cost=40)
    n.add("Generator", "gas", bus="a", carrier="gas", p_nom_extendable=True, capital_cost=300, marginal_cost=40)
    n.add("Generator", "wind", bus="b", p_nom_extendable=True, capital_cost=500, p_max_pu=rng.uniform(0, 1, STEPS))
    n.set_scenarios({"calm": 0.2, "dear": 0.3, "base": 0.5})
    n.generators.loc[("dear", "gas"), "marginal_cost"] = rng.uniform(80, 150)
    n.generators_t.p_max_pu[("calm", "wind")] *= 0.4
    n.loads_t.p_set[("dear", "town a")] *= 1.5
    if seed % 2:
        n.set_risk_preference(alpha=0.7, omega=0.6)
        n.meta["risk_preference"] = dict(n.risk_preference)
    agrees(n, tmp_path, written, netcdf=True)


@pytest.mark.parametrize("seed", seeds(3))
def test_commitment(seed, tmp_path, written):
    rng = np.random.default_rng(seed)
    n = pypsa.Network()
    n.set_snapshots(range(8))
    n.snapshot_weightings["objective"] = 3.0
    n.add("Bus", "a")
    n.add("Load", "town", bus="a", p_set=rng.uniform(20, 200, 8))
    n.add("Generator", "shed", bus="a", p_nom=500, marginal_cost=300)
    n.add("Generator", "dump", bus="a", p_nom=500, p_min_pu=-1, p_max_pu=0, marginal_cost=-60)
    for unit in range(3):
        times = {f"min_{way}_time": int(rng.integers(0, 4)) for way in ("up", "down")}
        times |= [{}, {"up_time_before": 0, "down_time_before": 1}][rng.integers(2)]
        costs = {f"{kind}_cost": rng.uniform(0, 900) for kind in ("start_up", "shut_down", "stand_by")}
        size = {"p_nom": rng.uniform(40, 90), "p_min_pu": rng.uniform(0.3, 0.7), "marginal_cost": rng.uniform(10, 60)}
        n.add("Generator", f"unit {unit}", bus="a", committable=True, **times, **costs, **size)
    agrees(n, tmp_path, written, netcdf=seed % 2 == 0)


@pytest.mark.parametrize(
    "limit",
    [
        {"type": "transmission_volume_expansion_limit", "carrier_attribute": "AC", "sense": "<=", "constant": 900},
        {"type": "transmission_expansion_cost_limit", "carrier_attribute": "AC", "sense": "<=", "constant": 300},
        {"type": "operational_limit", "carrier_attribute": "gas", "sense": ">=", "constant": 1500},
        {"type": "tech_capacity_expansion_limit", "carrier_attribute": "wind", "sense": "==", "constant": 33},
    ],
    ids=lambda limit: limit["type"],
)
def test_a_global_constraint_binds_as_in_pypsa(limit, tmp_path, written):
    rng = np.random.default_rng(0)
    n = two_buses(rng)
    grown = {"s_nom_extendable": True, "s_nom": 5, "s_nom_min": 5, "carrier": "AC"}
    n.add("Line", "tie", bus0="a", bus1="b", x=0.1, length=50, capital_cost=20, **grown)
    n.add("Generator", "gas", bus="a", carrier="gas", p_nom=200, marginal_cost=60)
    n.add("Generator", "wind", bus="b", carrier="wind", p_nom_extendable=True, capital_cost=200, p_max_pu=0.5)
    n.add("GlobalConstraint", "limit", **limit)
    agrees(n, tmp_path, written, netcdf=False)
    assert n.global_constraints.mu["limit"] != 0


@pytest.mark.parametrize(
    ("given", "cost"),
    [
        (  # a line that is not built carries nothing: 2 h x 10 MW x 3
            {
                "buses": "name\na\nb\n",
                "generators": "name,bus,p_nom,marginal_cost\ngas,b,50,3\n",
                "lines": "name,bus0,bus1,type,length,num_parallel,s_nom\n"
                "built,a,b,Al/St 240/40 4-bundle 380.0,10,1,99\nplanned,a,b,Al/St 240/40 4-bundle 380.0,10,0,0\n",
            },
            60,
        ),
        (  # and 10 MW of transformer at 2
            {
                "buses": "name\na\nb\n",
                "generators": "name,bus,p_nom,marginal_cost\ngas,b,50,3\n",
                "transformers": "name,bus0,bus1,x,s_nom_extendable,capital_cost\nnew,a,b,0.1,True,2\n",
            },
            80,
        ),
        (
            {
                "snapshots": ",period,timestep,objective,stores,generators\n0,2030,x,1,1,1\n1,2030,y,1,1,1\n",
                "investment_periods": "period,objective,years\n2030,4,5\n",
            },
            4 * 60,
        ),
        (  # the cheap plant rises by its 10 MW of p_nom, and the dear one gives the last 2
            {
                "generators": "name,bus,p_nom,p_max_pu,marginal_cost,ramp_limit_start_up\n"
                "cheap,a,10,1.5,1,0.5\ndear,a,50,1,100,\n",
                "loads": "name,bus\ntown,a\n",
                "loads__p_set": ",town\n0,0\n1,12\n",
            },
            210,
        ),
    ],
    ids=["idle line", "transformer to be built", "one period", "ramp of a start"],
)
def test_by_hand(given, cost, tmp_path, written):
    assert gepcli.solve(written(read_pypsa(tables(tmp_path, **given)))).objective == near(cost)
