"""The rows that stand for a loss-of-load limit, which is itself no linear function of the plan."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse

from gepcli.case.schema.case import Spec
from gepcli.case.series import Floats
from gepcli.solver.program import Program
from gepcli.system.system import System

RISK_LIMITS = ("lole_hours", "eens_mwh")


def risk_limits(spec: Spec) -> list[str]:
    """The keys of `limits` that the case sets and that only an outage table can judge. No one model holds them."""
    return [key for key in RISK_LIMITS if getattr(spec.limits, key) is not None]


@dataclass(frozen=True, eq=False)
class ReliabilityCut:
    """`weights @ decided + constant` must reach one of the `options` in every entry.

    `decided` holds each modelled year in turn: new MW by asset, new MWh by store, and retired MW by asset.
    """

    weights: Floats
    options: Floats
    constant: Floats


def with_requirements(program: Program, system: System, required: Sequence[ReliabilityCut]) -> Program:
    """A binary chooses among several options. Relaxed, these rows are the convex hull of what they allow."""
    if not required:
        return program
    width, height, assets = len(program.cost), len(program.row_lower), system.assets.sizes["asset"]
    is_new = "new_capacity" in program.columns  # otherwise the columns hold what exists too
    sized = ("new_capacity", "new_energy") if is_new else ("capacity", "energy_capacity")
    blocks = [
        program.columns[name].transpose("year", ..., missing_dims="ignore").values.astype(int)
        for name in (*sized, "retired_capacity")
        if name in program.columns
    ]
    columns = np.hstack(blocks if len(blocks) == 3 else [*blocks, np.full_like(blocks[0], -1)]).ravel()
    weights, known = np.vstack([one.weights for one in required]), np.flatnonzero(columns >= 0)
    placed = sparse.csr_array((np.ones(len(known)), (known, columns[known])), (len(columns), width))
    settled = np.concatenate([one.constant for one in required])
    if not is_new:
        settled = (
            settled - weights @ np.r_[system.assets["existing"], system.storage["existing_energy"], np.zeros(assets)]
        )
    least = [one.options.min(axis=0) for one in required]
    program = program.with_rows(sparse.csr_array(weights) @ placed, np.concatenate(least) - settled, np.inf)
    beyond = [
        (one.options - low)[: len(one.options) * (len(one.options) > 1)]
        for one, low in zip(required, least, strict=True)
    ]
    entries = sparse.block_diag([sparse.csr_array((height, 0)), *(sparse.csr_array(-more.T) for more in beyond)], "csr")
    program = program.with_columns(sparse.csr_array(entries), 0.0, 1.0, integer=True)
    choices = [np.ones((1, len(more))) for more in beyond if len(more)]
    program = program.with_rows(sparse.csr_array(sparse.block_diag([sparse.csr_array((0, width)), *choices])), 1.0, 1.0)

    def named(first: int, end: int) -> xr.DataArray:
        return xr.DataArray(np.arange(first, end), coords=[pd.RangeIndex(end - first, name="number")])

    return replace(
        program,
        columns={**program.columns, "reliable_fleet": named(width, len(program.cost))},
        rows={**program.rows, "reliability": named(height, len(program.row_lower))},
    )
