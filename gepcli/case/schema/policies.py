"""The keys of policies, of shared connections and of falling capacity credits."""

from typing import Annotated, Literal

from pydantic import Field

from gepcli.case.schema.horizon import Year
from gepcli.case.schema.values import Amount, Keys, Name, Number, Yearly, YearlyAmount, key

Names = Annotated[list[Name], Field(min_length=1)]
CreditCurve = Annotated[list[Annotated[list[Amount], Field(min_length=2, max_length=2)]], Field(min_length=1)]
BOUNDS = ("min", "max", "min_share", "max_share")
OF_OPERATION = ("generation", "co2")
"""The measures that add up over the steps of a year."""
UNITS = {"generation": "MWh", "co2": "t", "capacity": "MW", "new_capacity": "MW a year", "dependable": "MW"}
_SHARE = "of the demand in those buses: of its MWh for `generation` and `co2`, and of its peak for the rest."


class Policy(Keys):
    """A standard, a cap, a mandate or a build rate, which holds in each year."""

    measure: Literal["generation", "co2", "capacity", "new_capacity", "dependable"] = key(
        ..., "MWh generated, t of CO2, MW in service, MW built a year, or MW that are `dependable`."
    )
    of: Names | None = key(None, "Assets, technologies or fuels. Left out: all generators, renewables and stores.")
    buses: Names | None = key(None, "The buses whose assets and demand count. Left out: all.", alias="in")
    weights: dict[str, Number] = key(
        {}, "For each asset named, a factor on what it counts, such as a line's km.", "factor"
    )
    min: Yearly | None = key(None, "The least amount.", "as its measure")
    max: Yearly | None = key(None, "The largest amount.", "as its measure")
    min_share: Yearly | None = key(None, f"The least amount, as a multiple {_SHARE}", "factor")
    max_share: Yearly | None = key(None, f"The largest amount, as a multiple {_SHARE}", "factor")
    first: Year | None = key(None, "The first year in which it applies.", "year")
    last: Year | None = key(None, "The last year in which it applies.", "year")
    penalty: YearlyAmount | None = key(
        None, "Paid in each year on each unit missed. Left out, the policy must hold.", "currency/unit"
    )

    def applies(self, year: int | None) -> bool:
        return year is None or (self.first or year) <= year <= (self.last or year)

    @property
    def has_ceiling(self) -> bool:
        return self.max is not None or self.max_share is not None

    @property
    def has_floor(self) -> bool:
        return self.min is not None or self.min_share is not None


class Connection(Keys):
    """A point of interconnection that several assets of one bus share, as a hybrid plant's do."""

    assets: Names = key(..., "The generators, renewables and stores behind it.")
    capacity: YearlyAmount = key(..., "Limits their joint net output, both ways, and their joint dependable MW.", "MW")
