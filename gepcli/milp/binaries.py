"""Binaries for the steps in which a store still charges and discharges at once (Wang et al. 2022, eq. 6a and 6b)."""

import numpy as np
from scipy import sparse

from gepcli.case.series import Floats
from gepcli.milp.overlap import Pairs
from gepcli.model.formulation import Formulation
from gepcli.solver.program import Flags, Program, rows_of
from gepcli.system.system import names


def largest_flows(formulation: Formulation, program: Program, pairs: Pairs) -> Floats:
    """The most that each side of each pair can carry, by the largest power and energy that `program` allows."""
    system = formulation.system
    table = system.storage
    power = program.upper[formulation.size_columns("capacity", list(names(table, "storage")))]
    emptied = program.upper[formulation.size_columns("energy_capacity")] / system.step_hours
    by_energy = np.stack([emptied / table["charge_efficiency"].values, emptied * table["discharge_efficiency"].values])
    if "inflow" in table or "carry_hours" in table or table["initial_energy"].notnull().any():
        by_energy[:] = np.inf  # more than the energy capacity can then pass in a step
    by_step = np.minimum(power, by_energy).repeat(len(system.steps), axis=1).reshape(2, -1)
    return np.tile(by_step, pairs.sides.shape[1] // by_step.shape[1])


def with_binaries(program: Program, pairs: Pairs, chosen: Flags, largest: Floats) -> Program:
    """Append one binary for each chosen pair: 1 lets it charge, and 0 lets it discharge."""
    (charge, discharge), (most_charge, most_discharge) = pairs.sides[:, chosen], largest[:, chosen]
    charging = len(program.cost) + np.arange(len(charge))
    program = program.with_columns(sparse.csr_array((len(program.row_lower), len(charge))), 0.0, 1.0, integer=True)
    width = len(program.cost)
    program = program.with_rows(rows_of(width, (1.0, charge), (-most_charge, charging)), -np.inf, 0.0)
    return program.with_rows(rows_of(width, (1.0, discharge), (most_discharge, charging)), -np.inf, most_discharge)
