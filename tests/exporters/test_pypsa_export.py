"""Exported cases and plans, solved by PyPSA."""

import numpy as np
import pytest
import yaml

import gepcli
from gepcli.exporters.subject import exported
from tests.importers.test_pypsa_studies import optimum
from tests.support import near, seeds

pypsa = pytest.importorskip("pypsa")
pytestmark = pytest.mark.filterwarnings("ignore")
HORIZON = {"horizon": {"first": 2030, "last": 2041, "years": [2030, 2034, 2038]}, "discount_rate": 0.06}


def random_case(seed):
    rng = np.random.default_rng(seed)

    def series(low, high):
        return rng.uniform(low, high, 6).round(3).tolist()

    def build(cost, **more):
        return {"build": {"annual_cost": float(cost * rng.uniform(0.7, 1.3)), **more}}

    over_years = seed % 2 == 1
    life = {"lifetime": 8} if over_years else {}
    losses = {"charge_efficiency": 0.9, "discharge_efficiency": 0.95}
    case = {
        "buses": ["a", "b", "c"],
        "lost_load_cost": 900,
        "carbon_price": 12,
        "fuels": {"gas": {"price": {"start": 4, "growth": 0.03} if over_years else 4}},
        "loads": {f"town_{bus}": {"bus": bus, "demand": series(30, 90)} for bus in "abc"},
        "generators": {
            "old": {"bus": "a", "capacity": 90, "marginal_cost": 25, "emission_rate": 0.9, "fixed_om": 9000}
            | ({"retired": 2038} if over_years else {"ramp_up": 0.2, "ramp_down": 0.4}),
            "gas": {"bus": "b", "fuel": "gas", "heat_rate": 7, "emission_rate": 0.35, **build(70_000, **life)},
        },
        "renewables": {"wind": {"bus": "c", "availability": series(0, 1), "fixed_om": 2e4, **build(9e4, **life)}},
        "storage": {
            "battery": {"bus": "c", "duration": 2, **losses, **build(20_000, **life)},
            "pond": {"bus": "b", **losses, "soc_min": 0.1, **build(8000, annual_energy_cost=4000, **life)},
        },
        "lines": {
            f"{a}{b}": {"from": a, "to": b, "capacity": float(rng.uniform(20, 50)), "reactance": 0.1 + at / 10}
            for at, (a, b) in enumerate(["ab", "bc", "ca"])
        },
        "links": {"cable": {"from": "c", "to": "a", "efficiency": 0.96, "reversible": False, **build(6000, **life)}},
        "markets": {"abroad": {"bus": "a", "price": series(20, 90), "max_import": 15, "max_export": 10}},
        "limits": {"co2": 350_000},
    }
    return case | (HORIZON if over_years else {})


def in_pypsa(subject, target):
    network, differences = exported(subject)
    network.write(target)
    return pypsa.Network(target), differences


@pytest.mark.parametrize("seed", seeds(2))
def test_a_case_and_its_plan_cost_the_same_in_pypsa(seed, tmp_path):
    case = gepcli.load(random_case(seed))
    result = gepcli.solve(case)
    for subject, name in ((case, "case"), (result, "plan")):
        n, differences = in_pypsa(subject, tmp_path / (name + ".nc" * (seed % 2 == (name == "case"))))
        assert not differences
        assert optimum(n) == near(result.objective)


def test_what_cannot_be_carried_is_named(tmp_path):
    case = random_case(0)
    case["generators"]["old"]["commitment"] = {"start_cost": 5}
    case["limits"]["reserve_margin"] = 0.1
    _, (told,) = in_pypsa(gepcli.load(case), tmp_path / "network")
    assert "generators.old.commitment" in told
    assert "limits.reserve_margin" in told


def test_the_command_replaces_no_file(gep, tmp_path):
    (case := tmp_path / "case.yaml").write_text(yaml.safe_dump(random_case(0)), encoding="utf-8")
    (taken := tmp_path / "mine.nc").write_bytes(b"mine")
    assert gep("export", "pypsa", case, "--out", taken).returncode == 2
    assert taken.read_bytes() == b"mine"
    assert gep("export", "pypsa", case, "--out", tmp_path / "new").returncode == 0
    assert "old" in (tmp_path / "new/generators.csv").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"storage.cell.energy_unit_size": 5}, "Left out: storage.cell.energy_unit_size"),
        ({"markets.grid": {"price": -5, "max_import": 1}}, "charge and discharge at once"),
        ({"generators.gas.marginal_cost": -5}, "charge and discharge at once"),
    ],
)
def test_what_can_move_the_optimum_is_named(change, named):
    case = {"loads": {"town": {"demand": [1, 2]}}, "generators": {"gas": {"capacity": 9}}}
    case["storage"] = {"cell": {"duration": 2, "build": {"annual_cost": 1}}}
    assert exported(gepcli.load(case))[1] == []
    assert named in " ".join(exported(gepcli.load(case, change))[1])
