"""Follow the central path: Mehrotra's (1992) predictor and corrector, then Gondzio's (1996) centrality correctors."""

import math
from collections.abc import Callable

import numpy as np

from gepcli.control import Control, relative_gap
from gepcli.interior.columns import Aim
from gepcli.interior.errors import Diverged, Infeasible, Stalled
from gepcli.interior.newton import Newton, State

FEASIBLE = 1e-8
"""The largest residual of a point that counts as feasible, as a share of the size of its row."""
_START_SIZE, _START_MU = 1.0, 10.0
_CORRECTORS = 1
_SHARES = 1.0, 0.5
"""Those of a centrality corrector that are tried (Colombo and Gondzio 2008)."""
_PASSING, _WIDE_GAP, _FADING = 3e-3, 1e-2, 0.3
"""The share of the columns that a step may take past their bounds. It fades with this power of a narrower gap."""
_LEAST_SIDES = 20_000
_FLOOR = 0.3
_TO_BOUNDARY = 0.95
_LEAST_CENTRING = 0.1
_SMALLEST_MU = 1e-14
_LARGEST = 1e9
_MOST_ITERATIONS, _PATIENCE = 400, 25


class Path:
    """Costs and bounds are in the programme's own units. The best feasible point is kept in `newton`."""

    def __init__(self, newton: Newton, control: Control) -> None:
        self.newton, self.control = newton, control
        self.iterations, self.cost, self.bound = 0, math.inf, -math.inf
        self._kept_mu, self._may_restart = math.inf, newton.sides >= _LEAST_SIDES
        self._start(_PASSING * newton.sides * self._may_restart)

    def _start(self, passing: float) -> None:
        self._progress, self._passing = (self.iterations, math.inf, math.inf), passing
        self.newton.start(_START_SIZE, _START_MU)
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
        self._until(lambda: self.state.residual <= feasible and self.is_within(gap, self.value(self.state)), gap)

    def approach(self, gap: float) -> None:
        """Until its complementarity is that of this gap, whatever the residuals."""
        self._until(lambda: self._complementarity() <= gap or self.state.mu < _SMALLEST_MU, 0.0)

    def _complementarity(self) -> float:
        return self.state.mu * self.newton.sides * self.newton.standard.money / max(abs(self.value(self.state)), 1e-30)

    def _until(self, has_arrived: Callable[[], bool], gap: float) -> None:
        while not has_arrived():
            if self.control.stopped:
                return
            try:
                self._watch()
                self._step(gap)
                self.iterations += 1
                before, self.state = self.state, self._measure()
                self._passing /= 1 if self.state.mu < 0.9 * before.mu else 2
            except Stalled:
                if self.cost < math.inf or not self._may_restart:
                    raise
                self._may_restart = False
                self._start(passing=0)

    def _measure(self) -> State:
        newton, standard = self.newton, self.newton.standard
        state = newton.measure()
        self.bound = max(self.bound, newton.bound() * standard.money + standard.offset)
        cost = self.value(state)
        if state.residual <= FEASIBLE and (cost < self.cost or state.mu < self._kept_mu):
            self.cost, self._kept_mu = cost, state.mu
            newton.keep()
        # Early points miss their rows a little, so the gap that is shown is that of their complementarity.
        shown = cost - state.mu * newton.sides * standard.money
        self.control.bounds(*((cost, shown) if shown > cost - abs(cost) / 2 else (math.inf, self.bound)))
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
            raise Stalled("its gap stopped closing")

    def _step(self, wanted: float) -> None:
        newton, mu = self.newton, max(self.state.mu, 1e-30)
        gap = max(self._complementarity(), 1e-30)
        passing = int(self._passing * min(gap / _WIDE_GAP, 1) ** _FADING)
        newton.weigh(mu)
        newton.factor()
        primal, dual = newton.correct(None, passing)[:, 0].clip(max=1)
        predicted = mu + float(newton.products() @ [primal, dual, primal * dual])
        # Aiming far below the gap that is wanted would only shorten the steps that remove the residuals.
        centre = mu * min(max((predicted / mu) ** 3, _LEAST_CENTRING, min(_FLOOR * wanted / gap, 0.92)), 1)
        newton.accept(1.0, 1.0)
        aim = Aim(centre, (primal * dual) ** 0.25)
        steps = newton.correct(aim, passing)[:, 0].clip(max=1 / _TO_BOUNDARY)
        newton.accept(1.0, 1.0)
        for _ in range(_CORRECTORS if passing else 2 * _CORRECTORS):
            if steps.min() > 0.9:
                break
            aim = Aim(centre, 0.0, *(1.5 * steps + 0.1).clip(max=1))
            tried = np.c_[newton.correct(aim, passing, _SHARES).clip(max=1 / _TO_BOUNDARY), steps]
            newton.accept(*((*_SHARES, 0.0)[best] for best in tried.argmax(axis=1)))
            steps = tried.max(axis=1)
        newton.advance_within(*(_TO_BOUNDARY * steps))
