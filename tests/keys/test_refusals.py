"""Each refusal gives its reason, and its advice names just the methods that accept the whole case."""

import random
import re

import pytest

import gepcli
from gepcli.case.support import ALL, FEATURES, feature_of
from tests.keys.examples import BASE
from tests.keys.schema import TRIED, settings_of

SOMETIMES_REFUSED = [
    *(key for key in TRIED if feature_of(key).methods != ALL and ".monthly." not in key),
    *("storage_model", "link_model", "commitment_model"),
]


def test_every_dash_has_a_reason_of_one_line():
    for feature in (feature for features in FEATURES.values() for feature in features):
        reasons = [feature.why_not.get(method, "") for method in ALL if method not in feature.methods]
        assert all(10 < len(reason) <= 100 for reason in reasons), feature.keys


@pytest.mark.parametrize("seed", range(25))
def test_the_advice_is_the_methods_that_accept_the_whole_case(write_case, seed):
    path, settings = write_case(BASE), {}
    for turn, key in enumerate(random.Random(seed).sample(SOMETIMES_REFUSED, 1 + seed % 3)):
        beside, change = settings_of(key)
        settings |= beside | {name + " " * (1 + turn): value for name, value in change.items()}
    refusals = {}
    for method in ALL:
        try:
            gepcli.load(path, settings | {"method": method})
        except gepcli.CaseError as refusal:
            refusals[method] = str(refusal)
    accepting = [method for method in ALL if method not in refusals]
    lines = [(method, line) for method, text in refusals.items() for line in text.splitlines() if "planned by" in line]
    assert lines
    for method, line in lines:
        assert re.search(f"cannot be planned by {method}: .{{10,}}\\. (Remove|Give)", line)
        assert "no place for this key" not in line
        if len(accepting):
            assert line.endswith(f", or choose {', '.join(accepting)}.")
        else:
            assert "or choose" not in line


def test_a_key_that_the_allow_list_lacks_is_refused(write_case, monkeypatch):
    monkeypatch.delitem(gepcli.case.support._BY_KEY, "limits.budget")
    with pytest.raises(gepcli.CaseError, match=r"limits\.budget cannot be planned by deterministic.* Remove it\.$"):
        gepcli.load(write_case(BASE), {"limits.budget": 1e9})
