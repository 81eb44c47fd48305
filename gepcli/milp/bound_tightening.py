"""Box in the capacities that a better plan could have, and cut off the overlaps that the box rules out."""

import math
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr
from scipy import sparse

from gepcli.case.series import Floats
from gepcli.milp.overlap import Pairs
from gepcli.model.flexibility import highest_demand
from gepcli.model.formulation import Formulation
from gepcli.solver.highs import Solver
from gepcli.solver.program import Indices, Matrix, Program, Solution, rows_of
from gepcli.system.system import names

_PROBES = 4


@dataclass(frozen=True)
class Room:
    """In each step, the most that the rest of the system can take from the stores: `most - forced @ x[columns]`.

    It is demand and exports, less minimum outputs and the renewable power that may not be curtailed.
    """

    most: Floats
    forced: Floats
    columns: Indices

    @staticmethod
    def of(formulation: Formulation) -> "Room":
        rooms = [Room._of_part(part) for part in formulation.parts]
        most, columns = (np.concatenate([getattr(room, key) for room in rooms]) for key in ("most", "columns"))
        return Room(most, sparse.block_diag([room.forced for room in rooms]).toarray(), columns)

    @staticmethod
    def _of_part(formulation: Formulation) -> "Room":
        system, program = formulation.system, formulation.program
        sinks = system.markets["max_export"].sum()
        if (system.links["efficiency"] < 1).any() or "conversion" in system.links:  # their losses can take any power
            sinks = sinks + math.inf
        if formulation.relaxed is not None:
            sinks = sinks + system.weight.copy(data=np.where(formulation.relaxed, math.inf, 0.0))
        plants = [*names(system.generators, "generator"), *names(system.renewables, "renewable")]
        most, forced = [], []
        for prefix, conditions in formulation.conditions.items():
            steps = program.columns[prefix + "lost_load"].isel(bus=0, drop=True)

            def flat(values: xr.DataArray, steps: xr.DataArray = steps) -> Floats:
                return values.broadcast_like(steps).transpose(*steps.dims, ...).values.reshape(steps.size, -1)

            most.append(flat(sinks + highest_demand(system, conditions).sum("load"))[:, 0])
            shares = (system.generators["min_output"], conditions.availability * ~conditions.curtailable)
            forced.append(np.hstack([np.empty((steps.size, 0)), *(flat(share) for share in shares if share.size)]))
        by_plant = np.vstack(forced)
        sizes = formulation.size_columns("capacity", plants).repeat(len(system.steps), axis=0)
        sizes = np.tile(sizes, (len(by_plant) // len(sizes), 1))
        chosen = (program.upper[sizes] > program.lower[sizes]) & (by_plant != 0)
        columns, place = np.unique(sizes[chosen], return_inverse=True)
        by_column = np.zeros((len(by_plant), len(columns)))
        by_column[np.nonzero(chosen)[0], place] = by_plant[chosen]
        return Room(np.concatenate(most) - (by_plant * program.lower[sizes] * ~chosen).sum(axis=1), by_column, columns)

    def span(self, program: Program) -> tuple[Floats, Floats]:
        """The least and the most room in each step, over the capacities that the programme allows."""
        upper = program.upper[self.columns]
        endless = self.forced[:, np.isinf(upper)].any(axis=1)
        least = self.most - self.forced @ np.where(np.isinf(upper), 0, upper)
        return np.where(endless, -np.inf, least), self.most - self.forced @ program.lower[self.columns]


def with_discharge_cuts(program: Program, room: Room, pairs: Pairs) -> Program:
    """A store that discharges is not charging, so its power must go to the room or to the other stores.

    That bounds it by max(0, room), which is convex in the capacities. Its chord over the box is a linear bound.
    """
    steps = np.flatnonzero(np.isfinite(room.most))
    if not len(steps) or not pairs.sides.size:
        return program
    width = len(program.cost)
    charge, discharge = (side[steps] for side in pairs.sides.reshape(2, len(room.most), -1))
    least, most = (side[steps] for side in room.span(program))
    slope = np.where(least >= 0, 1.0, most.clip(min=0) / np.maximum(most - least, 1e-12))
    limit = most.clip(min=0) + slope * (room.most[steps] - most)
    places = rows_of(width, (1.0, room.columns))
    forced = sparse.csr_array(slope[:, None] * room.forced[steps]) @ places
    stores = charge.shape[1]
    rows = discharge_rows(width, charge, discharge) + sparse.vstack([forced] * stores)
    return program.with_rows(sparse.csr_array(rows), -np.inf, np.tile(limit, stores))


def discharge_rows(width: int, charge: Indices, discharge: Indices) -> Matrix:
    """For each store and then each step: its discharge, less the charge of the other stores."""
    stores = range(charge.shape[1])
    others = [[(-1.0, charge[:, other]) for other in stores if other != store] for store in stores]
    return sparse.vstack([rows_of(width, (1.0, discharge[:, store]), *others[store]) for store in stores], format="csr")


def narrowed(program: Program, solver: Solver, root: Solution, columns: Indices, cutoff: float) -> Program:
    """Bounds on `columns` that hold wherever the LP in `solver`, whose optimum is `root`, costs less than `cutoff`."""
    lower, upper = program.lower.copy(), program.upper.copy()
    for column in columns:
        at, one = root.x[column], np.array([column])
        for sign, ends in ((1, upper), (-1, lower)):
            # The least cost is convex in one capacity, so its tangent at any probe bounds how far that can go.
            reach = abs(ends[column] - at)
            step = min(reach / 2, max(0.1 * at, 16 * program.unit[column]))
            for _ in range(_PROBES):
                if reach <= program.unit[column] * 1e-3:
                    break
                solver.set_bounds(one, at + sign * step, at + sign * step)
                probe = solver.solve()
                if probe.status == "infeasible":
                    reach, step = step, step / 2
                elif probe.status != "optimal":
                    break
                elif (rise := sign * probe.reduced_cost[column]) * program.unit[column] > 1e-6 * solver.cost_unit:
                    reach = min(reach, max(0.0, step + (cutoff - probe.objective) / rise))
                    if abs(reach - step) < 0.1 * reach:
                        break
                    step = reach
                elif step < reach:
                    step = min(reach, 16 * step)
                else:
                    break
            safe = at + sign * (reach * (1 + 1e-4) + 1e-3 * program.unit[column])
            ends[column] = min(ends[column], safe) if sign > 0 else max(ends[column], safe)
            solver.set_bounds(one, lower[column], upper[column])
    return replace(program, lower=lower, upper=upper)
