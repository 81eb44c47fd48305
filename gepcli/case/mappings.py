"""A case from Python's own mappings, with pandas objects in the place of tables."""

import os
from collections.abc import Mapping
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from gepcli.case.schema.case import SECTIONS
from gepcli.case.tree import Node, dotted, merge
from gepcli.errors import CaseError, Fault, Place

PLACE = Place("mapping")
_YEARS = range(1900, 2200)
_BY_STEP = ("demand", "availability", "inflow")
"""Their index counts steps, even where it is a slice that runs from 2000."""


def tree_of(case: Mapping[Any, Any]) -> Node:
    """Series with dates give the case its `time.start` and `time.step_hours`."""
    dated: dict[str, pd.DatetimeIndex] = {}
    root = Node.of(_plain(case, (), dated), PLACE)
    if not dated:
        return root
    first, stamps = next(iter(dated.items()))
    if other := next((key for key, own in dated.items() if not own.equals(stamps)), None):
        raise _fault(other, f"has other time stamps than {first}. Give all series one index.")
    hours = np.unique((stamps[1:] - stamps[:-1]).total_seconds()) / 3600
    time = root.child("time")
    stated = time and time.child("step_hours")
    if len(hours) != 1 or not hours[0] > 0 or (stated and stated.value != hours[0]):
        remedy = "Resample it, or give its values alone with .to_numpy()."
        raise _fault(first, f"has time stamps that do not rise by one step of time.step_hours throughout. {remedy}")
    timing = {"step_hours": hours[0], "start": stamps[0].strftime("%Y-%m-%d %H:%M:%S")}
    return merge(Node.of({"time": timing}, PLACE), root)


def override(key: str, value: Any) -> Any:
    return _plain(value, tuple(key.split(".")), {})


def _fault(key: str, problem: str) -> CaseError:
    return CaseError([Fault(PLACE, f"{key} {problem}")])


def _plain(value: Any, path: tuple[str, ...], dated: dict[str, pd.DatetimeIndex]) -> Any:
    if isinstance(value, pd.DataFrame):
        value = _rows(value, path) if len(path) == 1 and path[0] in SECTIONS else _columns(value, path)
    if isinstance(value, pd.Series):
        by_step = path[-1] in _BY_STEP or path[0] == "profiles"
        if not by_step and value.index.dtype.kind in "iuf" and value.index.isin(_YEARS).all():
            return {int(year): cell.iloc[0] for year, cell in _columns(value.to_frame().T, path).items()}
        if isinstance(value.index, pd.DatetimeIndex) and len(value) > 1:
            dated[dotted(path)] = value.index
        return value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(item, (*path, str(key)), dated) for key, item in value.items()}
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _columns(frame: pd.DataFrame, path: tuple[str, ...]) -> dict[Any, Any]:
    if frame.columns.has_duplicates:
        raise _fault(dotted(path), f"has {frame.columns[frame.columns.duplicated()][0]} twice. Remove or rename one.")
    return dict(frame.items())


def _rows(frame: pd.DataFrame, path: tuple[str, ...]) -> dict[Any, Any]:
    """As in a file: dotted columns, and an empty cell leaves its key out."""
    named = frame.set_index("name") if "name" in _columns(frame, path) else frame
    if isinstance(named.index, pd.RangeIndex) and named is frame and len(frame):
        raise _fault(path[0], "has no names. Give it a column called name, or names as its index.")
    entries: dict[Any, Any] = {}
    for name, row in _columns(named.astype(object).T, path).items():
        entries[name] = {}
        for key, cell in (filled := row.dropna()).items():
            if clash := next((other for other in filled.index if str(other).startswith(f"{key}.")), None):
                raise _fault(f"{path[0]}.{name}", f"has both {key} and {clash}. Leave one of them empty.")
            *above, last = str(key).split(".")
            reduce(lambda parent, part: parent.setdefault(part, {}), above, entries[name])[last] = cell
    return entries
