"""Each month of `monthly-lp` against the reference model, and the bundled Thai case against its published totals."""

import copy

import numpy as np
import pytest

import gepcli
from gepcli.system.build import full_system
from tests.oracles.random_cases import random_case
from tests.oracles.reference import optimum
from tests.support import REPOSITORY, near, seeds, solve_case

DAYS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
THAI = REPOSITORY / "cases" / "thai-pdp"


@pytest.mark.parametrize("seed", seeds(4))
def test_a_fixed_fleet_costs_what_the_reference_finds(tmp_path, seed):
    """Networks, ramps, curves, markets and all storage models, on series that stand for every month."""
    case = random_case(seed)
    case["limits"] = {key: value for key, value in case["limits"].items() if key in ("co2_intensity", "fuel_share")}
    for section in ("generators", "renewables", "storage", "lines", "links"):
        for item in case.get(section, {}).values():
            if item.pop("build", None) is not None and ("unit_size" in item or "cost_curve" not in item):
                item["capacity"] = item.get("capacity", 0) + 3 * item.get("unit_size", 20)
            item.pop("min_capacity_factor", None), item.pop("max_capacity_factor", None)
    for section in ("generators", "renewables"):  # twins, to be merged
        case[section] |= {f"{name} twin": copy.deepcopy(item) for name, item in case[section].items()}
    expected = optimum(case)
    result = solve_case(tmp_path, case, "monthly-lp")
    assert result.objective == (None if expected.cost is None else near(expected.cost))


@pytest.mark.parametrize("seed", seeds(2))
def test_every_month_of_a_changing_case_costs_what_the_reference_finds(tmp_path, seed):
    random = np.random.default_rng(seed)
    shape, wind = random.uniform(0.5, 1, 365).round(3), random.uniform(0, 1, 365).round(3)
    shape[random.integers(365)] = 1
    yearly = {"peak": (100, 135), "price": (4, 9), "share": (0.7, 0.45), "intensity": (0.7, 0.55)}

    def keys(steps, value):
        burning = {"heat_rate": 2, "unit_size": 25, "build": {}}
        return {
            "storage_model": "convex-hull",
            "loads": {"town": {"demand": shape[steps].tolist()}},
            "fuels": {
                "coal": {"price": 6, "emission_factor": 0.45},
                "gas": {"price": value("price"), "emission_factor": 0.2},
            },
            "generators": {
                "coal": {"capacity": 60, "fuel": "coal", "heat_rate": 2, "min_output": 0.2},
                "gas": {"capacity": 25, "fuel": "gas", **burning},
                "bio": {"unit_size": 15, "marginal_cost": 40, "build": {}},
            },
            "renewables": {"wind": {"capacity": 30, "availability": wind[steps].tolist(), "curtailment_cost": 2}},
            "storage": {"lake": {"capacity": 10, "duration": 72, "charge_efficiency": 0.8, "soc_initial": 0.2}},
            "limits": {"fuel_share": {"gas": value("share")}, "co2_intensity": value("intensity")},
        }

    def both_years(name):
        return dict(zip((2030, 2031), yearly[name], strict=True))

    case = keys(slice(None), both_years) | {"horizon": {"first": 2030, "last": 2031}, "time": {"step_hours": 24}}
    case["loads"]["town"]["peak"] = both_years("peak")
    case["methods"] = {"monthly-lp": {"algorithm": "cold" if seed % 2 else "hot"}}
    result = solve_case(tmp_path, case, "monthly-lp")
    assert result.plan["year"].max() == 2031

    for row in result._tables["months"].itertuples():
        year, end = row.year - 2030, DAYS[: row.month].sum()
        month = keys(slice(end - DAYS[row.month - 1], end), lambda name, year=year: yearly[name][year])
        month["loads"]["town"]["demand"] = [yearly["peak"][year] * value for value in month["loads"]["town"]["demand"]]
        month["time"] = {"step_hours": 24, "weights": [1]}
        units = result._tables["additions"]
        units = units[12 * units["year"] + units["month"] <= 12 * row.year + row.month]

        def cost(units, month=month):
            return optimum(month, plan={"mw": units.groupby("asset")["new_mw"].sum().to_dict(), "mwh": {}}).cost

        assert row.cost == near(cost(units))
        if row.new_mw:
            assert cost(units.iloc[:-1]) is None


def test_the_thai_fleet_has_the_published_totals():
    case = gepcli.load(THAI / "official.yaml")
    assets = full_system(case, 2030).assets.to_dataframe()
    first = assets[np.isinf(assets["commissioned"])]
    assert first["installed"].sum() == pytest.approx(34_265.4, abs=0.02)
    counts = {"gas": 65, "coal": 8, "lignite": 10, "oil": 2, "diesel": 1, "import_hydro": 5}
    assert first["technology"].value_counts()[list(counts)].to_dict() == counts
    assert assets["existing"].sum() == pytest.approx(70_375.1, abs=0.02)
    assert assets["installed"].filter(like="planned").sum() == 11_600
