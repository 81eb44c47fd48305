"""Load a case from text, with paths relative to the test's own folder."""

import pytest

import gepcli
from gepcli.case.compose import parse_settings


@pytest.fixture
def load(write_case, tmp_path, monkeypatch):
    """Load a dict or YAML text, after any `KEY=VALUE` settings."""
    monkeypatch.chdir(tmp_path)
    return lambda case, *settings: gepcli.load(write_case(case).name, parse_settings(list(settings)))


@pytest.fixture
def faults(load):
    """The lines with which a case is refused."""

    def refused(case, *settings):
        with pytest.raises(gepcli.CaseError) as error:
            load(case, *settings)
        return [str(fault) for fault in error.value.faults]

    return refused
