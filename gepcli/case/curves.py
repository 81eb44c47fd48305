"""A generator's cost curve as straight segments."""

from dataclasses import dataclass

import numpy as np

from gepcli.case.calendar import Unworkable
from gepcli.case.schema.assets import Generator
from gepcli.case.series import Floats


@dataclass(frozen=True)
class Segments:
    """Per MW of capacity: the hourly cost at minimum output, then each segment's width and cost per MWh."""

    base_cost: float
    widths: Floats
    slopes: Floats


def segments(generator: Generator) -> Segments:
    curve, size = generator.cost_curve, generator.unit_size or generator.capacity
    if curve is None:
        return Segments(0.0, np.empty(0), np.empty(0))
    if not size:
        raise Unworkable("cost_curve", "is the cost of one unit, whose size is unknown. Give unit_size or capacity.")
    least = generator.min_output * size
    if curve.points is None:
        outputs = np.unique(np.linspace(least, size, curve.segments + 1))
        costs = np.polyval([curve.quadratic, curve.linear, curve.constant], outputs)
    else:
        if curve.model_fields_set != {"points"}:
            raise Unworkable("cost_curve", "has both points and keys of a quadratic. Keep one form.")
        given, given_costs = np.array(curve.points).T
        _check_points(given, given_costs, least, size)
        outputs = np.unique([least, *given[(given > least) & (given < size)], size])
        costs = np.interp(outputs, given, given_costs)
    return Segments(float(costs[0]) / size, np.diff(outputs) / size, np.diff(costs) / np.diff(outputs))


def _check_points(outputs: Floats, costs: Floats, least: float, size: float) -> None:
    if (np.diff(outputs) <= 0).any():
        raise Unworkable("cost_curve", "has points whose outputs do not rise. List them as [MW, cost], in order.")
    slopes = np.diff(costs) / np.diff(outputs)
    for at in np.flatnonzero(np.diff(slopes) < -1e-9 * np.abs(slopes).max()):
        fall = f"falls from {slopes[at]:g} to {slopes[at + 1]:g} at {outputs[at + 1]:g} MW"
        raise Unworkable("cost_curve", f"is not convex: its cost per further MWh {fall}. Remove that point.")
    if outputs[0] > least + 1e-6 * size or outputs[-1] < size * (1 - 1e-6):
        spans = f"spans {outputs[0]:g} to {outputs[-1]:g} MW, but a unit runs from {least:g} to {size:g} MW"
        raise Unworkable("cost_curve", f"{spans}. Add points, or set min_output or unit_size.")
