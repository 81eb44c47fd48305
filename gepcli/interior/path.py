"""Follow the central path: Mehrotra's (1992) predictor and corrector, then Gondzio's (1996) centrality correctors."""

import math

from gepcli.control import Control, relative_gap
from gepcli.interior.columns import WEIGHTS, Aim
from gepcli.interior.errors import Diverged, Infeasible, Unsolved
from gepcli.interior.newton import Newton, State

FEASIBLE = 1e-8
"""The largest residual of a point that counts as feasible, as a share of the size of its row."""
_START_SIZE, _START_MU = 1.0, 10.0
_CORRECTORS = 3
_TO_BOUNDARY = 0.95
_LEAST_CENTRING = 0.01
_SMALLEST_MU = 1e-14
_LARGEST = 1e9
_MOST_ITERATIONS, _PATIENCE = 400, 25


class Path:
    """Costs and bounds are in the programme's own units. The best feasible point is kept in `newton`."""

    def __init__(self, newton: Newton, control: Control) -> None:
        self.newton, self.control = newton, control
        self.iterations, self.cost, self.bound = 0, math.inf, -math.inf
        self._progress, self._kept_mu = (0, math.inf, math.inf), math.inf
        newton.start(_START_SIZE, _START_MU)
        self.state = self._measure()

    @property
    def gap(self) -> float:
        return relative_gap(self.cost, self.bound)

    def value(self, state: State) -> float:
        return state.cost * self.newton.standard.money + self.newton.standard.offset

    def is_within(self, gap: float, cost: float) -> bool:
        """A cost near 0 has no relative gap, so what rounding leaves is allowed for."""
        noise = _SMALLEST_MU * self.newton.sides * self.newton.standard.money
        return cost < math.inf and cost - self.bound <= gap * abs(cost) + noise

    def follow(self, gap: float, feasible: float = FEASIBLE) -> None:
        """Until the point is within `gap` of the bound, or the run is stopped."""
        while not (self.state.residual <= feasible and self.is_within(gap, self.value(self.state))):
            if self.control.stopped:
                return
            self._watch()
            self._step()
            self.iterations += 1
            self.state = self._measure()

    def _measure(self) -> State:
        newton, standard = self.newton, self.newton.standard
        state = newton.measure()
        self.bound = max(self.bound, newton.bound() * standard.money + standard.offset)
        cost = self.value(state)
        if state.residual <= FEASIBLE and (cost < self.cost or state.mu < self._kept_mu):
            self.cost, self._kept_mu = cost, state.mu
            newton.keep()
        # Early points miss their rows a little, but their cost tells how far there is to go.
        self.control.bounds(cost if state.residual <= 1e-4 and cost >= self.bound else math.inf, self.bound)
        return state

    def _watch(self) -> None:
        state, (since, mu, residual) = self.state, self._progress
        if state.residual > FEASIBLE and self.newton.proves_infeasible():
            raise Infeasible
        if state.largest > _LARGEST:
            raise Diverged("its point grew without limit")
        if _SMALLEST_MU / 1e4 < state.mu < mu / 2 or FEASIBLE < state.residual < residual / 2:
            self._progress = self.iterations, min(mu, state.mu), min(residual, state.residual)
        elif self.iterations > min(since + _PATIENCE, _MOST_ITERATIONS):
            raise Unsolved("its gap stopped closing")

    def _step(self) -> None:
        newton, mu = self.newton, max(self.state.mu, 1e-30)
        newton.weigh(mu)
        newton.factor()
        primal, dual = newton.correct(None)[:, 0].clip(max=1)
        predicted = mu + float(newton.products() @ [primal, dual, primal * dual])
        centre = mu * min(max((predicted / mu) ** 3, _LEAST_CENTRING), 1)
        newton.accept(1.0, 1.0)
        primal, dual = newton.correct(Aim(centre, 1.0))[:, 0].clip(max=1 / _TO_BOUNDARY)
        newton.accept(1.0, 1.0)
        for _ in range(_CORRECTORS):
            if min(primal, dual) > 0.9:
                break
            further = (min(1.0, 1.5 * step + 0.1) for step in (primal, dual))
            steps, before = newton.correct(Aim(centre, 0.0, *further)).clip(max=1 / _TO_BOUNDARY), primal + dual
            primal, dual = steps.max(axis=1)
            newton.accept(*(WEIGHTS[best] for best in steps.argmax(axis=1)))
            if primal + dual < 1.01 * before:
                break
        newton.advance(_TO_BOUNDARY * primal, _TO_BOUNDARY * dual)
