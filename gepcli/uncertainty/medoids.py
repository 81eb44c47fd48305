"""Weighted k-medoids, with nothing random in it."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from gepcli.case.series import Floats


def medoids(distance: Floats, weights: Floats, count: int, kept: Sequence[int] = ()) -> NDArray[np.intp]:
    """The `count` points, `kept` among them, that lie nearest to all: greedily, then by swaps (PAM)."""
    chosen = list(kept)

    def best_addition(others: list[int]) -> tuple[int, Floats]:
        nearest = distance[:, others].min(axis=1, initial=np.inf)
        totals = weights @ np.minimum(distance, nearest[:, None])
        totals[others] = np.inf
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
