"""Which year's new capacity serves and pays in which modelled year, and so what a plan has in service."""

from typing import Any, cast

import xarray as xr

from gepcli.case.schema.horizon import JULY, month_number
from gepcli.system.system import System


def within_lifetime(age: Any, lifetime: Any) -> Any:
    """Whether new capacity is in service at an age in months, given its lifetime in years."""
    return (age >= 0) & (age < 12 * lifetime)


def serves(built: xr.DataArray, year: xr.DataArray, lifetime: xr.DataArray) -> xr.DataArray:
    """Whether capacity that starts in the month numbered `built` is in service on 1 July of a year."""
    return cast(xr.DataArray, within_lifetime(month_number(year, JULY) - built, lifetime))


def vintages(system: System, lifetime: xr.DataArray) -> xr.DataArray:
    """By (year, vintage, ...): 1 where what is built in the modelled year `vintage` serves in the modelled `year`."""
    year = system.peaks["year"]
    return 1.0 * serves(month_number(year.rename(year="vintage")), year, lifetime)


def paid_years(system: System, lifetime: xr.DataArray) -> xr.DataArray:
    """By (paid_in, year, ...): the discounted years of service of what is built in `year`, among those of `paid_in`."""
    every = system.discounts["real_year"]
    paid = serves(month_number(system.peaks["year"]), every, lifetime) * system.discounts
    return (paid * system.stands_for.rename(year="paid_in")).sum("real_year")


def closures(system: System) -> xr.DataArray:
    """By (year, vintage, asset): 1 where what is closed in `vintage` is missing from what exists in `year`."""
    year = system.peaks["year"]
    return 1.0 * ((year >= year.rename(year="vintage")) & (system.assets["existing"] > 0))


def accrued(by_vintage: Any, counts: xr.DataArray) -> Any:
    """What decisions of all years add up to in each, by `vintages` or `closures`."""
    return (by_vintage.rename(year="vintage") * counts).sum("vintage")
