"""The studies and the report of plans over a horizon, by the methods that plan for uncertainty."""

import pytest

import gepcli
from gepcli.control import Control
from gepcli.report.result import result_page
from gepcli.studies.stress import judged
from tests.support import near, once

CASE = once(
    horizon={"first": 2030, "last": 2031},
    discount_rate=0,
    loads={"town": {"demand": [1, 1], "peak": {2030: 100, 2031: 60}}},
    renewables={"wind": {"capacity": 100, "availability": 0.5, "uncertainty": {"outer": 0.2}}},
    generators={"gas": {"marginal_cost": 1, "forced_outage_rate": 0.1, "build": {"annual_cost": 10}}},
)
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def test_a_failure_in_an_early_year_is_not_missed():
    report = judged(gepcli.solve(CASE), 40, Control(), None)
    early, late = report["years"]
    assert (report["year"], report["failures"], late["failures"]) == (2031, 0, 0)
    assert 20 < early["failures"] < 40  # either of two steps is below the mean: 3 in 4
    assert "fails most in 2030" in report["warnings"][-1]
    table = gepcli.compare(CASE, ["deterministic", "interval"], samples=40)
    assert table["failures"].tolist() == [early["failures"], 0]
    assert table["objective"].tolist() == near([2 * 500 + 120, 2 * 600 + 120])


@pytest.mark.parametrize("method", ["stochastic", "interval", "robust", "bi-interval", "chance-constrained"])
def test_every_study_follows(method):
    case = gepcli.load(CASE, {"method": method})
    result = gepcli.solve(case)
    gas = result.plan["new_mw"].sum()
    assert "over 2030 to 2031, discounted" in result_page(result).headline
    assert gepcli.stress(result, samples=2)["year"].tolist() == [2030, 2031]
    assert gepcli.adequacy(result)["eens_mwh"].tolist() == near([0.1 * 100, 0.1 * 20])
    if method != "robust":
        assert gepcli.alternatives(case, within=0)["value"].dropna().tolist() == pytest.approx([gas, gas], abs=1e-3)
