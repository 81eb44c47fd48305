"""Representative periods and their weights."""

from dataclasses import replace

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from gepcli.case.series import Floats
from gepcli.system.system import System, names
from gepcli.uncertainty.medoids import medoids


def reduced(system: System, count: int) -> System:
    """The system on `count` of its periods, that of the highest net load among them."""
    if count >= len(system.periods):
        return system
    from scipy.spatial.distance import cdist  # slow to import, and most cases are not reduced

    features = _features(system)
    distance = cdist(features, features)
    hardest = int(net_load(system).max(axis=1).argmax())
    return _represented(system, medoids(distance, system.weight.values, count, [hardest]), distance)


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
    columns = [np.zeros((len(system.periods), 1))]
    for series, size in kinds:
        spread = np.ptp(series.values, axis=(0, 1))
        share = (spread > 0) * (1.0 if size is None else size)
        if (varies := share > 0).any():
            scaled = series.values[..., varies] / spread[varies] * np.sqrt(share[varies] / share.sum())
            columns.append(scaled.reshape(len(system.periods), -1))
    return np.hstack(columns)


def _represented(system: System, chosen: NDArray[np.intp], distance: Floats) -> System:
    """Each period gives its weight to the nearest chosen one."""
    weights = system.weight.values
    nearest = distance[:, chosen].argmin(axis=1)
    nearest[chosen] = np.arange(len(chosen))
    moved = distance[np.arange(len(weights)), chosen[nearest]] @ weights / weights.sum()
    smaller = system.on_periods(chosen, np.bincount(nearest, weights, len(chosen)))
    return replace(smaller, reduction={"represented_by": nearest, "distance": float(moved)})
