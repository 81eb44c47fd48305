"""A real year of RTS-GMLC, against the cost that PyPSA 1.4.0 finds for it."""

import pytest

import gepcli

COST = 2_438_918_679
TWELVE_DAYS = {"method": "bi-interval", "time.period_hours": 24, "time.reduce.periods": 12}


@pytest.fixture
def year(shared):
    return shared / "cases" / "rts-gmlc-year.yaml"


def test_the_year_costs_what_pypsa_finds(year):
    result = gepcli.solve(year)
    assert (result.status, result.summary["details"]["algorithm"]) == ("optimal", "interior")
    assert result.summary["bound"] - 1 <= COST <= result.objective + 1
    assert result.objective == pytest.approx(COST, rel=1e-3)
    # Built from nothing at constant costs, the system earns exactly its cost at its own prices.
    paid = (result.solution["price"].squeeze("bus") * result.solution["demand"]).sum()
    assert float(paid) == pytest.approx(COST, rel=1e-3)


@pytest.mark.slow
def test_twelve_days_with_nothing_curtailable_reach_a_gap_of_one_percent(year):
    firm = {f"renewables.{name}.curtailable": False for name in ("wind", "solar")}
    result = gepcli.solve(gepcli.load(year, TWELVE_DAYS | firm | {"solver.gap": 0.01}))
    assert result.status == "optimal"
    assert result.summary["metrics"]["simultaneous_storage_mwh"] < 1e-3
    assert result.objective > gepcli.solve(gepcli.load(year, TWELVE_DAYS)).objective
