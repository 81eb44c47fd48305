"""The keys that say how far a renewable's availability, or a load's demand, may differ from its series."""

from typing import Annotated, Any, Literal

from pydantic import Discriminator, Field

from gepcli.case.schema.values import (
    CONFIDENCE,
    MAPPING,
    NUMBER,
    SPREAD,
    Amount,
    Keys,
    Name,
    Positive,
    Series,
    Share,
    key,
)

Correlation = Annotated[float, Field(ge=-1, le=1)]


class Band(Keys):
    """An interval of availability, or of demand in the units of its series."""

    low: Series = key(..., "The lowest value in each step.", "share of capacity, or MW")
    high: Series = key(..., "The highest value in each step.", "share of capacity, or MW")


class Confidence(Keys):
    """An interval derived from `distribution`."""

    confidence: Share = key(..., "In each step, the interval holds this central part of it.", "probability")


class Spread(Keys):
    """An interval derived from the real periods that a period stands for."""

    spread: Share = key(..., "In each step, the interval holds this central part of them; 1 holds all.", "share")


def _interval_form(value: Any) -> str:
    for tag, form in ((CONFIDENCE, Confidence), (SPREAD, Spread)):
        if isinstance(value, form) or (isinstance(value, dict) and form.names()[0] in value):
            return tag.tag
    return MAPPING.tag if isinstance(value, dict | Band) else NUMBER.tag


Interval = Annotated[
    Annotated[Share, NUMBER] | Annotated[Band, MAPPING] | Annotated[Confidence, CONFIDENCE] | Annotated[Spread, SPREAD],
    Discriminator(_interval_form),
]


class Distribution(Keys):
    """What samples are drawn from. They are then clipped to `outer`, where it is given."""

    type: Literal["uniform", "weibull", "beta", "history"] = key(
        ...,
        "`uniform` inside `outer` (else `inner`); `weibull` wind speeds through a power curve; "
        "`beta` irradiance or demand; or whole periods of the series' own `history`.",
    )
    shape: Annotated[float, Field(ge=0.5, le=50)] = key(2.0, "`weibull`: the shape of the wind speed's distribution.")
    scale: Series | None = key(
        None, "`weibull`: its scale. Left out, it is such that the mean availability is the series.", "m/s"
    )
    cut_in: Amount = key(3.0, "`weibull`: the speed at which the turbines start.", "m/s")
    rated: Positive = key(12.0, "`weibull`: the speed of full output. Below it, output grows with its cube.", "m/s")
    cut_out: Positive = key(25.0, "`weibull`: the speed at which the turbines stop.", "m/s")
    deviation: Positive = key(0.2, "`beta`: the standard deviation. The mean is the series.", "share of the mean")


class Uncertainty(Keys):
    """How far availability or demand may differ from its series w."""

    inner: Interval | None = key(
        None,
        "The usual range: a number a, for w(1 - a) to w(1 + a), with availability at most 1; a band; or derived.",
        "share of the series",
    )
    outer: Interval | None = key(None, "The extreme range, in the same forms. Holds `inner`.", "share of the series")
    distribution: Distribution | None = key(None, "What samples are drawn from. Left out, it is `uniform`.")
    autocorrelation: Share = key(0.0, "How alike a sample's departures from the series are, one hour apart.", "0 to 1")

    @property
    def is_stated(self) -> bool:
        return self.inner is not None or self.outer is not None or self.distribution is not None

    @property
    def drawn_from(self) -> str:
        return self.distribution.type if self.distribution else "uniform"


class Correlated(Keys):
    """Renewables whose samples depart from their series together."""

    between: Annotated[list[Name], Field(min_length=2)] = key(..., "The renewables.")
    value: Correlation = key(..., "The correlation of each pair of them. A later entry overrides it.", "-1 to 1")
