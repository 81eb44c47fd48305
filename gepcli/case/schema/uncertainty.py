"""The keys that say how far a renewable's availability may differ from its series."""

from typing import Annotated

from gepcli.case.schema.values import MAPPING, NUMBER, Keys, Series, Share, forms, key


class Band(Keys):
    """An interval of availability."""

    low: Series = key(..., "The lowest availability in each step.", "share of capacity")
    high: Series = key(..., "The highest availability in each step.", "share of capacity")


Interval = Annotated[Annotated[Share, NUMBER] | Annotated[Band, MAPPING], forms(NUMBER, MAPPING)]


class Uncertainty(Keys):
    """How far a renewable's availability w may differ from its series."""

    inner: Interval | None = key(
        None, "The usual range: a number a, for w(1 - a) to min(1, w(1 + a)), or a band.", "share of availability"
    )
    outer: Interval | None = key(None, "The extreme range, in the same forms. Holds `inner`.", "share of availability")
