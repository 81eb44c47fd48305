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
from gepcli.solver.program import Flags, Indices, Matrix, Program

Reply = Callable[[Floats], Floats]
"""Gives every period's best dispatch at other costs. It solves only those whose costs have changed."""
_MOST_ROUNDS = 60
_LAST_RESORT = 1000  # times the dearest MWh
_STEEPER, _NEAR = 4.0, 1.2
_SAMPLED, _LEAST_SAMPLE = 11, 20  # one period in so many, which is no multiple of a week


def within_limits(
    limits: Program, period: Indices, loose: Flags, x: Floats, reply: Reply, settings: Settings
) -> tuple[Floats, Indices]:
    """The cheapest blend of each period's dispatches that keeps the limits, or else comes nearest to that.

    `limits` has only their rows. `period` is that of each column of a dispatch, and else negative. `loose` columns are
    chosen here, and the rest keep their values in `x`. Also returns the periods that blend several, of which there are
    no more than limits.
    """
    own = period >= 0
    largest, cost = abs(limits.matrix[:, own]).max(axis=1).toarray(), np.abs(limits.cost[own])
    largest, cost = np.where(largest > 0, largest, 1), cost[cost > 0] if cost.any() else np.ones(1)
    missed = limits.matrix[:, loose].tocoo()  # a policy's penalty is a cost of a MWh too
    dearest = np.abs(limits.cost[loose][missed.col] / missed.data * largest[missed.row]).max(initial=cost.max())
    ceiling, last_resort, rise = np.median(cost) / largest, _LAST_RESORT * dearest / largest, _STEEPER
    if period.max() >= _SAMPLED * _LEAST_SAMPLE:
        prices = _sampled_prices(limits, period, loose, x, reply, settings, (ceiling, last_resort))
        ceiling, rise = np.where(prices > 1e-6 * ceiling, prices, ceiling), _NEAR
    master = _Master(limits, period, loose, x, settings)
    master.converge(reply, (ceiling, last_resort), rise)
    return master.blend()


