"""The order in which a block's rows are eliminated, and the pattern of the factor that it gives."""

import numpy as np
from scipy import sparse

from gepcli.interior.compiled import Pattern, Unsigned, compiled
from gepcli.interior.layout import NONE
from gepcli.solver.program import Indices, Matrix

_SAMPLED_STEPS = 48


def elimination_order(matrix: Matrix, time: Indices, role: Indices) -> Indices:
    """Step after step, and in every step the same order of minimum degree (Tinney and Walker 1967)."""
    timed = role != NONE
    rank = np.full(len(role), len(role))
    if timed.any():
        roles, number = np.unique(role[timed], return_inverse=True)
        sampled = time[timed] < time[timed].min() + _SAMPLED_STEPS
        rows = np.flatnonzero(timed)[sampled]
        pattern = abs(matrix[rows])
        one, other = sparse.coo_array(pattern @ pattern.T).coords
        apart, one, other = time[rows[other]] - time[rows[one]], number[sampled][one], number[sampled][other]
        # A step's rows, and beside them those of later steps. Earlier steps have joined all rows that they touch.
        joined = np.zeros((len(roles), 2 * len(roles)), bool)
        joined[one[apart >= 0], (other + len(roles) * (apart > 0))[apart >= 0]] = True
        follows = np.unique(one[apart < 0])
        joined[np.ix_(follows, follows)] = True
        rank[timed] = _minimum_degree(joined)[number]
    return np.lexsort((rank, time))


def _minimum_degree(joined: np.ndarray) -> Indices:
    count = len(joined)
    degree, rank = joined.sum(axis=1), np.empty(count, int)
    for turn in range(count):
        row = degree.argmin()
        joined[:, row] = False
        near = np.flatnonzero(joined[row, :count])
        joined[near] |= joined[row]
        degree[near] = joined[near].sum(axis=1)
        rank[row], degree[row] = turn, 3 * count
    return rank


@compiled
def trace_factor(
    rows: Pattern, first: Unsigned, parent: Unsigned, seen: Unsigned, ends: Unsigned, below: Unsigned
) -> None:
    """Walk the elimination tree (Liu 1990) from the `first` row of each column, and move `ends` on for each entry.

    The entries' rows are written into `below`, unless it is empty. `parent` starts as 0, which stands for none.
    """
    starts, columns = rows
    for row in range(len(parent)):
        seen[row] = row
        for at in range(starts[row], starts[row + 1]):
            node = first[columns[at]]
            while seen[node] != row:
                seen[node] = row
                if len(below):
                    below[ends[node]] = row
                ends[node] += 1
                if parent[node] == 0:
                    parent[node] = row
                node = parent[node]


@compiled
def assign_slots(factor: Pattern, slot: Unsigned, spare: Unsigned) -> int:
    """Give each row a place in the front, from its first update to its elimination. Returns how many are needed."""
    starts, below = factor
    unset, used, spares = len(slot), 0, 0
    for row in range(len(slot)):
        for at in range(starts[row], starts[row + 1] + 1):
            other = below[at] if at < starts[row + 1] else row
            if slot[other] == unset:
                if spares:
                    spares -= 1
                    slot[other] = spare[spares]
                else:
                    slot[other] = used
                    used += 1
        spare[spares] = slot[row]
        spares += 1
    return used
