"""Share yearly limits out among periods that are dispatched apart (Dantzig and Wolfe 1960)."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from gepcli.case.series import Floats
from gepcli.control import Stopped
from gepcli.solver.elastic import with_slacks
from gepcli.solver.highs import Settings, Solver
from gepcli.solver.program import Flags, Indices, Program

_MOST_ROUNDS = 40
_LAST_RESORT = 1000  # times the dearest MWh


def within_limits(
    limits: Program, period: Indices, loose: Flags, x: Floats, reply: Callable[[Floats], Floats], settings: Settings
) -> tuple[Floats, Indices]:
    """The cheapest blend of each period's dispatches that keeps the limits, or else comes nearest to that.

    `limits` has only their rows. `period` is that of each column of a dispatch, and else negative. `loose` columns are
    chosen here, and the rest keep their values in `x`. `reply` gives every period's best dispatch at other costs.
    Also returns the periods that blend several, of which there are no more than limits.
    """
    own, count = np.flatnonzero(period >= 0), int(period.max()) + 1
    settled = limits.matrix @ (x * (period < 0) * ~loose)
    largest = abs(limits.matrix[:, own]).max(axis=1).toarray()
    penalty = _LAST_RESORT * (np.abs(limits.cost[own]).max() or 1) / np.where(largest > 0, largest, 1)
    master = limits.part(np.arange(len(settled)), loose)
    master = Program(
        *(master.cost, master.lower, master.upper, master.integer, master.unit),
        sparse.vstack([master.matrix, sparse.csr_array((count, loose.sum()))], format="csr"),
        *(np.r_[side - settled, np.ones(count)] for side in (limits.row_lower, limits.row_upper)),
    )
    offers, offer = [], x
    for _ in range(_MOST_ROUNDS):
        offers.append(offer[own])
        by_period = sparse.csr_array((offer[own], (own, period[own])), shape=(len(x), count))
        uses = sparse.vstack([limits.matrix @ by_period, sparse.eye_array(count)], format="csr")
        master = master.with_columns(uses, np.asarray(limits.cost @ by_period), np.inf)
        elastic, _ = with_slacks(master, np.arange(len(settled)), penalty)
        if (found := Solver(elastic, settings).solve()).status != "optimal":
            raise Stopped
        priced = limits.cost - found.row_dual[: len(settled)] @ limits.matrix
        offer = reply(priced)
        gain = found.row_dual[len(settled) :].sum() - priced[own] @ offer[own]
        paid = master.value(found.x[: len(master.cost)])
        penalised = found.objective - paid
        enough = 0.05 * penalised if penalised > 1e-9 * abs(paid) else settings.gap * abs(paid)
        if gain <= enough + 1e-9 * np.abs(master.cost).max():
            break
    shares = found.x[loose.sum() : len(master.cost)].reshape(-1, count).clip(min=0)
    blend = x.copy()
    blend[loose], blend[own] = found.x[: loose.sum()], ((shares / shares.sum(axis=0))[:, period[own]] * offers).sum(0)
    return blend, np.flatnonzero(shares.max(axis=0) < 1 - 1e-9)
