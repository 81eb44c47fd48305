"""No method accepts a key and ignores it: what it hands to HiGHS changes, or else its plan does."""

import hashlib
import os
import re
from collections import defaultdict
from contextlib import suppress

import numpy as np
import pytest

import gepcli
from gepcli.case import support
from gepcli.case.support import ALL, SHARED, feature_of
from gepcli.model.formulation import Problem
from gepcli.solver.highs import Solver
from gepcli.system.system import FAMILIES
from tests.keys.examples import BASE, EXAMPLES, MISPLACED
from tests.keys.schema import BINDING, KEYS, TRIED, binds, example_name, settings_of

NOT_IN_THE_SYSTEM = (
    "lost_load_cost",
    "renewables.curtailable",
    "storage_model",
    "limits.lole_hours",
    "limits.eens_mwh",
)
"""What each method that solves the shared model whole must pass on by itself."""


class Stop(Exception):
    """Ends a run that has shown what it was started for."""


@pytest.fixture
def load(write_case):
    path = write_case(BASE)

    def load(method, *settings):
        """None where the case is refused for a key, and not for a slip in its example."""
        try:
            # A second setting of a key needs a name of its own.
            overrides = {key + " " * turn: value for turn, each in enumerate(settings) for key, value in each.items()}
            return gepcli.load(path, {"method": method} | overrides)
        except gepcli.CaseError as refusal:
            if not re.search("cannot be planned by|adds power and energy together", str(refusal)):
                raise
            return None

    return load


@pytest.fixture
def ignored(load, monkeypatch):
    """Those of the keys that change nothing. They must need the same settings beside them."""
    call = Solver._call

    def run(case, on_call):
        def recording(solver, name, *arguments):
            if name != "setBasis":
                on_call(hashlib.sha1(b"".join(np.asarray(each).tobytes() for each in (name, *arguments))).digest())
            return call(solver, name, *arguments)

        monkeypatch.setattr(Solver, "_call", recording)
        result = gepcli.solve(case)
        return result.status, f"{result.objective or 0:.9g}", result.plan.round(6).to_csv()

    def ignored(method, beside, changes):
        def stop_if_new(fingerprint):
            if fingerprint not in known:
                raise Stop

        known, same = set(), []
        cases = {key: case for key, change in changes.items() if (case := load(method, beside, change))}
        if cases and (without := load(method, beside)):
            answer = run(without, known.add)
            for key, case in cases.items():
                with suppress(Stop):
                    same += [key] * (run(case, stop_if_new) == answer)
        return same

    return ignored


def is_its_own(key):
    return key in NOT_IN_THE_SYSTEM or not binds(key, "deterministic")


def trials():
    """`deterministic` stands for the other methods of the shared model, which the last test holds to the same system.

    A key that all sections share is tried in one of them, another in each method. GEP_TEST_KEYS=all leaves out nothing.
    """
    groups, everything = defaultdict(list), os.environ.get("GEP_TEST_KEYS") == "all"
    for turn, method in enumerate(ALL):
        alike = defaultdict(list)
        for key in TRIED:
            if binds(key, method) and (everything or method not in SHARED[1:] or is_its_own(key)):
                alike[example_name(key)].append(key)
        for keys in alike.values():
            for key in keys if everything else [keys[turn % len(keys)]]:
                groups[method, repr(settings_of(key)[0])].append(key)
    return [pytest.param(method, keys, id=f"{method}-{keys[0]}") for (method, _), keys in groups.items()]


def test_every_key_has_its_line_in_the_allow_list_and_every_line_its_key():
    assert [key for key in KEYS if not feature_of(key).methods] == []
    assert [key for key in support._BY_KEY if key.removesuffix(".*") not in KEYS] == []


def test_every_key_that_is_not_descriptive_has_an_example():
    assert set(map(example_name, BINDING)) == set(EXAMPLES), "Add it to tests/keys/examples.py"


@pytest.mark.parametrize("key", [key for key in BINDING if key.startswith(MISPLACED)])
def test_a_key_in_a_section_that_has_no_use_for_it_is_refused(load, key):
    with pytest.raises(gepcli.CaseError, match="Remove it"):
        load("deterministic", *settings_of(key))


@pytest.mark.slow
@pytest.mark.parametrize(("method", "keys"), trials())
def test_a_key_that_is_accepted_changes_the_model(ignored, method, keys):
    assert ignored(method, settings_of(keys[0])[0], {key: settings_of(key)[1] for key in keys}) == []


@pytest.mark.parametrize("method", ["deterministic", "srhd-benders", "monthly-lp", "cvar"])
def test_a_key_that_changes_nothing_is_caught(ignored, method):
    changes = {"label": {"currency": "EUR"}, "cost": {"generators.gas.marginal_cost": 1}}
    assert ignored(method, {}, changes) == ["label"]


@pytest.mark.slow
@pytest.mark.parametrize("method", SHARED[1:])
def test_the_shared_model_gets_the_same_system_from_each_method(load, monkeypatch, method):
    """The examples are packed into a few cases. `Problem.formulate` then does for each method what it does above."""

    def stop(problem, **_):
        raise Stop(problem)

    def problem_of(case):
        with pytest.raises(Stop) as stopped:
            gepcli.solve(case)
        return stopped.value.args[0]

    monkeypatch.setattr(Problem, "formulate", stop)
    one_draw, packs = {"methods.stochastic.samples": 1}, []
    for key in TRIED:
        beside, change = settings_of(key)
        if key == "method" or is_its_own(key) or not binds(key, method) or not load(method, beside, change):
            continue
        for pack in packs:
            more = {name: value for name, value in beside.items() if name not in pack[0]}
            agrees = all(pack[0].get(name, value) == value for name, value in beside.items())
            with suppress(gepcli.CaseError):
                if agrees and load(method, pack[0] | more, pack[1] | change):
                    pack[:] = pack[0] | more, pack[1] | change
                    break
        else:
            packs.append([beside, change])
    for pack in packs:
        own, plain = (problem_of(load(each, *pack, one_draw)) for each in (method, "deterministic"))
        assert own.limited
        assert own.system.spec == plain.system.spec.model_copy(update={"method": method})
        for table in (*FAMILIES, "assets", "segments", "weight", "peaks"):
            assert getattr(own.system, table).equals(getattr(plain.system, table)), table