def _sampled_prices(
    limits: Program,
    period: Indices,
    loose: Flags,
    x: Floats,
    reply: Reply,
    settings: Settings,
    ceilings: tuple[Floats, Floats],
) -> Floats:
    """A first guess, from a few periods whose changes count for those of all."""
    kept = np.flatnonzero(np.where(period < 0, loose, period % _SAMPLED == 0))
    weight, few = np.where(loose[kept], 1.0, _SAMPLED), limits.part(np.arange(len(limits.row_lower)), kept)
    matrix = sparse.csr_array(few.matrix * weight)
    rest = limits.matrix @ x - matrix @ x[kept]
    few = replace(
        few, cost=few.cost * weight, matrix=matrix, row_lower=few.row_lower - rest, row_upper=few.row_upper - rest
    )

    def sampled(cost: Floats) -> Floats:
        whole = limits.cost.copy()
        whole[kept] += (cost - few.cost) / weight
        return reply(whole)[kept]

    master = _Master(few, period[kept] // _SAMPLED, loose[kept], x[kept], settings)
    master.converge(sampled, ceilings, _STEEPER)
    return np.abs(master.found.row_dual[: len(rest)])


class _Master:
    """Its rows are the limits, and one for each period that makes the shares of its dispatches sum to 1.

    Limits and periods fall into parts, such as years, that share nothing, and so end one by one.
    """

    def __init__(self, limits: Program, period: Indices, loose: Flags, x: Floats, settings: Settings) -> None:
        self.limits, self.period, self.loose, self.x, self.gap = limits, period, loose, x, settings.gap
        self.own, self.count, self.ties = np.flatnonzero(period >= 0), int(period.max()) + 1, len(limits.row_lower)
        ones = np.ones(len(self.own))
        self.in_period = sparse.csr_array((ones, (self.own, period[self.own])), shape=(len(x), self.count))
        touches = sparse.hstack([abs(limits.matrix) @ self.in_period, abs(limits.matrix[:, loose])])
        self.parts, parts = connected_components(sparse.block_array([[None, touches], [touches.T, None]]), False)
        self.of_tie, self.of_period, of_loose = np.split(parts, np.cumsum([self.ties, self.count]))

        master, settled = limits.part(np.arange(self.ties), loose), limits.matrix @ (x * (period < 0) * ~loose)
        master = replace(master, row_lower=master.row_lower - settled, row_upper=master.row_upper - settled)
        master = master.with_rows(sparse.csr_array((self.count, loose.sum())), 1.0, 1.0)
        master = master.with_columns(*self._columns(x), np.inf)
        elastic, slacks = with_slacks(master, np.arange(self.ties), 0.0)
        self.slack, self.slack_of = np.arange(len(master.cost), len(elastic.cost)), slacks.tocsc().indices
        self.of_column = np.r_[of_loose, self.of_period, self.of_tie[self.slack_of]]
        self.offers, self.places = [x[self.own]], [loose.sum() + np.arange(self.count)]
        self.solver = Solver(elastic, settings)

    def converge(self, reply: Reply, ceilings: tuple[Floats, Floats], rise: float) -> None:
        """A limit may be broken at a price, which rises from the first of the `ceilings` to the second if it is.

        Prices that start low need fewer rounds, and fewer pivots in each.
        """
        (ceiling, last_resort), rises = ceilings, np.full(self.ties, rise)
        prices, bound, is_open = np.zeros(self.ties), np.full(self.parts, -np.inf), np.ones(self.parts, bool)
        self._solve(ceiling)
        for _ in range(_MOST_ROUNDS):
            duals = self.found.row_dual
            prices = np.where(is_open[self.of_tie], duals[: self.ties], prices)
            uses, cost = self._columns(offer := reply(self.limits.cost - prices @ self.limits.matrix))
            gain = (duals[self.ties :] - cost + prices @ uses[: self.ties]) * is_open[self.of_period]
            bound = np.maximum(bound, self._costs() - self._by_part(gain, self.of_period))
            self._add(offer, uses, cost, gain > 0)
            self._solve(ceiling)
            too_low = (self._broken() > 0) & (ceiling < last_resort)
            if too_low.any():
                ceiling = np.minimum(ceiling * np.where(too_low, rises, 1), last_resort)
                rises = np.where(too_low, _STEEPER * rises, rises)
                self._solve(ceiling)
            is_open &= self._costs() - bound > self._enough(ceiling)
            is_open[self.of_tie[too_low]] = True
            if not is_open.any():
                break

    def blend(self) -> tuple[Floats, Indices]:
        shares, blend = np.r_[self.found.x, 0.0][np.array(self.places)].clip(min=0), self.x.copy()
        blend[self.loose] = self.found.x[: self.loose.sum()]
        blend[self.own] = ((shares / shares.sum(axis=0))[:, self.period[self.own]] * self.offers).sum(axis=0)
        return blend, np.flatnonzero(shares.max(axis=0) < 1 - 1e-9)

    def _columns(self, offer: Floats) -> tuple[Matrix, Floats]:
        by_period = self.in_period.copy()
        by_period.data = offer[self.own]
        uses = sparse.vstack([self.limits.matrix @ by_period, sparse.eye_array(self.count)], format="csr")
        return uses, np.asarray(self.limits.cost @ by_period)

    def _add(self, offer: Floats, uses: Matrix, cost: Floats, better: Flags) -> None:
        self.offers.append(offer[self.own])
        self.places.append(np.where(better, len(self.of_column) + better.cumsum() - 1, -1))
        self.of_column = np.r_[self.of_column, self.of_period[better]]
        self.solver.add_columns(uses[:, better], cost[better], np.ones(better.sum()))

    def _solve(self, ceiling: Floats) -> None:
        self.solver.set_costs(self.slack, ceiling[self.slack_of])
        self.found = self.solver.solve()
        if self.found.status != "optimal":
            raise Stopped

    def _by_part(self, values: Floats, parts: Indices) -> Floats:
        return np.bincount(parts, values, self.parts).astype(float)

    def _costs(self) -> Floats:
        return self._by_part(self.solver.cost * self.found.x, self.of_column)

    def _broken(self) -> Floats:
        return np.bincount(self.slack_of, self.found.x[self.slack], self.ties).astype(float)

    def _enough(self, ceiling: Floats) -> Floats:
        """By part, how far above its bound it may end. A limit that cannot be kept need only be shown to be so."""
        penalised = self._by_part(ceiling * self._broken(), self.of_tie)
        paid, share = abs(self.found.objective - penalised.sum()), self._by_part(np.ones(self.count), self.of_period)
        rounding = 1e-9 * float(np.abs(self.solver.cost[self.places[0]]).max())
        return np.where(penalised > 1e-9 * paid, 0.05 * penalised, self.gap * paid * share / self.count) + rounding
