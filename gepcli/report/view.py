"""A result as its report reads it: by technology, with the case's labels."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from gepcli.case.series import Floats
from gepcli.report.colours import OTHER, Technologies
from gepcli.results.annual import Annual
from gepcli.results.result import Result


def currency_of(label: str) -> str:
    return label or "currency"


class View:
    def __init__(self, result: Result) -> None:
        self.summary, self.arrays, self.tables = result.summary, result.solution, result._tables
        self.plan, self.costs, self.case, self.spec = result.plan, result.costs, result._case, result._case.spec
        self.metrics: dict[str, Any] = result.summary["metrics"]
        self.technologies = Technologies([self.spec])
        self.currency = currency_of(self.spec.currency)
        self.span = "discounted" if self.spec.horizon else "a year"
        """What follows an amount of money in the objective."""

    @cached_property
    def noise(self) -> float:
        """The MW below which a value is the solver's rounding."""
        return 1e-6 * max(1.0, float(self.arrays["demand"].values.max(initial=0)) if "demand" in self.arrays else 0)

    @cached_property
    def annual(self) -> Annual:
        return Annual(self.spec, self.arrays, self.plan, self.costs, self.tables)

    def grouped(self, by_asset: pd.DataFrame) -> dict[str, Floats]:
        """Rows summed by technology, in the page's order. Those that are zero throughout are left out."""
        sums = by_asset.groupby(np.array(self.technologies_of(by_asset.index), dtype=object)).sum()
        rows = {name: sums.loc[name].to_numpy(float) for name in self.technologies.names if name in sums.index}
        return {name: row for name, row in rows.items() if (np.abs(row) > self.noise).any()}

    @cached_property
    def built(self) -> pd.DataFrame:
        rows = self.plan[(self.plan["new_mw"] > self.noise) | (self.plan["new_mwh"] > self.noise)]
        return rows.assign(technology=self.technologies_of(rows["asset"]))

    @cached_property
    def unsteadiness(self) -> dict[str, float]:
        """How much each technology's output varies. Every dispatch stacks the steadiest lowest."""
        outputs = self.by_technology(self.arrays["generator_output"])
        return {name: round(float(values.std() / np.abs(values).mean()), 6) for name, values in outputs.items()}

    def technologies_of(self, assets: Iterable[str]) -> list[str]:
        return [self.technologies.of.get(name, name) for name in assets]

    def groups_of(self, technologies: Iterable[str]) -> list[str]:
        """As the page names the case's technologies, of which it may have grouped some."""
        shown = self.technologies
        return [name if name in shown.names else shown.of.get(name, OTHER) for name in technologies]

    def by_technology(self, array: xr.DataArray, values: Floats | None = None) -> dict[str, Floats]:
        """Summed over the last dimension, which holds assets. Technologies that are zero throughout are left out."""
        values = array.values if values is None else values
        own = np.array(self.technologies_of(array[array.dims[-1]].values), dtype=object)
        sums = {name: values @ (1.0 * (own == name)) for name in self.technologies.names if name in own}
        return {name: total for name, total in sums.items() if (np.abs(total) > self.noise).any()}

    def of_assets(self, name: str, assets: xr.DataArray) -> Floats:
        """`capacity`, say, for these assets, in the last modelled year."""
        array = self.arrays[name].isel(year=-1, missing_dims="ignore")
        return array.values[array.get_index(array.dims[0]).get_indexer(pd.Index(assets.values))]
