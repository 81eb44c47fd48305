"""Weighted k-medoids, with nothing random in it."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from gepcli.case.series import Floats


def medoids(
    distance: Floats, weights: Floats, count: int, kept: Sequence[int] = (), groups: NDArray[np.intp] | None = None
) -> NDArray[np.intp]:
    """The `count` points that lie nearest to all: greedily, then by swaps (PAM).

    They include those `kept`, and one or more of each of the `groups`.
    """
    chosen = list(kept)

    def best_addition(others: list[int]) -> tuple[int, Floats]:
        nearest = distance[:, others].min(axis=1, initial=np.inf)
        totals = weights @ np.minimum(distance, nearest[:, None])
        totals[others] = np.inf
        if groups is not None and (covered := np.isin(groups, groups[others])).mean() < 1:
            totals[covered] = np.inf
        return int(totals.argmin()), totals

    while len(chosen) < count:
        chosen.append(best_addition(chosen)[0])
    improved = True
    while improved:
        improved = False
        for place in range(len(kept), count):
            best, totals = best_addition(chosen[:place] + chosen[place + 1 :])
            if totals[best] < totals[chosen[place]] * (1 - 1e-12):
                chosen[place], improved = best, True
    return np.sort(chosen)
