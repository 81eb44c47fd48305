"""Rules on the keys of `cvar`."""

from collections.abc import Mapping

from gepcli.case.calendar import Calendar
from gepcli.case.rules import Problems
from gepcli.case.schema.case import Spec
from gepcli.case.series import Floats
from gepcli.case.tree import KeyPath


def broken_cvar_rules(spec: Spec, series: Mapping[KeyPath, Floats], calendar: Calendar | None) -> Problems:
    yield from ()
