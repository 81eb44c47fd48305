"""A plan's figures by year, as a filing tabulates them. The workbook and the report both read them here."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from gepcli.case.schema.case import Spec
from gepcli.case.series import Floats
from gepcli.case.years import discount_factors, in_year
from gepcli.results.tables import ENERGY
from gepcli.results.variables import EXPECTED_SHARE

BRANCHES = ("lines", "links")
_SPECK = 1e-7


@dataclass(frozen=True)
class Annual:
    """Of one future. Each frame has the modelled years across; a case of one year has the one column 0."""

    spec: Spec
    arrays: xr.Dataset
    plan: pd.DataFrame
    costs: pd.DataFrame
    tables: Mapping[str, pd.DataFrame]

    @cached_property
    def years(self) -> list[int]:
        return list(self.spec.horizon.modelled) if self.spec.horizon else [0]

    @cached_property
    def spans(self) -> Floats:
        """How many years each stands for."""
        return np.diff([*self.years, self.spec.horizon.last + 1 if self.spec.horizon else 1]).astype(float)

    @cached_property
    def worth(self) -> Floats:
        """What one such year's cost counts in the present value."""
        return np.add.reduceat(discount_factors(self.spec), np.subtract(self.years, self.years[0]))

    @cached_property
    def demand(self) -> Floats:
        return own if (own := self.figure("demand_mwh")) is not None else self._energy("demand").sum().to_numpy()

    @property
    def discounted_demand(self) -> float:
        return float(self.worth @ self.demand)

    @property
    def peak(self) -> Floats | None:
        """Results of format 1 may lack it, as they may the dependable MW and the CO2 by source."""
        if "peak_demand" in self.arrays:
            return np.atleast_1d(self.arrays["peak_demand"].values)
        return self.figure("peak_mw")

    @property
    def dependable(self) -> Floats | None:
        if "dependable_capacity" in self.arrays:
            return np.asarray(self.by_member("dependable_capacity").sum())
        margin, peak = self.figure("reserve_margin"), self.peak
        if (own := self.figure("dependable_mw")) is not None or margin is None or peak is None:
            return own
        return None if "months" in self.tables else (1 + margin) * peak  # the lowest margin need not be the peak's

    def figure(self, name: str) -> Floats | None:
        """A column of `years.csv`."""
        table = self.tables.get("years")
        return None if table is None or name not in table else table[name].to_numpy(float)

    def stated(self, value: Any) -> Floats | None:
        """A yearly value of the case."""
        return None if value is None else np.array([in_year(value, self.spec.horizon, y or None) for y in self.years])

    def by_member(self, name: str) -> pd.DataFrame:
        """An array by year and by asset or the like; empty if the result lacks it."""
        return self._by_member(self.arrays.get(name))

    def _by_member(self, array: xr.DataArray | None) -> pd.DataFrame:
        if array is None:
            return pd.DataFrame(columns=self.years, dtype=float)
        array = array.transpose(..., "year", missing_dims="ignore")
        return pd.DataFrame(array.values.reshape(-1, len(self.years)), array.get_index(array.dims[0]), self.years)

    def by_technology(self, frame: pd.DataFrame) -> pd.DataFrame:
        technologies = {name: asset.technology or name for _, name, asset in self.spec.assets()}
        return without_specks(frame.groupby(frame.index.map(technologies), sort=False).sum())

    def of_sections(self, frame: pd.DataFrame, sections: Iterable[str], *, others: bool = False) -> pd.DataFrame:
        listed = frame.index.isin([name for one in sections for name in getattr(self.spec, one)])
        return frame.loc[~listed if others else listed]

    def decided(self, column: str) -> pd.DataFrame:
        """A column of the plan, by asset."""
        return without_specks(self._across(self.plan, "asset", column))

    @property
    def scheduled(self) -> pd.DataFrame:
        """By asset, the MW that come (above 0) or go by their dates and lifetimes, since the modelled year before."""
        capacity = self.by_member("capacity")
        chosen = self.decided("new_mw").sub(self.decided("retired_mw"), fill_value=0)
        chosen = chosen.reindex(capacity.index, fill_value=0)
        before = capacity.iloc[:, 0] - chosen.iloc[:, 0]
        if "monthly_capacity" in self.arrays:
            by_month = self.arrays["monthly_capacity"].values.reshape(len(self.years), 12, -1)
            first = self.plan[(self.plan["year"].fillna(0) == self.years[0]) & (self.plan["month"] == 1)]
            before = by_month[0, 0] - first.groupby("asset")["new_mw"].sum().reindex(capacity.index, fill_value=0)
            capacity = pd.DataFrame(by_month[:, -1].T, capacity.index, self.years)
        change = chosen.astype(float).rsub(np.diff(capacity, prepend=before.to_numpy(float)[:, None]))
        return without_specks(change.where(change.abs() > 10 * _SPECK * capacity.to_numpy().max(initial=1), 0.0))

    def yearly_costs(self, by: str) -> pd.DataFrame:
        """What one such year costs, not discounted. A retirement counts in full in the year that pays for it."""
        at = pd.Index(self.years).get_indexer(pd.Index(self.costs["year"].fillna(0)))
        once = discount_factors(self.spec)[np.subtract(self.years, self.years[0])]
        weight = np.where(self.costs["term"] == "retirement", once[at], self.worth[at])
        return self._across(self.costs.assign(cost=self.costs["cost"] / weight), by, "cost")

    @cached_property
    def energy(self) -> dict[str, pd.DataFrame]:
        """By kind of source, the MWh that add up to demand. A store counts with what it gives less what it takes."""
        if "months" in self.tables:  # only some of its years have their steps
            output = self.arrays["monthly_output"].sum("month") if "monthly_output" in self.arrays else None
            kinds = {"generation": self._by_member(output)}
            others = {"not served": self.figure("lost_load_mwh"), "interrupted": self.figure("interrupted_mwh")}
            rest = "storage, trade and losses, net"
        else:
            kinds = {
                "generation": pd.concat([self._energy("generator_output"), self._energy("renewable_output")]),
                "storage": self._energy("discharge") - self._energy("charge"),
            }
            totals = {
                "imports": self._energy("market_import", 1),
                "exports": self._energy("market_import", -1),
                "interrupted": self._energy("interrupted"),
                "not served": self._energy("lost_load"),
            }
            others, rest = {name: own.sum().to_numpy(float) for name, own in totals.items()}, "losses"
        known = {name: own for name, own in others.items() if own is not None}
        known[rest] = self.demand - sum(own.sum().to_numpy(float) for own in kinds.values()) - sum(known.values())
        other = pd.DataFrame(known, self.years).T
        return kinds | {"other": other[(other.abs() > 10 * _SPECK * self.demand).any(axis=1)]}

    @property
    def curtailed(self) -> Floats:
        own = self.figure("curtailment_mwh")
        return self._energy("curtailment", 1).sum().to_numpy(float) if own is None else own

    def energy_table(self) -> pd.DataFrame:
        rows = [
            (year or None, source, kind, mwh)
            for kind, own in self.energy.items()
            for source, by_year in (own if kind == "other" else self.by_technology(own)).iterrows()
            for year, mwh in by_year.items()
        ]
        return (
            pd.DataFrame(rows, columns=list(ENERGY))
            .astype(ENERGY)
            .sort_values("year", kind="stable", ignore_index=True)
        )

    def _energy(self, name: str, sign: int = 0) -> pd.DataFrame:
        """By member. With a `sign`, only of the steps in which it has that."""
        if name not in self.arrays:
            return pd.DataFrame(columns=self.years, dtype=float)
        array, weight = self.arrays[name], self.arrays["weight"].values
        expected = float(self.arrays.attrs.get(EXPECTED_SHARE, 0))
        accounts = [(1 - expected, array), *[(expected, self.arrays.get(f"expected_{name}", array))] * bool(expected)]
        power = sum(
            share * (sign * (sign * one.values).clip(min=0) if sign else one.values).sum(axis=1)
            for share, one in accounts
        )
        years = self.arrays["period_year"].values if "period_year" in self.arrays else np.zeros(len(weight))
        hours = (np.array(self.years)[:, None] == years) * weight * self.arrays.attrs["step_hours"]
        return pd.DataFrame((hours @ power).T, array.get_index(array.dims[-1]), self.years)

    def _across(self, rows: pd.DataFrame, by: str, column: str) -> pd.DataFrame:
        if rows.empty:
            return pd.DataFrame(columns=self.years, dtype=float)
        keys = rows[by]
        sums = rows[column].groupby([keys, rows["year"].fillna(0).astype(int)], sort=False).sum()
        return sums.unstack(fill_value=0).reindex(keys.unique(), columns=self.years, fill_value=0.0)


def without_specks(frame: pd.DataFrame) -> pd.DataFrame:
    """Without the rows that hold only the solver's rounding."""
    sizes = frame.abs().to_numpy(float)
    return frame.iloc[np.flatnonzero((sizes > _SPECK * max(1.0, sizes.max(initial=0))).any(axis=1))]
