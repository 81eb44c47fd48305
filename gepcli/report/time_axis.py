"""The steps that a chart of operation shows, laid along one axis."""

from typing import Any

import numpy as np
import xarray as xr

from gepcli.case.series import Floats
from gepcli.report.figures import Part, axis
from gepcli.report.view import View
from gepcli.report.words import counted

_MOST_STEPS = 8784
_LEGIBLE_STEPS = 400
_WEEK = 168
_MOST_DIVIDERS = 60


class TimeAxis:
    """The last modelled year and the first sample, with the periods side by side."""

    def __init__(self, view: View, most: int = _MOST_STEPS) -> None:
        arrays, self.hours = view.arrays, view.spec.time.step_hours
        self.steps, chosen, self.notes = arrays.sizes["step"], np.ones(arrays.sizes["period"], bool), []
        if "period_year" in arrays:
            chosen &= arrays["period_year"].values == (year := arrays["period_year"].values.max())
            self.notes.append(f"The year {year}.")
        if "sample" in arrays.data_vars and arrays["sample"].values.any():
            chosen &= arrays["sample"].values == 0
            self.notes.append("The first sample of each period.")
        self.periods = np.flatnonzero(chosen)
        self.total = len(self.periods) * self.steps
        peak = int(self.whole(arrays["demand"]).sum(axis=-1).argmax()) if "demand" in arrays else 0
        self.count = min(self.total, most)
        self.first = int(np.clip(peak - self.count // 2, 0, self.total - self.count))
        stamps = view.case.calendar.stamps
        in_order = np.array_equal(arrays["source_period"].values[chosen], np.arange(len(view.case.calendar.weights)))
        self.is_unbroken = len(self.periods) == 1 or (in_order and (arrays["weight"].values[chosen] == 1).all())
        dated = stamps is not None and self.is_unbroken and len(stamps) == self.total and "period_year" not in arrays
        self.start = stamps[0] if dated and stamps is not None and len(set(np.diff(stamps).tolist())) == 1 else None
        self.opens_on = None
        if self.count < self.total:
            self.notes.append(f"The {self.count:,} steps around the peak of demand, of {self.total:,}.")
        if self.count > _LEGIBLE_STEPS:
            width = int(np.clip(_WEEK / self.hours, 48, _LEGIBLE_STEPS))
            left = int(np.clip(peak - width // 2, self.first, self.first + self.count - width))
            self.opens_on = [self.at(left), self.at(left + width)]
            self.notes.append("It opens on the peak of demand: double-click to see the rest.")
        if not self.is_unbroken:
            self.notes.append(f"{counted(len(self.periods), 'period')} side by side, which need not be consecutive.")

    def at(self, step: int) -> Any:
        if self.start is None:
            return step * self.hours
        return str(self.start + np.timedelta64(round(step * self.hours * 3600), "s"))

    def spaced(self, first: int, stride: int = 1) -> Part:
        return {"x0": self.at(first), "dx": stride * self.hours * (1 if self.start is None else 3_600_000)}

    @property
    def starts(self) -> Part:
        """The places of values that hold from the start of a step, such as power."""
        return self.spaced(self.first)

    @property
    def ends(self) -> Part:
        """The places of values at the end of a step, such as levels."""
        return self.spaced(self.first + 1)

    def whole(self, array: xr.DataArray) -> Floats:
        """By step of all the chosen periods, then by the array's other dimensions."""
        values = array.transpose("period", "step", ...).values
        chosen = values if len(self.periods) == len(values) else values[self.periods]
        return chosen.reshape(self.total, *values.shape[2:])

    def shown(self, array: xr.DataArray) -> Floats:
        return self.whole(array)[self.first : self.first + self.count]

    def held(self, array: xr.DataArray) -> Floats:
        """With the last value again, so that its step has a width."""
        return np.concatenate([values := self.shown(array), values[-1:]])

    @property
    def whole_axis(self) -> Part:
        return axis("Time", "h") if self.start is None else axis("Time", "date and hour", type="date")

    @property
    def layout(self) -> Part:
        """The axis, and lines between periods that do not follow one another."""
        inside = range(self.first + 1, self.first + self.count)
        breaks = [] if self.is_unbroken else [step for step in range(0, self.total, self.steps) if step in inside]
        style = {"type": "line", "y0": 0, "y1": 1, "yref": "paper", "line": {"color": "#8A9099", "width": 0.6}}
        shapes = [style | {"x0": self.at(step), "x1": self.at(step)} for step in breaks]
        x = self.whole_axis | {"range": self.opens_on or [self.at(self.first), self.at(self.first + self.count)]}
        if 0 < len(shapes) < 16:
            x["dtick"] = self.steps * self.hours
        return {
            "x": x | {"showgrid": False},
            "shapes": shapes if len(shapes) <= _MOST_DIVIDERS else [],
            "hovermode": "x unified",
        }

    def note(self, text: str = "") -> str:
        return " ".join([text, *self.notes]).strip()
