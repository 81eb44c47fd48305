"""Representative periods and their weights."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from gepcli.case.case import Case
from gepcli.case.series import Floats
from gepcli.system.build import full_system, refitted
from gepcli.system.rescaling import INTERVALS, rescaled
from gepcli.system.system import System, names
from gepcli.uncertainty.density_peaks import clusters, shape_distance
from gepcli.uncertainty.medoids import medoids

_DISTORTED = 0.1
_IN_NET_LOAD = (("loads", "demand"), ("renewables", "availability"))


@dataclass(frozen=True)
class SeriesGroup:
    """The series that one key gives, by (period, step, member), and how much each member counts."""

    section: str
    key: str
    values: Floats
    members: list[str]
    sizes: Floats


def planned_system(case: Case) -> System:
    """The first year's system, on the periods that are planned. With `until` those are all, in groups to start from."""
    system, keys, horizon = full_system(case), case.spec.time.reduce, case.spec.horizon
    if keys is None:
        return system
    more = list(_beside_the_system(case))
    if horizon and horizon.last > horizon.first:
        # Such as a load that is still 0 in the first year.
        for first, last in zip(_groups(system), _groups(full_system(case, horizon.last)), strict=True):
            more.append(replace(last, sizes=last.sizes * (np.ptp(first.values, axis=(0, 1)) == 0)))
    smaller = reduced(system, keys.periods, keys.by, more)
    if keys.until is None or smaller is system:
        return smaller
    return replace(system, reduction={"groups": smaller.reduction["represented_by"]})


