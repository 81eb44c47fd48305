"""Keep a few of many paths, by fast forward selection (Heitsch and Römisch 2003)."""

import numpy as np
from numpy.typing import NDArray

from gepcli.case.series import Floats


def fast_forward(paths: Floats, probabilities: Floats, count: int) -> tuple[NDArray[np.intp], Floats]:
    """Which paths to keep, and their probabilities once each other path has given its own to the nearest."""
    if count >= len(paths):
        return np.arange(len(paths)), probabilities
    flat = paths.reshape(len(paths), -1)
    from scipy.spatial.distance import cdist  # slow to import, and most runs reduce nothing

    distance = cdist(flat, flat)
    kept, nearest = np.empty(count, np.intp), np.full(len(paths), np.inf)
    for place in range(count):
        left = probabilities @ np.minimum(distance, nearest[:, None])
        left[kept[:place]] = np.inf
        kept[place] = left.argmin()
        nearest = np.minimum(nearest, distance[:, kept[place]])
    heir = distance[:, kept].argmin(axis=1)
    heir[kept] = np.arange(count)  # of two equal paths that are kept, neither is left without probability
    return kept, np.asarray(np.bincount(heir, probabilities, count), float)


def bands(values: Floats, probabilities: Floats, levels: Floats) -> Floats:
    """The quantiles of scenarios that lie along the first axis, by level."""
    order = values.argsort(axis=0)
    below = probabilities[order].cumsum(axis=0)
    places = np.array([(below < level - 1e-12).sum(axis=0) for level in levels]).clip(max=len(values) - 1)
    return np.take_along_axis(np.take_along_axis(values, order, axis=0), places, axis=0)
