"""The settings of the method that plans under price and cost risk."""

from typing import Annotated, Literal

from pydantic import Field

from gepcli.case.schema.horizon import Year
from gepcli.case.schema.uncertainty import Correlation
from gepcli.case.schema.values import LIST, NUMBER, Amount, Count, Keys, Name, Number, Positive, Yearly, forms, key

BelowOne = Annotated[float, Field(ge=0, lt=1)]


class CorrelatedPrices(Keys):
    """Prices whose yearly changes are alike."""

    between: Annotated[list[Name], Field(min_length=2)] = key(
        ..., "Fuels by name, `carbon_price`, `electricity_price`, or a candidate's capex as `NAME.capex`."
    )
    value: Correlation = key(..., "The correlation of each pair of them.", "-1 to 1")


class Learning(Keys):
    """A stage in which the capital cost falls with what is built. After it, the mean stays level."""

    first: Year = key(..., "The first year of the stage. Until then, `progress` applies.", "year")
    last: Year = key(..., "The last year of the stage.", "year")
    start_capacity: Positive = key(..., "What has been built before the horizon. New capacity adds to it.", "MW")
    rate: BelowOne = key(0.2, "The fall of the cost with each doubling of capacity.", "share")
    fluctuation: BelowOne = key(0.0, "After `last`, each year moves the cost by up to this, either way.", "share")


class CapitalCost(Keys):
    """How the `capex` of one or more candidates falls, and how uncertain it is."""

    assets: Annotated[list[Name], Field(min_length=1)] | None = key(
        None, "The candidates, which learn together and share their noise. Left out: the one with this entry's name."
    )
    progress: BelowOne = key(0.0, "The steady fall of the mean.", "share/year")
    learning: Learning | None = key(None, "A stage in which the cost falls with what is built.")
    deviation: Amount = key(0.0, "Standard deviation of a normal noise, drawn anew each year.", "share of the mean")
    variance_ratio: Amount = key(
        0.0, "Instead of `deviation`: the noise's variance over the mean, both counted in `variance_unit`.", "ratio"
    )
    variance_unit: Positive = key(1.0, "The unit for `variance_ratio`: 1000 for thousands per MW.", "currency/MW")


class Cvar(Keys):
    """Plans yearly energy balances under price and cost risk."""

    confidence: BelowOne = key(0.95, "The CVaR is the mean of the worst `1 - confidence` of the samples.", "share")
    limit: Number | None = key(None, "The highest CVaR allowed. Left out, the plan is for most profit.", "currency")
    samples: Annotated[Count, Field(le=1_000_000)] = key(
        1000, "How many futures to draw. Where only `paths` are uncertain, each path is one sample."
    )
    measure: Literal["net-cost", "shortfall"] = key(
        "net-cost", "What the CVaR is of: the net cost, or the `shortfall` of profit from its expected value."
    )
    accounting: Literal["full", "paper"] = key(
        "full", "`full` pays an annuity in each year of service, and `paper` only in the year of building."
    )
    free_quota: Yearly = key(0.0, "CO2 that is free of the carbon price. What is not used is sold.", "t/year")
    yearly_availability: dict[str, Yearly] = key(
        {}, "For each renewable named, the share of its availability that the grid can take.", "share"
    )
    correlation: Annotated[
        Annotated[Correlation, NUMBER] | Annotated[list[CorrelatedPrices], LIST], forms(NUMBER, LIST)
    ] = key(0.0, "Of the values that have a `volatility`: one for all pairs, or a list of groups.", "-1 to 1")
    capital_costs: dict[str, CapitalCost] = key({}, "Progress, learning and noise in capital costs, by name.")
    learning_rounds: Count = key(30, "The most plans that are made until costs and learning agree.")
    frontier: Annotated[Count, Field(ge=2, le=1000)] | None = key(
        None, "Also traces this many plans from least risk to most profit, into frontier.csv."
    )
    algorithm: Literal["cuts", "monolithic"] = key(
        "cuts", "`cuts` adds one row for each tail that breaks the limit, and `monolithic` one for each sample."
    )

    def members(self, group: str) -> list[str]:
        """The candidates of an entry under `capital_costs`."""
        return self.capital_costs[group].assets or [group]
