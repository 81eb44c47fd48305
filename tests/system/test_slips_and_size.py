"""The likely slips that `gep check` tells of, and the refusal of a model too large for memory."""

from pathlib import Path

import pytest

import gepcli
from gepcli.system.size import too_large
from gepcli.system.slips import slips
from gepcli.system.surprises import doubts

GAS = "generators: {gas: {capacity: 100, %s}}\n"
SLIPS = {
    GAS % "build: {capex: 900, lifetime: 20}": "cost per kW. It is per MW: did you mean 900000?",
    GAS % "emission_rate: 400": "did you mean 0.4?",
    GAS % "" + "limits: {reserve_margin: 15}": "did you mean 0.15?",
    GAS % "" + "loads: {town: {demand: [50, 120]}}": "120 MW in step 2, but all possible supply is 100 MW",
    GAS % "bus: b" + "buses: [a, b]": "has an island",
}


@pytest.mark.parametrize(("text", "words"), SLIPS.items())
def test_a_slip_is_told_by_check_and_not_when_solving(write_case, text, words):
    case = gepcli.load(write_case(text))
    (slip,) = slips(case)
    assert words in slip
    assert not list(doubts(case))


def test_check_prints_slips_and_passes(gep, write_case):
    done = gep("check", write_case(GAS % "emission_rate: 400"))
    assert done.returncode == 0
    assert "case.yaml:1: generators.gas.emission_rate is 400" in done.stderr


def test_a_model_too_large_is_refused_with_what_shrinks_it(write_case, monkeypatch):
    monkeypatch.setenv("GEP_MEMORY_GB", "16")
    keys = {"loads": {"town": {"demand": [1] * 8760}}, "methods": {"stochastic": {"samples": 100_000}}}
    with pytest.raises(gepcli.CaseError, match=r"100,000 samples.*time\.reduce.*lower methods\.stochastic\.samples"):
        gepcli.solve(write_case(keys), "stochastic")


def test_the_bundled_cases_fit_a_small_machine_and_have_no_slips(monkeypatch):
    monkeypatch.setenv("GEP_MEMORY_GB", "2")
    for path in (Path(__file__).parents[2] / "cases").glob("*/case.yaml"):
        case = gepcli.load(path)
        assert [*too_large(case), *slips(case)] == []
