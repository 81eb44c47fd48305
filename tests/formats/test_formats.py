"""Cases and results of every format version open whole. The files here are never regenerated."""

from pathlib import Path

import pytest

import gepcli
from gepcli.control import Control
from gepcli.studies.stress import stress
from tests.support import built, near

VERSIONS = sorted(path.parent for path in Path(__file__).parent.glob("*/result"))


def test_there_is_a_folder_for_each_format():
    from gepcli.case.schema.case import FORMAT as CASE_FORMAT
    from gepcli.results.summary import FORMAT as RESULT_FORMAT

    assert [int(folder.name) for folder in VERSIONS] == list(range(1, max(CASE_FORMAT, RESULT_FORMAT) + 1))


@pytest.mark.parametrize("folder", VERSIONS, ids=lambda folder: folder.name)
def test_a_stored_result_opens_and_both_its_cases_give_it_again(folder):
    stored = gepcli.read(folder / "result")
    assert stored.costs["cost"].sum() == near(stored.objective)
    assert stored.solution["bus"].values.tolist() == ["NO", "01"]
    assert stress(stored, 3, Control())["samples"] == 3
    for case in (folder / "case" / "case.yaml", folder / "result" / "case.yaml"):
        again = gepcli.solve(case)
        assert (again.objective, built(again)) == (near(stored.objective), near(built(stored)))
