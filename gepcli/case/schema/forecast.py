"""The keys of day-ahead forecasts, and of the method that uses them."""

from typing import Annotated, Literal

from pydantic import Field

from gepcli.case.schema.values import Count, Keys, Positive, Series, Share, key

_SHARE = "share of capacity, or MW"
_Several = Annotated[Count, Field(le=2000)]


class LaterQuantiles(Keys):
    """A quantile forecast made more than a day ahead."""

    quantiles: dict[str, Series] = key(..., "For each probability, the value that is not exceeded.", _SHARE)


class Forecast(Keys):
    """What is known a day ahead of availability or of `demand`: `scenarios`, `quantiles` or `point`."""

    scenarios: Annotated[list[Series], Field(min_length=1)] | None = key(
        None, "Possible series. The same place in each list is the same future.", _SHARE
    )
    probabilities: list[Share] | None = key(None, "One for each scenario. Left out, they are equal.", "probability")
    quantiles: dict[str, Series] | None = key(
        None, "For each probability, such as 0.1, the value that is not exceeded.", _SHARE
    )
    days_ahead: dict[str, LaterQuantiles] = key(
        {}, "With `quantiles`: those that hold from 2, 3 or more days ahead, by that number."
    )
    point: Series | None = key(None, "One forecast value. Its quantiles are learnt from its errors so far.", _SHARE)
    autocorrelation: Share = key(
        0.9, "With `quantiles` or `point`: how alike the errors are, one hour apart.", "0 to 1"
    )
    reach_hours: Positive | None = key(
        None, "How far it reaches from the start of today; persistence follows. Left out: the whole horizon.", "h"
    )


class Rolling(Keys):
    """Plans for day-ahead schedules and real-time balancing."""

    horizon_hours: Positive = key(100.0, "How far each day looks, from its own start. At least two days.", "h")
    cut: Literal["a", "b"] = key("a", "`a` plans for the expected cost, `b` for the mean of expected and realised.")
    samples: _Several = key(90, "How many paths to draw each day from quantiles or a point forecast.")
    scenarios: _Several = key(30, "How many of them to keep. Given scenarios are all kept, unless this is set.")
    day_hours: Positive = key(24.0, "How long each schedule runs, and so how far each window moves.", "h")
    deterministic_cuts: bool = key(True, "Whether the search starts from the deterministic plan, with its cuts.")
    max_passes: Count | None = key(None, "Stops early, after this many runs of the rolling dispatch.")
