"""The keys that change by month, and the settings of the method that plans month by month."""

from typing import Annotated, Literal

from pydantic import Field

from gepcli.case.schema.horizon import Year
from gepcli.case.schema.values import Amount, Count, Efficiency, Keys, Positive, Share, Yearly, key

ByMonth = Annotated[list[Share], Field(min_length=12, max_length=12)]


class Monthly(Keys):
    """An asset's figures for each month of the year, from January."""

    dependable: ByMonth | None = key(
        None, "Takes the place of `dependable`. A yearly method uses the month of peak demand.", "share of capacity"
    )
    plant_factor: ByMonth | None = key(
        None, "A generator's highest mean output over each day, as set by its water.", "share of capacity"
    )


class Variant(Keys):
    """Another future, given as factors on the case."""

    weight: Positive = key(1.0, "How likely it is, against the sum of all the variants' weights.")
    load: Yearly = key(1.0, "Multiplies all demand.", "factor")
    fuel_price: Yearly = key(1.0, "Multiplies the price of every fuel.", "factor")
    availability: dict[str, Amount] = key(
        {}, "For each technology named, multiplies its renewables' availability, up to 1.", "factor"
    )


class MonthlyLp(Keys):
    """Plans month by month over the horizon."""

    rules: Literal["paper", "least-cost"] = key(
        "paper", "`least-cost` ranks by what is needed, adds what pays, and judges each month's own fleet."
    )
    capacity_factor: Efficiency = key(
        0.8, "The mean output that candidates are ranked at, unless they can only give less.", "share of capacity"
    )
    capacity_factors: dict[str, Efficiency] = key({}, "The same for each candidate named.", "share of capacity")
    algorithm: Literal["hot", "cold"] = key(
        "hot", "`hot` merges equal units and starts from last year's basis. `cold` does neither, for the same costs."
    )
    hourly_years: Annotated[list[Year], Field(min_length=1)] | None = key(
        None, "The years whose steps are written. Left out: all if they are small, or else the last.", "year"
    )
    distance: bool = key(False, "Also plans by `deterministic`, and reports how far the two costs are apart.")
    distance_days: Count | None = key(None, "The representative days for that. Left out, it takes every step.")
    variants: dict[str, Variant] = key({}, "Futures that are planned too, by name, for the range of each figure.")
