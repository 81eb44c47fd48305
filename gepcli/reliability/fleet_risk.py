"""One fleet in one year, against that year's limits."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gepcli.case.series import Floats
from gepcli.control import Control, Stopped
from gepcli.reliability.net_load import NetLoad
from gepcli.reliability.risk import effort_of

_ROUNDING = 1e-9
_HALVINGS, _SLOW_HALVINGS = 36, 22
_SLOW = 20
"""The effort from which an assessment can be stopped, and a deficit is found roughly."""
_LEFT_OUT = 1e-3
"""The share of a limit that a rough deficit may overlook."""


def _on_worst(load: NetLoad, shares: Floats) -> NetLoad:
    """Without the steps that together add next to nothing, given each one's share of the limits."""
    rising = np.argsort(shares, kind="stable")
    left_out = int(np.searchsorted(shares[rising].cumsum(), _LEFT_OUT / _SLOW_HALVINGS))
    return load.on(np.sort(rising[min(left_out, len(rising) - 1) :]))


def exceeded(limits: Mapping[str, float], figures: Mapping[str, float]) -> list[str]:
    return [key for key, limit in limits.items() if figures[key] > limit * (1 + _ROUNDING)]


@dataclass(frozen=True, eq=False)
class FleetRisk:
    stretches: list[NetLoad]
    limits: Mapping[str, float]
    control: Control

    @cached_property
    def effort(self) -> float:
        return sum(effort_of(one.plants, len(one.demand)) for one in self._counted)

    @cached_property
    def _counted(self) -> list[NetLoad]:
        """Against a limit of 0, only plants that never fail: all others can be out at once, though a table omits it."""
        if all(self.limits.values()):
            return self.stretches
        return [one._replace(plants=[plant for plant in one.plants if not plant.may_fail]) for one in self.stretches]

    def figures(self) -> dict[str, float]:
        return self._totals([one.by_step(0.0) for one in self.stretches])

    def fails(self, firm: float = 0.0) -> bool:
        """With `firm` more MW that never fail."""
        return bool(exceeded(self.limits, self._totals(self._by_step(firm))))

    def deficit(self) -> float:
        """The firm MW that just meet the limits: negative where there are MW to spare, and -inf if nothing fails."""
        hours = sum(float(one.hours.sum()) for one in self.stretches)
        if not exceeded(self.limits, {"lole_hours": hours, "eens_mwh": math.inf}):
            return -math.inf
        high = max(float(one.demand.max()) for one in self.stretches)
        low = min(float(one.demand.min()) - sum(plant.capacity for plant in one.plants) for one in self.stretches)
        low -= 1 + self.limits.get("eens_mwh", 0.0) / hours
        fleet, is_slow = self, self.effort > _SLOW
        for _ in range(_SLOW_HALVINGS if is_slow else _HALVINGS):
            risks = fleet._by_step(middle := (low + high) / 2)
            if not exceeded(self.limits, self._totals(risks)):
                high = middle
                continue
            low = middle
            if is_slow and all(self.limits.values()):
                shares = [np.sum([risk[key] / limit for key, limit in self.limits.items()], axis=0) for risk in risks]
                fleet = replace(fleet, stretches=list(map(_on_worst, fleet.stretches, shares)))
        return high

    def _by_step(self, firm: float) -> list[dict[str, Floats]]:
        if self.control.stopped and self.effort > _SLOW:
            raise Stopped
        return [one.by_step(firm) for one in self._counted]

    def _totals(self, risks: list[dict[str, Floats]]) -> dict[str, float]:
        return {key: math.fsum(risk[key].sum() for risk in risks) for key in self.limits}
