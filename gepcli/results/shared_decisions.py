"""Figures that belong to all the futures that decide together, and not to any one of them."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from gepcli.case.series import Floats
from gepcli.results.result import Result
from gepcli.uncertainty.futures import Leaf


def pooled(result: Result, futures: Sequence[Leaf], weights: Floats) -> Result:
    """Weighted means of what a candidate earns and of a policy's price, whose split among them is arbitrary."""
    leaves = {leaf.name: leaf for leaf in futures}
    weight = pd.Series(weights, list(leaves))
    leads = {name: asset.build.lead_years for _, name, asset in result._case.spec.assets() if asset.build}

    def means(rows: pd.DataFrame, item: str, columns: list[str]) -> pd.DataFrame:
        years = rows["year"] - (rows["asset"].map(leads) if item == "asset" else 0)
        nodes = [
            repr(leaves[name].node(None if pd.isna(year) else int(year)))
            for name, year in zip(rows["future"], years, strict=True)
        ]
        groups, shares = [rows[item], rows["year"], pd.Series(nodes, rows.index)], rows["future"].map(weight)
        shares = shares / shares.groupby(groups, dropna=False).transform("sum")
        weighted = rows[columns].mul(shares, axis=0).groupby(groups, dropna=False)
        return rows.assign(**{name: weighted[name].transform("sum", skipna=False) for name in columns})

    tables = dict(result._tables)
    if "policies" in tables:
        tables["policies"] = means(tables["policies"], "policy", ["price"])
    if "candidates" in tables:
        rows = means(tables["candidates"], "asset", ["cost", "earnings"])
        shortfall = (rows["cost"] - rows["earnings"]).clip(lower=0).where(rows["new_mw"] == 0)
        tables["candidates"] = rows.assign(shortfall=shortfall)
    return replace(result, _tables=tables)
