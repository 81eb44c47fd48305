"""Rules on the keys of distributions and correlations."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from gepcli.case.calendar import Calendar
from gepcli.case.rules import Problems
from gepcli.case.rules.series import uncertainties
from gepcli.case.schema.case import Spec
from gepcli.case.schema.uncertainty import Confidence, Spread, Uncertainty
from gepcli.case.series import Floats
from gepcli.case.tree import KeyPath, suggestion

_KEYS = {"weibull": {"shape", "scale", "cut_in", "rated", "cut_out"}, "beta": {"deviation"}}
_OWN_DEPENDENCE = "history, whose whole periods bring their own correlation"


def correlations(names: list[str], given: float | Sequence[Any]) -> Floats:
    """From one value for all pairs, or from groups that each have a `between` and a `value`."""
    matrix = np.zeros((len(names), len(names)))
    if isinstance(given, Sequence):
        for group in given:
            at = [place for place, name in enumerate(names) if name in group.between]
            matrix[np.ix_(at, at)] = group.value
    else:
        matrix[:] = given
    np.fill_diagonal(matrix, 1)
    return matrix


def contradictions(path: KeyPath, matrix: Floats) -> Problems:
    if np.linalg.eigvalsh(matrix).min(initial=0) < -1e-9:
        yield path, "holds values that contradict each other. Bring them nearer to 0, or name all pairs."


def correlation_matrix(spec: Spec) -> Floats:
    """Between the renewables, in their order."""
    return correlations(list(spec.renewables), spec.correlation)


def history_block(calendar: Calendar) -> int | None:
    """The steps that are drawn from history together: a period, or a day where there is only one period."""
    if len(calendar.weights) > 1:
        return calendar.period_steps
    day = max(1, round(24 / calendar.step_hours))
    return day if calendar.steps > day and calendar.steps % day == 0 else None


def broken_sampling_rules(spec: Spec, calendar: Calendar | None, removed: set[KeyPath]) -> Problems:
    has_history = calendar is None or history_block(calendar) is not None
    for section, name, keys in uncertainties(spec):
        path = (section, name, "uncertainty")
        if not any(gone[:3] == path for gone in removed):
            yield from (((*path, *at), problem) for at, problem in _uncertainty(keys, has_history))
            if section == "loads" and keys.drawn_from == "weibull":
                yield (*path, "distribution", "type"), "is for wind speeds. Choose uniform, beta or history."
    for at, group in enumerate(spec.correlation if isinstance(spec.correlation, list) else []):
        for name in group.between:
            if name not in spec.renewables:
                if not any(gone[0] == "renewables" for gone in removed):
                    offer = suggestion(name, spec.renewables)
                    yield ("correlation", at, "between"), f"names {name}, which is not a renewable. {offer}"
            elif spec.renewables[name].uncertainty.drawn_from == "history":
                yield ("correlation", at, "between"), f"names {name}, drawn from {_OWN_DEPENDENCE}. Remove it."
    yield from contradictions(("correlation",), correlation_matrix(spec))


def _uncertainty(keys: Uncertainty, has_history: bool) -> Iterator[tuple[KeyPath, str]]:
    no_history = "needs a series of several periods, or of several whole days. Give one, or choose another form."
    if (distribution := keys.distribution) is not None:
        for name in sorted(distribution.model_fields_set - _KEYS.get(distribution.type, set()) - {"type"}):
            yield ("distribution", name), f"has no meaning for {distribution.type}. Remove it."
        if not distribution.cut_in < distribution.rated < distribution.cut_out:
            yield ("distribution", "rated"), "must lie above cut_in and below cut_out."
    if keys.drawn_from == "history":
        if keys.autocorrelation:
            yield ("autocorrelation",), f"has no effect on {_OWN_DEPENDENCE}. Remove it."
        if not has_history:
            yield ("distribution", "type"), no_history
    if keys.drawn_from == "uniform" and keys.inner is None and keys.outer is None:
        for name in sorted(keys.model_fields_set & {"distribution", "autocorrelation"}):
            yield (name,), "has nothing to draw from. Give outer, or a distribution other than uniform."
    for level, interval in (("inner", keys.inner), ("outer", keys.outer)):
        if isinstance(interval, Confidence) and keys.drawn_from == "uniform":
            yield (level, "confidence"), "needs a distribution of type weibull, beta or history. Add one."
        if isinstance(interval, Spread) and not has_history:
            yield (level, "spread"), no_history
    inner, outer = keys.inner, keys.outer
    if isinstance(inner, Confidence | Spread) and type(inner) is type(outer) and outer is not None:
        (name,) = inner.names()
        if getattr(inner, name) > getattr(outer, name):
            yield ("inner", name), "is above that of outer. Make outer the wider one."
