"""A relaxation in which each group of periods is dispatched once, on its mean (Song and Luedtke 2015).

Take periods whose rows differ only in their bounds and in what multiplies the capacities. The mean of any dispatches of
theirs then meets the mean of their rows, at their mean cost. So no plan is lost, and none costs more. What is not
linear, such as discrete storage and a chance constraint, is kept only in the periods that stand alone.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse

from gepcli.case.series import Floats
from gepcli.model.chance import EXEMPT, UTILISATION
from gepcli.model.dispatch import SCENARIO
from gepcli.model.formulation import Formulation
from gepcli.solver.blocks import SHARED, named, places
from gepcli.solver.program import Indices, Matrix, Program

_DIGITS = 11


def numbered(*keys: Indices | Floats) -> Indices:
    """A group for each combination of the keys, numbered in the order of its first period."""
    return np.asarray(pd.MultiIndex.from_arrays(keys).factorize()[0])


def alike(formulation: Formulation) -> Indices:
    """The largest groups that have a mean: of one year, and with the same costs and coefficients on their dispatch."""
    program, system = formulation.program, formulation.system
    weight, count = system.weight.values, len(system.periods)
    random = np.random.default_rng(0)
    # Random sums of a period's coefficients, by their places in it, tell periods apart.
    (by_column, _), (by_row, _) = (_merged(blocks, size, np.zeros(count, int)) for blocks, size in _sides(program))
    column, row = (places(blocks, size, "period") for blocks, size in _sides(program))
    across, down = (1 + random.random(merged.max() + 1)[merged] for merged in (by_column, by_row))
    across[column == SHARED] = across[named(program.columns, len(column), EXEMPT)] = 0
    own = np.bincount(row + 1, (program.matrix @ across) * down, count + 1)[1:]
    shared = (down * (row == SHARED)) @ program.matrix
    sums = [
        own,
        *(np.bincount(column + 1, values * across, count + 1)[1:] / weight for values in (shared, program.cost)),
    ]
    years = np.zeros(count, int) if system.year_index is None else system.year_index.values
    return numbered(years, *((values / (np.abs(values).max() or 1)).round(_DIGITS) for values in sums))


def aggregated(formulation: Formulation, groups: Indices) -> Formulation:
    """`groups` are `numbered`, and lie within those that are `alike`. Only the plan's columns keep their meaning."""
    program, system = formulation.program, formulation.system
    weights, sizes = np.bincount(groups, system.weight.values), np.bincount(groups)
    share = np.r_[system.weight.values / weights[groups], 1.0]
    (by_column, columns), (by_row, rows) = (_merged(blocks, size, groups) for blocks, size in _sides(program))
    column, row = (places(blocks, size, "period") for blocks, size in _sides(program))
    grouped = np.r_[sizes[groups] > 1, False]
    # A mean is mild, so a promise seldom binds there. Leaving it out relaxes further, and saves most of the model.
    idle = grouped[column] & named(program.columns, len(column), SCENARIO)
    unheld = grouped[row] & (named(program.rows, len(row), SCENARIO) | named(program.rows, len(row), UTILISATION))
    counted = ~idle & ~(grouped[column] & named(program.columns, len(column), EXEMPT))
    of_rows, of_columns = _summing(by_row, share[row] * ~unheld), _summing(by_column, share[column] * ~idle)
    matrix = sparse.csr_array(of_rows @ program.matrix @ _summing(by_column, 1.0 * counted).T)
    matrix.sort_indices()
    first = np.unique(by_column, return_index=True)[1]
    integer = program.integer & (~grouped[column] | named(program.columns, len(column), EXEMPT))
    smaller = Program(
        np.bincount(by_column, program.cost).astype(float),
        of_columns @ program.lower,
        of_columns @ program.upper,
        integer[first],
        program.unit[first],
        matrix,
        of_rows @ program.row_lower,
        of_rows @ program.row_upper,
        program.offset,
        columns,
        rows,
    )
    kept = np.unique(groups, return_index=True)[1]
    few = system.on_periods(kept, weights)

    def pick(values: xr.DataArray) -> xr.DataArray:
        return values.isel(period=kept).assign_coords(period=few.periods)

    conditions = {
        name: replace(one, availability=pick(one.availability), demand=pick(one.demand_in(system)))
        for name, one in formulation.conditions.items()
    }
    few = replace(few, year_index=None if system.year_index is None else pick(system.year_index))
    return Formulation(few, smaller, {}, conditions, formulation.exclusive, relaxed=sizes > 1)


def standing_alone(formulation: Formulation, groups: Indices, x: Floats) -> Floats:
    """From a solution `x` of the `aggregated` one: the columns of the periods that are no mean, and NaN for others."""
    blocks, size = _sides(formulation.program)[0]
    is_alone = np.r_[np.bincount(groups)[groups] == 1, False][places(blocks, size, "period")]
    return np.where(is_alone, x[_merged(blocks, size, groups)[0]], np.nan)


def _sides(program: Program) -> tuple[tuple[Mapping[str, xr.DataArray], int], ...]:
    return (program.columns, len(program.cost)), (program.rows, len(program.row_lower))


def _merged(blocks: Mapping[str, xr.DataArray], size: int, groups: Indices) -> tuple[Indices, dict[str, xr.DataArray]]:
    """The new position of each column or row, and the new blocks."""
    first, merged, renamed, end = np.unique(groups, return_index=True)[1], np.empty(size, int), {}, 0
    for name, labels in blocks.items():
        has_periods = "period" in labels.dims
        few = labels.isel(period=first).assign_coords(period=np.arange(len(first))) if has_periods else labels
        renamed[name] = few = few.copy(data=end + np.arange(few.size).reshape(few.shape))
        merged[labels.values] = (few.variable.isel(period=groups) if has_periods else few).values
        end += few.size
    return merged, renamed


def _summing(merged: Indices, factors: Floats) -> Matrix:
    at = np.flatnonzero(factors)
    return sparse.csr_array((factors[at], (merged[at], at)), shape=(merged.max() + 1, len(merged)))
