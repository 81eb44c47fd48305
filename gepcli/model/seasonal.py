"""Stores whose level runs on through the real periods, each dispatched as the period that stands for it.

After Kotzur et al. (2018). A period's `level` is the mean over its real periods. Each of those starts some way above
or below that mean, and self-discharge shrinks the difference step by step. Holding the largest differences inside the
bounds therefore holds every step of every real period inside them, exactly.
"""

import numpy as np
import xarray as xr
from linopy import Variable

from gepcli.model.dispatch import Dispatch
from gepcli.model.linear import Term, among, linear, picked
from gepcli.system.system import names

SEASONAL = "seasonal_"
"""Starts the name of every column that belongs to the dispatch, but to none of its steps."""


def add_seasons(dispatch: Dispatch, level: Variable, low: xr.DataArray, high: xr.DataArray) -> Variable:
    """A level at the end of each real period. Returns the mean level that each period starts from.

    end(r) = last level of r's period + retention^steps * (end(r-1) - that period's mean start). `low` and `high` bound
    the level as shares; the starts furthest above and below the mean must keep them in every step.
    """
    system, model, sequence = dispatch.system, dispatch.model, dispatch.system.sequence
    family, stores = names(system.storage, "storage"), names(system.storage, "storage", system.storage["seasonal"])
    start, above, below = (
        model.add_variables(0, coords=[system.periods, stores], name=SEASONAL + name)
        for name in ("start", "above", "below")
    )
    ends = model.add_variables(0, coords=[*sequence.indexes.values(), stores], name=SEASONAL + "level")
    dispatch.quantities[SEASONAL + "level"] = ends

    def real(by_period: Variable) -> Variable:
        return picked(by_period, "period", sequence)

    def off_mean(factor: xr.DataArray | float) -> tuple[Term, Term]:
        return (factor, ends.roll(real_period=1)), (-factor, real(start))

    last = level.sel(storage=stores).isel(step=-1, drop=True)
    left = system.storage["retention"].sel(storage=stores) ** len(system.steps)
    dispatch.constrain("seasonal_level_balance", linear((1.0, ends), (-1.0, real(last)), *off_mean(-left)) == 0)
    dispatch.constrain("seasonal_highest", linear(*off_mean(1.0), (-1.0, real(above))) <= 0)
    dispatch.constrain("seasonal_lowest", linear(*off_mean(1.0), (1.0, real(below))) >= 0)
    stands_for = 1.0 * (sequence == xr.DataArray(np.arange(len(system.periods)), coords=[system.periods]))
    dispatch.constrain("seasonal_mean", linear(*off_mean(1.0)) @ stands_for == 0)
    if sequence.size > len(system.periods):
        lowest, highest = extreme_levels(dispatch)
        energy = dispatch.fleet.energy.variable
        dispatch.constrain("seasonal_max", linear(*highest, (-high, energy)).sel(storage=stores) <= 0)
        dispatch.constrain("seasonal_min", linear(*lowest, (-low, energy)).sel(storage=stores) >= 0)
    return among(start, family)


def extreme_levels(dispatch: Dispatch) -> tuple[list[Term], list[Term]]:
    """The lowest and the highest level of each store after a step, over the real periods that its period stands for."""
    system, level = dispatch.system, dispatch.variable("level")
    if not system.storage["seasonal"].any():
        return [(1.0, level)], [(1.0, level)]
    left = system.storage["retention"] ** xr.DataArray(1.0 + np.arange(len(system.steps)), coords=[system.steps])
    family = names(system.storage, "storage")
    below, above = (among(dispatch.variable(SEASONAL + side), family) for side in ("below", "above"))
    return [(1.0, level), (-left, below)], [(1.0, level), (left, above)]
