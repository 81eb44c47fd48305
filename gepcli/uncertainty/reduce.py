"""Representative periods and their weights."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from gepcli.case.series import Floats
from gepcli.system.build import refitted
from gepcli.system.system import System, names
from gepcli.uncertainty.density_peaks import clusters, shape_distance
from gepcli.uncertainty.medoids import medoids

_DISTORTED = 0.1


def reduced(system: System, count: int | None, by: str = "medoids") -> System:
    """The system on `count` of its periods. The Kantorovich distance to the full set is what both ways minimise."""
    weights = system.weight.values
    if count is not None and count >= len(weights):
        return system
    if by == "density-peaks" or count is None:
        distance = shape_distance(net_load(system))
        groups = clusters(distance, weights, count or len(weights))
        chosen = medoids(distance, weights, count or int(groups.max()) + 1, groups=groups)
        return _represented(system, chosen, distance, clusters=int(groups.max()) + 1)
    from scipy.spatial.distance import cdist  # slow to import, and most cases are not reduced

    features = _features(system)
    distance = cdist(features, features)
    hardest = int(net_load(system).max(axis=1).argmax())
    return _represented(system, medoids(distance, weights, count, [hardest]), distance)


def net_load(system: System) -> Floats:
    """Demand less the available renewable power, by period and step."""
    available = system.renewables["availability"].values @ _reference_capacity(system)
    net: Floats = system.loads["demand"].values.sum(axis=-1) - available
    return net


def _reference_capacity(system: System) -> Floats:
    """What a plan builds is not known yet, so the candidates are taken to share the peak demand evenly."""
    family = names(system.renewables, "renewable")
    existing, least, most = (system.of_assets(key, family).values for key in ("existing", "least", "most"))
    share = system.peak / max(1, int((most > least).sum()))
    return np.asarray(np.clip(existing + share, least, most))


def _features(system: System) -> Floats:
    """Each period as a point. Every kind of series is scaled to a range of 1, and its members count by size."""
    generators = names(system.generators, "generator")
    kinds: list[tuple[xr.DataArray, Floats | None]] = [
        (system.loads["demand"], np.abs(system.loads["demand"].values).max(axis=(0, 1))),
        (system.renewables["availability"], _reference_capacity(system)),
        (system.generators["availability"], np.minimum(system.of_assets("most", generators).values, system.peak)),
        (system.generators["marginal_cost"], None),
        (system.markets["price"], None),
    ]
    if "inflow" in system.storage:
        inflow = system.storage["inflow"]
        kinds.append((inflow, inflow.values.max(axis=(0, 1)) * system.storage["seasonal"].values))
    columns = [np.zeros((len(system.periods), 1))]
    for series, size in kinds:
        spread = np.ptp(series.values, axis=(0, 1))
        share = (spread > 0) * (1.0 if size is None else size)
        if (varies := share > 0).any():
            scaled = series.values[..., varies] / spread[varies] * np.sqrt(share[varies] / share.sum())
            columns.append(scaled.reshape(len(system.periods), -1))
    return np.hstack(columns)


def _represented(system: System, chosen: NDArray[np.intp], distance: Floats, clusters: int | None = None) -> System:
    """Each period gives its weight to the nearest chosen one."""
    weights = system.weight.values
    nearest = distance[:, chosen].argmin(axis=1)
    nearest[chosen] = np.arange(len(chosen))
    moved = distance[np.arange(len(weights)), chosen[nearest]] @ weights / weights.sum()
    smaller = refitted(system.on_periods(chosen, np.bincount(nearest, weights, len(chosen))))
    facts = {"represented_by": nearest, "distance": float(moved), "clusters": clusters}
    return replace(smaller, reduction=facts | {"warnings": list(_distortions(system, smaller))})


def _distortions(system: System, smaller: System) -> Iterator[str]:
    def mean(of: System, table: str, key: str) -> xr.DataArray:
        series: xr.DataArray = getattr(of, table)[key]
        return series.mean("step").weighted(of.weight).mean("period")

    for table, key in (("loads", "demand"), ("renewables", "availability"), ("storage", "inflow")):
        if key not in getattr(system, table):
            continue
        real = mean(system, table, key)
        change = (mean(smaller, table, key) / real.where(real > 0) - 1).to_series()
        if len(far := change[change.abs() > _DISTORTED]):
            worst = far[far.abs().nlargest(5).index]
            listed = ", ".join(f"{name} {100 * share:+.0f} %" for name, share in worst.items())
            yield f"The representative periods change the mean {key} ({listed}). More periods come closer."
