"""The capacity outage probability table of units that fail independently."""

import math
from collections import Counter
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gepcli.case.series import Floats

TIE = 1e-7
"""A load within this many MW of a capacity equals it: 0.1 + 0.2 must not fall short of 0.3."""
MOST_STATES = 2**22
NEGLIGIBLE = 1e-20
"""The most probability that a long table leaves off its far end."""
_TICKS_PER_MW = 10**9
_SHORT = 2**14
_ROUNDED_STATES = 2**18


class _Group(NamedTuple):
    """Units that are alike. Sizes are whole numbers of ticks, so that their sums are exact."""

    ticks: int
    rate: float
    units: int


def units_of(capacity: float, unit_size: float | None) -> Floats:
    """The sizes of an asset's units: whole ones, then any remainder. With no `unit_size`, it is one unit."""
    whole = math.floor((capacity + TIE) / unit_size) if unit_size else 0
    remainder = capacity - whole * (unit_size or 0.0)
    return np.append(np.full(whole, unit_size or 0.0), [remainder] if remainder > TIE else [])


@lru_cache(maxsize=1024)
def units_out(units: int, rate: float) -> Floats:
    """The probability that 0, 1, ... `units` are out, for a rate strictly between 0 and 1."""
    out = np.arange(units + 1)
    ways = np.append(0.0, np.cumsum(np.log((units - out[:-1]) / out[1:])))
    chances: Floats = np.exp(ways + out * math.log(rate) + (units - out) * math.log1p(-rate))
    chances.flags.writeable = False
    return chances


@dataclass(frozen=True)
class OutageTable:
    """Table 1 and eq. 33 of Diewvilai and Audomvongseree 2021."""

    available: Floats
    """The capacity of each state, rising."""
    at_most: Floats
    """The probability of that state or a lower one."""
    shortfall: Floats
    """The expected shortfall under a load equal to that capacity."""
    resolution: float
    """0 where the table is exact; else the MW between its states."""

    @classmethod
    def of(cls, sizes: ArrayLike, outage_rates: ArrayLike, most_states: int = MOST_STATES) -> "OutageTable":
        """The table of units with these sizes in MW, one entry for each. It is exact for any sizes.

        Many units whose sizes share no common step have more than `most_states` states. Each outage is then shared
        between the two nearest points of a grid, which keeps its mean, and `resolution` gives the grid's step.
        The time taken grows with the states, so sizes in whole MW or tenths are the quickest.
        """
        size, rate = np.broadcast_arrays(np.asarray(sizes, float).ravel(), np.asarray(outage_rates, float).ravel())
        failing = (size > TIE) & (rate > 0) & (rate < 1)
        alike = Counter(zip(size[failing].tolist(), rate[failing].tolist(), strict=True))
        groups = [_Group(round(mw * _TICKS_PER_MW), chance, units) for (mw, chance), units in alike.items()]
        # Round sizes go first, while the grid is still coarse and short.
        groups.sort(key=lambda group: (-math.gcd(group.ticks, _TICKS_PER_MW), group.ticks))
        outage, probability, resolution = _states(groups, _reach(size[failing], rate[failing]), most_states)
        available = math.fsum(size[rate < 1]) - outage[::-1]
        at_most = np.cumsum(probability[::-1])
        at_most /= at_most[-1]
        return cls(available, at_most, np.append(0.0, np.cumsum(at_most[:-1] * np.diff(available))), resolution)

    def shortfall_probability(self, net_load: ArrayLike) -> Floats:
        """For each load, the probability that the available capacity is strictly below it."""
        return self.risk(net_load)[0]

    def expected_shortfall(self, net_load: ArrayLike) -> Floats:
        """For each load, the mean MW that go unserved."""
        return self.risk(net_load)[1]

    def risk(self, net_load: ArrayLike) -> tuple[Floats, Floats]:
        """Both of the above, from one search."""
        load = np.asarray(net_load, float)
        below = np.searchsorted(self.available, load - TIE) - 1
        probability = np.where(below < 0, 0.0, self.at_most[below])
        return probability, np.where(
            below < 0, 0.0, self.shortfall[below] + probability * (load - self.available[below])
        )


def _reach(size: Floats, rate: Floats) -> float:
    """The MW of outage that are exceeded with negligible probability, by Chernoff's bound."""
    if not len(size):
        return 0.0
    slope = np.geomspace(1e-3, 1e2, 48) / size.max()
    growth = np.log1p(rate * np.expm1(slope[:, None] * size)).sum(axis=1)
    return float(min(size.sum(), ((growth - math.log(NEGLIGIBLE)) / slope).min()))


def _states(groups: list[_Group], reach: float, most_states: int) -> tuple[Floats, Floats, float]:
    """Outages in rising order, their probabilities and the resolution.

    The first groups go on a grid of their common step, and each state of the others is listed against that grid.
    The split is the one with the fewest states.
    """
    steps = accumulate((group.ticks for group in groups), math.gcd, initial=0)
    totals = accumulate((group.ticks * group.units for group in groups), initial=0)
    listed = list(accumulate((group.units + 1 for group in groups[::-1]), lambda a, b: a * b, initial=1))[::-1]
    counts = [_length(total, step, reach) * others for step, total, others in zip(steps, totals, listed, strict=True)]
    if min(counts) > most_states:
        step = 10.0 ** math.ceil(math.log10(reach / min(most_states, _ROUNDED_STATES)))
        return *_possible(_rounded(groups, step, reach), step), step
    split = counts.index(min(counts))
    outage, probability = _on_grid(groups[:split], reach)
    for ticks, rate, units in groups[split:]:
        outage = np.add.outer(np.arange(units + 1) * (ticks / _TICKS_PER_MW), outage).ravel()
        probability = np.outer(units_out(units, rate), probability).ravel()
    order = np.argsort(outage, kind="stable")
    return outage[order], probability[order], 0.0


def _length(total: int, step: int, reach: float) -> int:
    return min(total // step, max(_SHORT, math.ceil(reach * _TICKS_PER_MW / step))) + 1 if step else 1


def _on_grid(groups: list[_Group], reach: float) -> tuple[Floats, Floats]:
    probability, step, total = np.ones(1), 0, 0
    for ticks, rate, units in groups:
        finer, total = math.gcd(step, ticks), total + ticks * units
        grown = np.zeros(_length(total, finer, reach))
        spacing = step // finer or 1
        kept = probability[: len(grown[::spacing])]
        for out, chance in enumerate(units_out(units, rate)):
            landing = grown[out * (ticks // finer) :: spacing][: len(kept)]
            landing += chance * kept[: len(landing)]
        probability, step = grown, finer
    return _possible(probability, step / _TICKS_PER_MW)


def _rounded(groups: list[_Group], step: float, reach: float) -> Floats:
    probability = np.ones(1)
    for ticks, rate, units in sorted(groups):
        cells = ticks / _TICKS_PER_MW / step
        grown = np.zeros(min(len(probability) + math.ceil(units * cells), math.ceil(reach / step) + len(groups) + 1))
        for out, chance in enumerate(units_out(units, rate)):
            whole, part = divmod(round(out * cells, 6), 1)
            for shift, share in ((int(whole), 1 - part), (int(whole) + 1, part)):
                landing = grown[shift:][: len(probability) if share else 0]
                landing += chance * share * probability[: len(landing)]
        probability = grown
    return probability


def _possible(probability: Floats, step: float) -> tuple[Floats, Floats]:
    at = np.flatnonzero(probability)
    return np.asarray(at * step, float), probability[at]
