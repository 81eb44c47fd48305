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
    """`weights @ new` must reach one of the `options` in every entry.

    `new` is what is built in each modelled year in turn: MW by asset, and then MWh by store.
    """

    weights: Floats
    options: Floats


def with_requirements(program: Program, system: System, required: Sequence[ReliabilityCut]) -> Program:
    """A binary chooses among several options. Relaxed, these rows are the convex hull of what they allow."""
    if not required:
        return program
    if "new_capacity" in program.columns:
        blocks = [
            program.columns[name].transpose("year", ..., missing_dims="ignore").values
            for name in ("new_capacity", "new_energy")
        ]
        columns = np.hstack(blocks).ravel().astype(int)
        existing = np.zeros(len(columns))
    else:
        columns = np.r_[program.columns["capacity"].values, program.columns["energy_capacity"].values].astype(int)
        existing = np.r_[system.assets["existing"].values, system.storage["existing_energy"].values]
    width, height = len(program.cost), len(program.row_lower)
    weights = np.vstack([one.weights for one in required])
    placed = sparse.csr_array((np.ones(len(columns)), (np.arange(len(columns)), columns)), (len(columns), width))
    least = [one.options.min(axis=0) for one in required]
    program = program.with_rows(sparse.csr_array(weights) @ placed, np.concatenate(least) + weights @ existing, np.inf)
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
