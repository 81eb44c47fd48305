"""The manual's commands and cases work as they are written."""

import re

import pytest

import gepcli
from gepcli.cli.examples import EXAMPLES
from tests.docs.pages import blocks, every_page, prose
from tests.docs.reader import COMMANDS, STAND_IN, Reader
from tests.support import REPOSITORY, built, near


@pytest.fixture(scope="module")
def stand_in_result(tmp_path_factory):
    folder = tmp_path_factory.mktemp("manual") / "result"
    gepcli.solve(STAND_IN).write(folder)
    return folder


@pytest.fixture
def follow(stand_in_result, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Reader(stand_in_result).follow


@every_page
def test_a_page_can_be_followed(page, follow):
    follow(page.read_text(encoding="utf-8"))


@pytest.mark.parametrize(
    ("block", "fault"),
    [
        ("sh\ngep solve case.yaml --fast", "--fast"),
        ("sh\ngep solve case.yaml --set limits.co2=0 --set lost_load_cost=null --set renewables=null", "ended with 3"),
        ("sh\ngep solve cases/two-bus/case.yaml --set limits.c02=1", "c02"),
        ("sh\ngep solve cases/two-bus/lost.yaml", "lost.yaml"),
        ("sh no-run\ngep compare case.yaml --set seed=x --set seed=1", "seed"),
        ("sh\ngep check case.yaml\n```\n```text output\nis invalid", "The command printed"),
        ("sh\nmake nothing", "nothing"),
        ("yaml\nlimits: {c02: 1}", "c02"),
        ("yaml under=methods.cvar\nconfidence: 95", "confidence"),
        ("yaml\nloads: {town: {demand: 1, bus: nowhere}}", "nowhere"),
        ("python\nimport gepcli\ngepcli.plan()", "no attribute 'plan'"),
    ],
)
def test_a_wrong_example_is_caught(follow, block, fault):
    with pytest.raises(Exception, match="In the block at line") as caught:
        follow(f"```{block}\n```\n")
    assert fault in str(caught.value)


@every_page
def test_the_commands_quoted_in_sentences_exist_with_their_options(page):
    for name, rest in re.findall(r"`gep ([a-z]+)([^`]*)`", prose(page)):
        options = {"--help", *(option for parameter in COMMANDS[name].params for option in parameter.opts)}
        assert set(re.findall(r"--[a-z-]+", rest)) <= options


@pytest.mark.parametrize("name", COMMANDS)
def test_each_help_ends_with_the_examples_that_the_command_reference_runs(name):
    command = COMMANDS[name]
    shown = command.get_help(command.make_context(name, [], resilient_parsing=True)).splitlines()
    assert [line.strip() for line in shown[-len(EXAMPLES[name]) :]] == EXAMPLES[name]
    assert all(example.startswith(f"gep {name}") for example in EXAMPLES[name])


def test_the_smallest_case_builds_four_gas_units(solve):
    (case,) = (each for each in blocks((REPOSITORY / "README.md").read_text("utf-8")) if each.language == "yaml")
    # Even 200 MW of wind leaves 80 MW of the peak, and lost load costs more than a fourth unit.
    assert built(solve(case.text))["gas"] == near(100)
