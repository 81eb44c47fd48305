"""Cases from pandas objects, and each study from Python, against values worked by hand."""

import pandas as pd
import pytest

import gepcli
from tests.support import built, near, once

PLANTS = pd.DataFrame(
    {
        "name": ["old", "new"],
        "capacity": [60, None],
        "marginal_cost": [1, 2],
        "emission_rate": [1, None],
        "forced_outage_rate": [0.1, None],
        "build.annual_cost": [None, 10],
    }
)
CASE = once(loads={"town": {"demand": pd.Series([50, 100])}}, generators=PLANTS)
COST = 40 * 10 + 110 * 1 + 40 * 2
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture(scope="module")
def result():
    return gepcli.solve(CASE)


def test_a_case_from_frames_is_written_and_read_again(result, tmp_path):
    assert (result.objective, built(result)) == (near(COST), near({"new": 40}))
    result.write(tmp_path / "plan")
    assert set(result.tables) == {path.stem for path in (tmp_path / "plan").glob("*.csv")}
    assert gepcli.solve(tmp_path / "plan" / "case.yaml").objective == near(COST)
    assert gepcli.diff(result, tmp_path / "plan").empty


def test_a_series_by_year_is_a_yearly_value_and_a_slice_of_hours_is_not():
    town = {"demand": pd.Series([1, 2], index=[2030, 2031]), "peak": pd.Series({2030: 70, 2031: 100})}
    case = CASE | {"horizon": {"first": 2030, "last": 2031}, "loads": {"town": town}}
    assert gepcli.solve(case).tables["years"]["demand_mwh"].tolist() == near([105, 150])


def test_time_stamps_give_the_step():
    stamps = pd.date_range("2030-03-01", periods=2, freq="15min")
    case = CASE | {"profiles": pd.DataFrame({"shape": [50, 100]}, stamps), "loads": {"town": {"demand": "shape"}}}
    assert gepcli.solve(case).summary["metrics"]["demand_mwh"] == near(150 / 4)
    with pytest.raises(gepcli.CaseError, match="Resample it"):
        gepcli.load(case | {"time": {"step_hours": 1}})


def test_a_notebook_shows_the_plan_and_names_as_text():
    shown = gepcli.solve(CASE | {"name": "<b>", "generators": PLANTS.replace("new", "<i>")})._repr_html_()
    assert "&lt;b&gt; by deterministic: optimal, 590 a year" in shown
    assert "<td>&lt;i&gt;</td>" in shown


def test_stress_and_adequacy(result):
    with pytest.warns(UserWarning, match="No renewable or load has an uncertainty"):
        assert gepcli.stress(result, samples=3)[["failures", "mean_cost"]].values.tolist() == [[0, near(190)]]
    assert gepcli.adequacy(result)["eens_mwh"].tolist() == near([0.1 * (10 + 60)])
    assert gepcli.adequacy(CASE, by_month=True)["eens_mwh"].sum() == near(0.1 * 150 + 0.9 * 40)


def test_sweep_compare_alternatives_and_diff(result, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    vary, costs = {"carbon_price": [0, 0.5]}, near([COST, COST + 55])
    assert gepcli.sweep(gepcli.load(CASE), vary)["objective"].tolist() == costs
    assert gepcli.compare(CASE, ["interval"], vary=vary, samples=2)["objective"].tolist() == costs
    assert gepcli.alternatives(CASE, within=0.1)["value"].dropna().tolist() == near([40, 45.9])
    found = gepcli.diff(result, gepcli.solve(gepcli.load(CASE, {"carbon_price": 0.5})))
    assert found.set_index("item").loc["objective", "second"] == near(COST + 55)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda _: gepcli.load(3), "case: is 3, but must be a path"),
        (lambda _: gepcli.solve(None), "case: is None"),
        (lambda _: gepcli.solve(CASE, ["interval"]), "method"),
        (lambda _: gepcli.load(CASE, ["a=1"]), "overrides: is of type list"),
        (lambda _: gepcli.load(CASE | {"generators": PLANTS.drop(columns="name")}), "has no names"),
        (lambda _: gepcli.load(CASE | {"generators": PLANTS.assign(name="same")}), "has same twice"),
        (lambda _: gepcli.load(CASE | {"generators": PLANTS.assign(build=1)}), "has both build and"),
        (lambda _: gepcli.load(CASE, {"loads.town.demand": pd.Series([1, None])}), "finite number"),
        (lambda _: gepcli.load(CASE, {"carbon_price": object()}), "carbon_price"),
        (lambda _: gepcli.read(3), "folder: is 3"),
        (lambda result: result.write(None), "folder: is None"),
        (lambda result: gepcli.stress(result, samples=0.5), "samples: is 0.5"),
        (lambda _: gepcli.stress(CASE), "result: is of type dict"),
        (lambda _: gepcli.sweep(CASE, {"carbon_price": 5}), "a list of values"),
        (lambda _: gepcli.compare(CASE, [1]), "a list of names"),
        (lambda _: gepcli.alternatives(CASE, within=-1), "within: is -1"),
        (lambda result: gepcli.diff(result, 1), "second: is 1"),
    ],
)
def test_a_wrong_argument_is_a_case_error(result, call, words):
    with pytest.raises(gepcli.CaseError, match=words):
        call(result)
