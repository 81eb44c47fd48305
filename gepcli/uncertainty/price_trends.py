"""How the mean of a capital cost falls: by steady progress, and by learning from what is built."""

from collections.abc import Mapping

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from gepcli.case.schema.case import Spec
from gepcli.case.schema.cvar import CapitalCost
from gepcli.case.series import Floats

Trends = Mapping[str, Floats]
"""For each candidate under `capital_costs`: its mean cost over that of its `capex`, by modelled year."""


def modelled_years(spec: Spec) -> NDArray[np.int64]:
    """A case without a horizon has the one year 0."""
    return np.array(spec.horizon.modelled if spec.horizon else [0])


def capital_trends(spec: Spec, built: xr.DataArray | None = None) -> Trends:
    """`built` is the new capacity by year and asset. Left out, nothing is built."""
    keys, years = spec.methods.cvar, modelled_years(spec)
    trends: dict[str, Floats] = {}
    for group, cost in keys.capital_costs.items():
        members = keys.members(group)
        new = np.zeros(len(years)) if built is None else built.sel(asset=members).sum("asset").values.ravel()
        trends |= dict.fromkeys(members, _trend(cost, years, new))
    return trends


def _trend(cost: CapitalCost, years: NDArray[np.int64], new: Floats) -> Floats:
    """Lu et al. (2016), eq. 2 to 4 and 6. Eq. 3 is taken by doublings, from a stated capacity."""
    if (stage := cost.learning) is None:
        return np.asarray((1 - cost.progress) ** (years - years[0]))
    before = stage.first - 1
    steady = (1 - cost.progress) ** (np.minimum(years, before) - years[0]).clip(min=0)
    capacity = stage.start_capacity + (years <= years.clip(before, stage.last)[:, None]) @ new
    doublings = np.log2(capacity / (stage.start_capacity + new[years <= before].sum()))
    return np.asarray(steady * (1 - stage.rate) ** doublings)


def largest_change(one: Trends, other: Trends) -> float:
    """As a share of the cost."""
    return max((float(np.abs(other[name] / one[name] - 1).max()) for name in one), default=0.0)