def reduced(system: System, count: int | None, by: str = "medoids", more: Sequence[SeriesGroup] = ()) -> System:
    """The system on `count` of its periods, compared by all its series and by `more`.

    The Kantorovich distance to the full set is what both ways minimise.
    """
    from scipy.spatial.distance import cdist  # slow to import, and most cases are not reduced

    weights, groups, net = system.weight.values, [*_groups(system), *more], net_load(system)
    if count is not None and count >= len(weights):
        return system
    if by == "density-peaks" or count is None:
        others = [group for group in _groups(system) if (group.section, group.key) not in _IN_NET_LOAD]
        features = _features([*others, *more], len(weights))
        distance = shape_distance(net) + (np.ptp(net) or 1.0) * cdist(features, features)
        labels = clusters(distance, weights, count or len(weights))
        chosen = medoids(distance, weights, count or int(labels.max()) + 1, groups=labels)
        return _represented(system, groups, chosen, distance, clusters=int(labels.max()) + 1)
    features = _features(groups, len(weights))
    distance = cdist(features, features)
    if by == "rescaled-medoids":
        extremes = _extremes(system, net)[: count // 2]
        rest = np.setdiff1d(np.arange(len(weights)), extremes)
        typical = rest[medoids(distance[np.ix_(rest, rest)], weights[rest], count - len(extremes))]
        return _represented(system, groups, np.union1d(typical, extremes).astype(int), distance, extremes=extremes)
    return _represented(system, groups, medoids(distance, weights, count, [int(net.max(axis=1).argmax())]), distance)


def _extremes(system: System, net: Floats) -> list[int]:
    """The periods of the highest net load in a step and in all; with must-take renewables, of the largest surplus."""
    table = system.renewables
    taken = table["availability"].values @ (_reference_capacity(system) * ~table["curtailable"].values)
    surplus = taken - system.loads["demand"].values.sum(axis=-1)
    scores = [net.max(axis=1), net.sum(axis=1), *[surplus.max(axis=1), surplus.sum(axis=1)] * bool(taken.any())]
    return list(dict.fromkeys(int(score.argmax()) for score in scores[::2] + scores[1::2]))


def net_load(system: System) -> Floats:
    """Demand less the available renewable power, by period and step."""
    available = system.renewables["availability"].values @ _reference_capacity(system)
    net: Floats = system.loads["demand"].values.sum(axis=-1) - available
    return net


def _reference_capacity(system: System) -> Floats:
    """What a plan builds is not known yet, so the candidates are taken to share the peak demand evenly."""
    family = names(system.renewables, "renewable")
    installed, least, most = (system.of_assets(key, family).values for key in ("installed", "least_new", "most_new"))
    share = system.peak / max(1, int((most > least).sum()))
    return np.asarray(installed + np.clip(share, least, most))


def _groups(system: System) -> Iterator[SeriesGroup]:
    """Every series of the system. One in MW counts by its own size, one in shares by its asset's, and prices alike."""
    for section, key, series in system.series():
        if key in INTERVALS:
            continue
        members = series.get_index(series.dims[-1])
        # Where a series is not given, it is as far from any given value as can be.
        values = np.nan_to_num(series.values, nan=-1.0) if np.isnan(series.values).any() else series.values
        if key in ("demand", "inflow"):
            sizes = np.abs(values).max(axis=(0, 1))
        elif (section, key) == ("renewables", "availability"):
            sizes = _reference_capacity(system)
        elif key.endswith(("cost", "price")) or members.name == "port":
            sizes = np.ones(len(members))
        else:
            largest = system.of_assets("installed", members) + system.of_assets("most_new", members)
            sizes = np.minimum(largest.values, system.typical_power)
        owners = getattr(system, section)["port_link"].values if members.name == "port" else members
        yield SeriesGroup(section, key, values, list(owners), sizes)


def _beside_the_system(case: Case) -> Iterator[SeriesGroup]:
    """The series of forecasts and of uncertainty, which only the case holds."""
    shape = len(case.calendar.weights), case.calendar.period_steps, -1
    for key in ("uncertainty", "forecast"):
        if found := {path: values for path, values in case.series.items() if path[2:3] == (key,) and values.ndim}:
            values = np.stack(list(found.values()), axis=-1).reshape(shape)
            yield SeriesGroup("renewables", key, values, [str(path[1]) for path in found], np.ones(len(found)))


def _features(groups: list[SeriesGroup], periods: int) -> Floats:
    """Each period as a point. Every group is scaled to a range of 1, and its members count by size."""
    columns = [np.zeros((periods, 1))]
    for group in groups:
        spread = np.ptp(group.values, axis=(0, 1))
        share = (spread > 0) * group.sizes
        if (varies := share > 0).any():
            scaled = group.values[..., varies] / spread[varies] * np.sqrt(share[varies] / share.sum())
            columns.append(scaled.reshape(periods, -1))
    return np.hstack(columns)


def _represented(
    system: System,
    groups: list[SeriesGroup],
    chosen: NDArray[np.intp],
    distance: Floats,
    clusters: int | None = None,
    extremes: list[int] | None = None,
) -> System:
    """Each period gives its weight to the nearest chosen one. `extremes` stand for themselves alone."""
    weights = system.weight.values
    is_extreme = np.isin(chosen, extremes or [])
    nearest = np.where(is_extreme, np.inf, distance[:, chosen]).argmin(axis=1)
    nearest[chosen] = np.arange(len(chosen))
    moved = distance[np.arange(len(weights)), chosen[nearest]] @ weights / weights.sum()
    smaller = system.on_periods(chosen, np.bincount(nearest, weights, len(chosen)))
    own = {} if extremes is None else {"extremes": np.flatnonzero(is_extreme).tolist()}
    smaller = rescaled(smaller, system, own["extremes"]) if own else refitted(smaller)
    kept = [group.values for group in _groups(smaller)]
    kept += [group.values[chosen] for group in groups[len(kept) :]]
    warnings = [
        _distortion(group, weights, part, smaller.weight.values) for group, part in zip(groups, kept, strict=True)
    ]
    facts = {"represented_by": nearest, "distance": float(moved), "clusters": clusters}
    return replace(smaller, reduction=facts | own | {"warnings": list(filter(None, warnings))})


def _distortion(group: SeriesGroup, weights: Floats, kept: Floats, kept_weights: Floats) -> str:
    def mean(values: Floats, by: Floats) -> Floats:
        return np.asarray(np.average(values.mean(axis=1), axis=0, weights=by))

    size = mean(np.abs(group.values), weights)
    change = (mean(kept, kept_weights) - mean(group.values, weights)) / np.where(size * group.sizes > 0, size, np.inf)
    far = [at for at in np.argsort(-np.abs(change), kind="stable")[:5] if abs(change[at]) > _DISTORTED]
    listed = ", ".join(f"{group.members[at]} {100 * change[at]:+.0f} %" for at in far)
    return listed and f"The representative periods change the mean {group.key} ({listed}). More periods come closer."
