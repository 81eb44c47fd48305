"""How long a step may be.

Among millions of columns a few always block a direction early. So a step may take a small share of them past their
bounds, where they are stopped one by one. That leaves small residuals, which the next steps remove.
"""

import numpy as np

from gepcli.case.series import Floats
from gepcli.interior.compiled import compiled

_SHIFT, _BINS = 47, 320
"""The leading bits of a float give its bin: 32 of them for each doubling, from 1 on."""
_FIRST = int(np.float64(1).view(np.int64)) >> _SHIFT
_TOPS = np.append(((_FIRST + np.arange(1, _BINS)) << _SHIFT).view(np.float64), np.inf)
_GROUP = 8


@compiled
def ratios(values: Floats, change: Floats, more: Floats, share: float) -> Floats:
    """A histogram of how many times over `change + share * more` uses up the values, and last the most times.

    It counts the highest of each small group, which is nearly the same in its tail and far quicker.
    """
    length = -(-len(values) // _GROUP)
    highest, counts = np.zeros(length), np.zeros(_BINS + 1)
    for start in range(0, len(values), max(length, 1)):
        now, first, second = values[start : start + length], change[start:], more[start:]
        for at in range(len(now)):
            highest[at] = max(highest[at], -(first[at] + share * second[at]) / now[at])
    most = 0
    all_bits = highest.view(np.int64)  # positive floats are ordered as their bits
    for at in range(length):
        bits = int(all_bits[at])
        most = max(most, bits)
        if bits >> _SHIFT >= _FIRST:
            counts[min((bits >> _SHIFT) - _FIRST, _BINS - 1)] += 1
    counts[_BINS] = np.int64(most).view(np.float64)
    return counts


def longest(border: Floats, blocks: list[Floats], passing: int) -> Floats:
    """The steps that take at most `passing` of the blocks' columns past a bound, and none of the border's."""
    most = np.max([np.zeros_like(border[..., -1]), *(counts[..., -1] for counts in blocks)], axis=0)
    if passing and blocks:
        beyond = np.sum(blocks, axis=0)[..., -2::-1].cumsum(axis=-1)
        most = np.minimum(most, np.append(_TOPS[::-1], 1.0)[(beyond <= passing).sum(axis=-1)])
    return np.asarray(1 / np.maximum(most, border[..., -1]).clip(min=1e-9))
