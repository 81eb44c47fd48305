"""Binaries for the steps in which a store still charges and discharges at once (Wang et al. 2022, eq. 6a and 6b)."""

from itertools import product

import numpy as np
from scipy import sparse

from gepcli.case.series import Floats
from gepcli.milp.overlap import Pairs
from gepcli.model.formulation import STORES, Formulation
from gepcli.solver.program import Flags, Program, rows_of
from gepcli.system.system import names


def largest_flows(formulation: Formulation, program: Program) -> Floats:
    """The most that each side of each exclusive pair can carry, by the largest sizes that `program` allows."""
    parts = [np.empty((2, 0))]
    for kind, part in product(formulation.exclusive, formulation.parts):
        system = part.system
        family = names(system.storage, "storage") if kind == STORES else names(system.links, "link")
        most = np.stack([program.upper[part.size_columns("capacity", list(family))]] * 2)
        table = system.storage
        # With inflow or a level that is given, more than the energy capacity can pass in a step.
        if kind == STORES and not (
            "inflow" in table or "carry_hours" in table or table["initial_energy"].notnull().any()
        ):
            emptied = program.upper[part.size_columns("energy_capacity")] / system.step_hours
            most = most.clip(
                max=[emptied / table["charge_efficiency"].values, emptied * table["discharge_efficiency"].values]
            )
        by_step = most.repeat(len(system.steps), axis=1).reshape(2, -1)
        parts.append(np.tile(by_step, Pairs.of(part, kind).sides.shape[1] // by_step.shape[1]))
    return np.hstack(parts)


def with_binaries(program: Program, pairs: Pairs, chosen: Flags, largest: Floats) -> Program:
    """Append one binary for each chosen pair: 1 lets it charge, and 0 lets it discharge."""
    (charge, discharge), (most_charge, most_discharge) = pairs.sides[:, chosen], largest[:, chosen]
    charging = len(program.cost) + np.arange(len(charge))
    program = program.with_columns(sparse.csr_array((len(program.row_lower), len(charge))), 0.0, 1.0, integer=True)
    width = len(program.cost)
    program = program.with_rows(rows_of(width, (1.0, charge), (-most_charge, charging)), -np.inf, 0.0)
    return program.with_rows(rows_of(width, (1.0, discharge), (most_discharge, charging)), -np.inf, most_discharge)
