"""The distance between periods of Li et al. (2019), and clustering by density peaks (Rodriguez and Laio 2014)."""

import numpy as np
from numpy.typing import NDArray

from gepcli.case.series import Floats

_LEAST_COSINE = 0.01
_NEIGHBOURS = 0.02


def shape_distance(net_load: Floats) -> Floats:
    """Their eq. 1: the Euclidean distance over the cosine, which is kept above 0 where net loads differ in sign."""
    from scipy.spatial.distance import cdist

    lengths = np.linalg.norm(net_load, axis=1, keepdims=True)
    directions = net_load / np.where(lengths > 0, lengths, 1)
    return np.asarray(cdist(net_load, net_load) / (directions @ directions.T).clip(_LEAST_COSINE, 1))


def clusters(distance: Floats, weights: Floats, most: int) -> NDArray[np.intp]:
    """Each point's cluster. A centre is dense and far from anything denser; centres end where that score drops most."""
    count = len(weights)
    if not (apart := distance[distance > 0]).size:
        return np.zeros(count, np.intp)
    reach = np.quantile(apart, min(0.5, max(_NEIGHBOURS, 2 / count)))
    density = np.exp(-((distance / reach) ** 2)) @ weights
    order = np.argsort(-density, kind="stable")
    ranked = np.where(np.tri(count, k=-1, dtype=bool), distance[np.ix_(order, order)], np.inf)
    denser = ranked.argmin(axis=1)
    score = density[order] * np.r_[distance.max(), ranked.min(axis=1)[1:]]
    by_score = np.argsort(-score, kind="stable")
    top = score[by_score][: min(count, round(2 * np.sqrt(count)) + 1)].clip(min=1e-12 * score[0])
    # The densest point's score is arbitrary, so the drop after it does not count.
    found = 2 + int((top[1:-1] / top[2:]).argmax()) if len(top) > 2 else 1
    centres = by_score[: min(found, most, int((score > 0).sum()))]
    labels = np.full(count, -1)
    labels[centres] = np.arange(len(centres))
    for point in np.flatnonzero(labels < 0):
        labels[point] = labels[denser[point]]
    return np.asarray(labels[np.argsort(order)])
