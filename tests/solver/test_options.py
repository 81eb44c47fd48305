"""No option of HiGHS is ignored."""

import pytest

from gepcli.solver.options import bad_options, new_highs, set_option


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("presolv", "off", "Did you mean presolve?"),
        ("presolve", "never", "Its default is choose."),
        ("threads", 1.5, "does not accept"),
        ("threads", -1, "does not accept"),
        ("threads", True, "does not accept"),
        ("threads", "2", "does not accept"),
        ("threads", [2], "does not accept"),
        ("threads", None, "does not accept"),
        ("random_seed", 2**40, "does not accept"),
        ("mip_allow_restart", 1, "does not accept"),
        ("mip_heuristic_effort", 2, "does not accept"),
        ("mip_heuristic_effort", float("nan"), "does not accept"),
        ("time_limit", 5, "solver.time_limit"),
        ("mip_rel_gap", 0.1, "solver.gap"),
        ("output_flag", True, "log_file"),
        ("highs_analysis_level", 63, "would print"),
        ("small_matrix_value", 10, "change the model"),
        ("solve_relaxation", True, "unit_size"),
        ("write_solution_to_file", True, "cannot be used"),
        ("write_model_file", "model.lp", "cannot be used"),
        ("log_file", "no/such/folder/highs.log", "cannot be written"),
        ("log_file", "", "cannot be written"),
        ("log_file", 5, "cannot be written"),
    ],
)
def test_a_bad_option_is_refused(name, value, words):
    ((path, problem),) = bad_options({name: value})
    assert path == ("solver", "options", name)
    assert words in problem


@pytest.mark.parametrize(
    ("name", "value", "taken"),
    [("threads", 2.0, 2), ("presolve", False, "off"), ("mip_heuristic_effort", 1, 1.0), ("solver", "ipm", "ipm")],
)
def test_a_good_option_reaches_highs(name, value, taken):
    highs = new_highs()
    assert not list(bad_options({name: value}))
    assert set_option(highs, name, value)
    assert highs.getOptionValue(name)[1] == taken


def test_the_log_goes_to_its_file_only_and_only_when_solving(solve, tmp_path, capfd):
    options = {"log_file": str(tmp_path / "highs.log")}
    assert not list(bad_options(options))
    assert not (tmp_path / "highs.log").exists()
    solve({"loads": {"town": {"demand": 1}}, "markets": {"grid": {"price": 1}}, "solver": {"options": options}})
    assert "Optimal" in (tmp_path / "highs.log").read_text()
    assert capfd.readouterr() == ("", "")
