"""The years of a plan, and dates within them."""

import re
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, WithJsonSchema

from gepcli.case.schema.values import Keys, Whole, key
from gepcli.case.tree import spelling

Year = Annotated[Whole, Field(ge=1000, le=9999)]
JULY = 7
"""A yearly method counts capacity in a year if it serves on the first of this month."""
_DATE = re.compile(r"(\d{4})(?:-(0?[1-9]|1[0-2]))?")


def _as_text(value: Any) -> Any:
    return spelling(value) if isinstance(value, int | float) else value


Date = Annotated[str, BeforeValidator(_as_text), WithJsonSchema({"type": ["string", "integer"]})]


def month_number(year: Any, month: Any = 1) -> Any:
    """Months since the year 0, in which dates are compared."""
    return 12 * year + month - 1


def parsed_date(date: str) -> int | None:
    """The month number of `2031` or `2031-04`; None for anything else."""
    found = _DATE.fullmatch(date)
    return int(month_number(int(found[1]), int(found[2] or 1))) if found else None


class Horizon(Keys):
    """The years that are planned."""

    first: Year = key(..., "The first year. Costs are discounted to it.", "year")
    last: Year = key(..., "The last year.", "year")
    years: Annotated[list[Year], Field(min_length=1)] | None = key(
        None, "The years that are modelled, each standing for those up to the next. Left out: all.", "year"
    )

    @property
    def modelled(self) -> list[int]:
        return self.years or list(range(self.first, self.last + 1))
