"""The years of a plan, and dates within them."""

import re
from calendar import monthrange
from itertools import pairwise
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, WithJsonSchema

from gepcli.case.schema.values import Keys, Positive, Whole, key
from gepcli.case.tree import spelling

Year = Annotated[Whole, Field(ge=1000, le=9999)]
JULY = 7
"""A yearly method counts capacity in a year if it serves on the first of this month."""
_DATE = re.compile(r"(\d{4})(?:-(0?[1-9]|1[0-2])(?:-(\d\d)(?:[ T]00:00(?::00)?)?)?)?")


def _as_text(value: Any) -> Any:
    return spelling(value) if isinstance(value, int | float) else value


Date = Annotated[str, BeforeValidator(_as_text), WithJsonSchema({"type": ["string", "integer"]})]


def month_number(year: Any, month: Any = 1) -> Any:
    """Months since the year 0, in which dates are compared."""
    return 12 * year + month - 1


def parsed_date(date: str) -> int | None:
    """The first month that begins on or after `2031`, `2031-04` or `2031-04-15`, by number; None for anything else."""
    if not (found := _DATE.fullmatch(date)):
        return None
    year, month, day = (int(part or 1) for part in found.groups())
    return int(month_number(year, month)) + (day > 1) if 1 <= day <= monthrange(year or 4, month)[1] else None


class Horizon(Keys):
    """The years that are planned."""

    first: Year = key(..., "The first year. Costs are discounted to it.", "year")
    last: Year = key(..., "The last year.", "year")
    years: Annotated[list[Year], Field(min_length=1)] | None = key(
        None, "The years that are modelled, each standing for those up to the next. Left out: all.", "year"
    )
    weights: list[Positive] | None = key(
        None,
        "What a year's cost counts in the objective, for each modelled year. Left out: its span, discounted.",
        "years",
    )
    build_rates: Literal["ahead", "behind"] = key(
        "ahead",
        "Whose `max_per_year` a modelled year builds: that of the years it stands for, or of those since the last one.",
    )

    @property
    def rate_years(self) -> list[int]:
        """For each modelled year, how many years of a build rate it may use."""
        ends = [self.first - 1, *self.modelled] if self.build_rates == "behind" else [*self.modelled, self.last + 1]
        return [later - earlier for earlier, later in pairwise(ends)]

    @property
    def modelled(self) -> list[int]:
        return self.years or list(range(self.first, self.last + 1))
