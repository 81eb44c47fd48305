"""`gep solve --plan` prices a plan that is given."""

import pytest

import gepcli
from tests.support import near, once

ONE_MODEL = ["deterministic", "stochastic", "interval", "bi-interval", "chance-constrained", "robust"]


def study(**sections):
    coal = {"capacity": 60, "unit_size": 30, "marginal_cost": 20, "fixed_om": 90, "retire": {"cost": 5}}
    gas = {"unit_size": 20, "marginal_cost": 30, "emission_rate": 0.5, "build": {"annual_cost": 25, "max": 200}}
    credit = {"per_mwh": 3, "years": 1}
    wind = {"availability": [0.2, 0.9, 0.4], "uncertainty": {"inner": 0.1, "outer": 0.3}}
    wind["build"] = {"annual_cost": 30, "max": 150, "lifetime": 1, "production_credit": credit}
    storage = {"battery": {"build": {"annual_cost": 2, "annual_energy_cost": 1}}}
    plants = {"generators": {"coal": coal, "gas": gas}, "renewables": {"wind": wind}, "storage": storage}
    return once(loads={"town": {"demand": [100, 60, 80]}}, **plants) | sections


@pytest.mark.parametrize("horizon", [{}, {"horizon": {"first": 2030, "last": 2031}}])
@pytest.mark.parametrize("method", ONE_MODEL)
def test_a_plan_costs_its_own_objective(solve, tmp_path, method, horizon):
    own = solve(study(**horizon), method)
    own.write(tmp_path / "own")
    priced = gepcli.solve(tmp_path / "case.yaml", method, plan=tmp_path / "own")
    assert (priced.status, priced.objective) == ("optimal", near(own.objective))
    assert priced.plan["retired_mw"].tolist() == own.plan["retired_mw"].tolist()
    assert own.plan["retired_mw"].sum() > 0


def priced(write_case, tmp_path, rows, **sections):
    (tmp_path / "mine.csv").write_text("asset,year,new_mw,retired_mw\n" + rows)
    case = study(horizon={"first": 2030, "last": 2033, "years": [2030, 2032]}) | sections
    return gepcli.solve(write_case(case), plan=tmp_path / "mine.csv")


def test_a_planners_own_table_is_priced_by_hand(write_case, tmp_path):
    result = priced(write_case, tmp_path, "gas,2030,40,\ngas,2031,60,\ncoal,2032,,60\n")
    assert result.objective == near(2 * (5400 + 1000 + 180 * 20 + 60 * 30) + 300 + 2 * (2500 + 240 * 30))
    assert any("gas counts from 2032" in text for text in result.summary["warnings"])


@pytest.mark.parametrize(
    ("rows", "limits", "words"),
    [
        ("gas,2030,40,\n", {"co2": 20}, "limits.co2 cannot be met in 2030: the given plan misses it by 10 t"),
        ("gas,2030,40,\n", {"reserve_margin": {2030: 0, 2032: 0.15}}, "in 2032: the given plan misses it by 15 MW"),
        ("gas,2030,20,\n", {}, "short of 20 MW in step 1 in 2030"),
        ("gas,2030,240,\n", {}, "breaks generators.gas.build.max by 40 MW"),
        ("gas,2030,45,\n", {}, "breaks generators.gas.unit_size in 2030 by 5 MW"),
        ("gas,2030,100,\ncoal,2030,,60\ncoal,2032,,30\n", {}, "breaks generators.coal.retire in 2032 by 30 MW"),
    ],
)
def test_what_a_plan_cannot_meet_is_named_with_its_year_and_amount(write_case, tmp_path, rows, limits, words):
    result = priced(write_case, tmp_path, rows, limits=limits)
    assert result.status == "infeasible"
    assert words in " ".join(result.summary["diagnosis"])


def test_all_faults_of_a_table_are_told_with_their_lines(write_case, tmp_path):
    with pytest.raises(gepcli.CaseError) as refusal:
        priced(write_case, tmp_path, "gaz,2030,40,\ncoal,2030,30,\ngas,2030,,20\nbattery,2030,5,\ngas,2033,20,\n")
    assert [str(fault).partition("mine.csv:")[2][:1] for fault in refusal.value.faults] == list("23456")


def test_the_command_says_that_it_priced_a_given_plan(gep, write_case, tmp_path):
    write_case(study())
    (tmp_path / "mine.csv").write_text("asset,new_units\ngas,2\n")
    done = gep("solve", "case.yaml", "--plan", "mine.csv", "--no-report")
    assert (done.returncode, "the given plan is priced" in done.stdout) == (0, True)
    assert gep("solve", "case.yaml", "--plan", "mine.csv", "--method", "cvar").returncode == 2
