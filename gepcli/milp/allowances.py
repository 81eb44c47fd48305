"""Share yearly limits out among periods that are dispatched apart (Dantzig and Wolfe 1960)."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from gepcli.case.series import Floats
from gepcli.control import Stopped
from gepcli.solver.elastic import with_slacks
from gepcli.solver.highs import Settings, Solver
from gepcli.solver.program import Flags, Indices, Matrix, Program, rows_of

_MOST_ROUNDS = 60
_LAST_RESORT = 1000  # times the dearest MWh
_STEEPER = 4.0


def within_limits(
    limits: Program, period: Indices, loose: Flags, x: Floats, reply: Callable[[Floats], Floats], settings: Settings
) -> tuple[Floats, Indices]:
    """The cheapest blend of each period's dispatches that keeps the limits, or else comes nearest to that.

    `limits` has only their rows. `period` is that of each column of a dispatch, and else negative. `loose` columns are
    chosen here, and the rest keep their values in `x`. `reply` gives every period's best dispatch at other costs.
    Also returns the periods that blend several, of which there are no more than limits.
    """
    own, count, ties = np.flatnonzero(period >= 0), int(period.max()) + 1, len(limits.row_lower)
    in_period = sparse.csr_array((np.ones(len(own)), (own, period[own])), shape=(len(x), count))
    of_tie, of_period = _independent(limits.matrix, in_period, loose)

    def offered(offer: Floats) -> tuple[Matrix, Floats]:
        by_period = in_period * offer[:, None]
        uses = sparse.vstack([limits.matrix @ by_period, sparse.eye_array(count)], format="csr")
        return uses, np.asarray(limits.cost @ by_period)

    def by_part(values: Floats, parts: Indices) -> Floats:
        return np.bincount(parts, values, ties + count + int(loose.sum())).astype(float)

    ceiling, last_resort = _price_ceilings(limits, own)
    master = _master(limits, loose, limits.matrix @ (x * (period < 0) * ~loose), count)
    elastic, slacks = with_slacks(master.with_columns(*offered(x), np.inf), np.arange(ties), ceiling)
    solver, slack, slacks = (
        Solver(elastic, settings),
        loose.sum() + count + np.arange(slacks.shape[1]),
        abs(slacks[:ties]),
    )
    offers, places = [x[own]], [loose.sum() + np.arange(count)]
    prices, is_open, raises = np.zeros(ties), np.ones(ties, bool), np.zeros(ties)
    for left in reversed(range(_MOST_ROUNDS)):
        if (found := solver.solve()).status != "optimal":
            raise Stopped
        if not left or not is_open.any():
            break
        prices = np.where(is_open, found.row_dual[:ties], prices)
        uses, cost = offered(offer := reply(limits.cost - prices @ limits.matrix))
        gain = (found.row_dual[ties:] - cost + prices @ uses[:ties]) * np.isin(of_period, of_tie[is_open])
        broken = slacks @ found.x[slack]
        penalised = by_part(ceiling * broken, of_tie)
        paid = found.objective - penalised.sum()
        is_broken, rounding = penalised > 1e-9 * abs(paid), 1e-9 * np.abs(solver.cost[places[0]]).max()
        enough = np.where(
            is_broken, 0.05 * penalised, settings.gap * abs(paid) * by_part(np.ones(count), of_period) / count
        )
        too_low = is_open & (broken > 0) & (ceiling < last_resort)
        is_open &= ((by_part(gain, of_period) > enough + rounding) | (by_part(1.0 * too_low, of_tie) > 0))[of_tie]
        better = gain > 0
        offers.append(offer[own])
        places.append(np.where(better, len(solver.cost) + better.cumsum() - 1, -1))
        solver.add_columns(uses[:, better], cost[better], np.ones(better.sum()))
        # A price that starts low needs fewer rounds, and fewer pivots in each.
        ceiling, raises = (
            np.minimum(ceiling * np.where(too_low, _STEEPER ** (raises + 1), 1), last_resort),
            raises + too_low,
        )
        solver.set_costs(slack, ceiling @ slacks)
    shares = np.r_[found.x, 0.0][np.array(places)].clip(min=0)
    blend = x.copy()
    blend[loose], blend[own] = found.x[: loose.sum()], ((shares / shares.sum(axis=0))[:, period[own]] * offers).sum(0)
    return blend, np.flatnonzero(shares.max(axis=0) < 1 - 1e-9)


def _master(limits: Program, loose: Flags, settled: Floats, count: int) -> Program:
    """The limits, and a row for each period that makes its shares sum to 1."""
    master = limits.part(np.arange(len(settled)), loose)
    master = replace(master, row_lower=master.row_lower - settled, row_upper=master.row_upper - settled)
    return master.with_rows(sparse.csr_array((count, loose.sum())), 1.0, 1.0)


def _price_ceilings(limits: Program, own: Indices) -> tuple[Floats, Floats]:
    """For each limit, a price as high as a typical MWh's cost, and one that outweighs all costs."""
    largest, cost = abs(limits.matrix[:, own]).max(axis=1).toarray(), np.abs(limits.cost[own])
    largest, cost = np.where(largest > 0, largest, 1), cost[cost > 0] if cost.any() else np.ones(1)
    return np.median(cost) / largest, _LAST_RESORT * cost.max() / largest


def _independent(matrix: Matrix, in_period: Matrix, loose: Flags) -> tuple[Indices, Indices]:
    """The part that each limit and each period is in. Parts, such as years, share nothing, and so end one by one."""
    touches = sparse.hstack([abs(matrix) @ in_period, abs(matrix[:, loose])])
    parts = connected_components(sparse.block_array([[None, touches], [touches.T, None]]), directed=False)[1]
    return parts[: matrix.shape[0]], parts[matrix.shape[0] :][: in_period.shape[1]]
