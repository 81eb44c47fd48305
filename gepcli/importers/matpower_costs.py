"""MATPOWER's hourly costs, as the convex curves of a case."""

import math
from dataclasses import dataclass

import numpy as np

from gepcli.case.series import Floats
from gepcli.importers.draft import Draft, Entry

CHORD_ERROR = 5e-5
"""What all chords together may add to the cost, as a share of it."""
_MOST_SEGMENTS = 1000
_SAMPLES = 201


@dataclass(frozen=True)
class GenCost:
    """A polynomial, highest power first; or, with `points`, a piecewise linear cost."""

    factors: tuple[float, ...] = (0.0,)
    points: Floats | None = None

    @property
    def quadratic(self) -> tuple[float, float, float] | None:
        factors = [0.0, 0.0, 0.0, *np.trim_zeros(self.factors, "f")]
        if self.points is not None or len(factors) > 6 or factors[-3] < 0:
            return None
        return factors[-3], factors[-2], factors[-1]

    def at(self, outputs: Floats) -> Floats:
        """Piecewise costs go on straight beyond their ends, as in MATPOWER."""
        if self.points is None:
            return np.asarray(np.polyval(self.factors, outputs))
        given, costs = self.points.T
        piece = np.clip(np.searchsorted(given, outputs) - 1, 0, len(given) - 2)
        return np.asarray(costs[piece] + (np.diff(costs) / np.diff(given))[piece] * (outputs - given[piece]))

    def outputs(self, least: float, most: float) -> Floats:
        """Where to sample it so that straight lines between the samples follow it."""
        if self.points is None:
            return np.unique(np.linspace(least, most, _SAMPLES))
        return np.unique(np.clip([least, *self.points[:, 0], most], least, most))


def merit_order_cost(units: list[tuple[GenCost, float, float]], demand: float) -> float:
    """Roughly the hourly cost with no network: the scale that the error of chords is set against."""
    total, slopes, widths = 0.0, [np.empty(0)], [np.empty(0)]
    for cost, least, most in units:
        outputs = cost.outputs(least, most)
        costs = cost.at(outputs)
        total, demand = total + costs[0], demand - least
        slopes.append(np.diff(costs) / np.diff(outputs))
        widths.append(np.diff(outputs))
    order = np.argsort(slope := np.concatenate(slopes))
    width = np.concatenate(widths)[order]
    return abs(total + float(np.clip(demand - (width.cumsum() - width), 0, width) @ slope[order]))


def segments_for(quadratic: float, span: float, error: float) -> int:
    """A chord of width w lies at most quadratic * w^2 / 4 above the curve."""
    return max(1, math.ceil(min(_MOST_SEGMENTS, span * math.sqrt(quadratic / (4 * max(error, 1e-12))))))


def cost_keys(draft: Draft, name: str, cost: GenCost, least: float, most: float, error: float) -> Entry:
    """The keys of a generator whose output is the unit's, less any part of `least` below 0."""
    offset = min(least, 0.0)
    if most == offset:
        return {"cost_curve": {"constant": constant} if (constant := cost.at(np.array([most]))[0]) else None}
    if (quadratic := cost.quadratic) is not None:
        square, linear, constant = quadratic
        linear, constant = linear + 2 * square * offset, constant + (linear + square * offset) * offset
        count = segments_for(square, most - least, error)
        if square * ((most - least) / count) ** 2 / 4 > 2 * error:
            draft.change(f"Quadratic costs too steep for {_MOST_SEGMENTS} chords to follow closely", name)
        curve = {"quadratic": square or None, "constant": constant or None, "segments": count}
        return {"marginal_cost": linear or None, "cost_curve": curve if square or constant else None}
    outputs = cost.outputs(least, most)
    costs = cost.at(outputs)
    if len(outputs) == 1:
        return {"cost_curve": {"constant": costs[0]}}
    kept = _lower_hull(outputs, costs)
    if (costs - np.interp(outputs, outputs[kept], costs[kept])).max() > max(error, 1e-9 * np.abs(costs).max()):
        draft.change("Costs that are not convex are replaced by the nearest convex curve below them", name)
    return {"cost_curve": {"points": np.column_stack([outputs[kept] - offset, costs[kept]]).tolist()}}


def _lower_hull(outputs: Floats, costs: Floats) -> list[int]:
    def slope(start: int, end: int) -> float:
        return float((costs[end] - costs[start]) / (outputs[end] - outputs[start]))

    kept: list[int] = []
    for at in range(len(outputs)):
        while len(kept) > 1 and slope(kept[-2], kept[-1]) >= slope(kept[-1], at):
            kept.pop()
        kept.append(at)
    return kept
