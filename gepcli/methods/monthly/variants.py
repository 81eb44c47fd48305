"""Weighted variants of a case, and the range of each figure (Diewvilai and Audomvongseree 2021, section 3.5.2)."""

from dataclasses import replace

import numpy as np
import pandas as pd

from gepcli.case.schema.monthly import Variant
from gepcli.case.years import in_year
from gepcli.methods.monthly.run import Run
from gepcli.system.system import System, names

_RANGE = ("minimum", "expected", "maximum")


def changes_nothing(variant: Variant) -> bool:
    return variant.load == variant.fuel_price == 1 and all(factor == 1 for factor in variant.availability.values())


def varied(years: list[System], variant: Variant) -> list[System]:
    first = years[0]
    technologies = first.of_assets("technology", names(first.renewables, "renewable")).values
    factors = np.array([variant.availability.get(technology, 1.0) for technology in technologies])
    renewables = first.renewables.assign(availability=(first.renewables["availability"] * factors).clip(max=1))

    def one(system: System) -> System:
        load, price = (in_year(value, first.spec.horizon, system.year) for value in (variant.load, variant.fuel_price))
        return replace(
            system,
            peak=load * system.peak,
            peaks=load * system.peaks,
            loads=system.loads.assign(demand=load * system.loads["demand"]),
            generators=system.generators.assign(fuel_cost=price * system.generators["fuel_cost"]),
            renewables=renewables,
        )

    return [one(system) for system in years]


def compared(variants: dict[str, Variant], runs: dict[str, Run]) -> tuple[dict[str, pd.DataFrame], dict[str, float]]:
    """The tables of the variants, and the ranges of their totals."""
    weights = np.array([variants[name].weight for name in runs])
    weights /= weights.sum()

    def spread(values: np.ndarray) -> dict[str, np.ndarray]:
        """Over the first axis."""
        return dict(
            zip(_RANGE, (values.min(axis=0), np.tensordot(weights, values, 1), values.max(axis=0)), strict=True)
        )

    def together(table: str) -> pd.DataFrame:
        frames: dict[str, pd.DataFrame] = {name: getattr(run, table) for name, run in runs.items()}
        return pd.concat(frames, names=["variant"]).reset_index(level="variant").reset_index(drop=True)

    totals = {
        "objective": np.array([run.objective for run in runs.values()]),
        "added_mw": np.array([run.plan["new_mw"].sum() for run in runs.values()]),
    }
    years = next(iter(runs.values())).years
    indices = years.columns.drop("year")
    by_year = spread(np.array([run.years[indices].to_numpy(float).T.ravel() for run in runs.values()]))
    labels = {"figure": indices.repeat(len(years)), "year": pd.concat([years["year"]] * len(indices)).array}
    tables = {
        "variants": pd.DataFrame({"variant": list(runs), "weight": weights, **totals}),
        "variant_additions": together("additions"),
        "variant_years": together("years"),
        "ranges": pd.DataFrame({**labels, **by_year}),
    }
    return tables, {f"{end}_{name}": float(v) for name, values in totals.items() for end, v in spread(values).items()}
