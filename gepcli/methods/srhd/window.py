"""A window's programme, loaded once, and changed in place for each day and each plan."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr
from scipy import sparse

from gepcli.benders.subproblem import DEVEX, NO_SLACK, Unsuited, as_bounds
from gepcli.case.series import Floats
from gepcli.control import Stopped
from gepcli.methods.srhd.year import Year, by_step
from gepcli.model.dispatch import SCENARIO
from gepcli.model.schedule import SCHEDULED, Shape, cut_to
from gepcli.solver.elastic import row_sizes, slack_columns
from gepcli.solver.highs import Basis, Settings, Solver
from gepcli.solver.program import Flags, Indices, Program

_SOFT = ("balance", "ramp_up", "ramp_down")
"""Endings of the names of the rows that may give way, at a penalty, in a window that has no solution."""


class Stage:
    """Where today's or the fan's numbers are in a window, by scenario, step and member."""

    def __init__(self, program: Program, year: Year, prefix: str, scenarios: int, steps: int, day: int) -> None:
        def columns(*names: str) -> Indices:
            return by_step(program.columns, [prefix + name for name in names], scenarios, steps)

        def rows(name: str) -> Indices:
            return by_step(program.rows, [prefix + name], scenarios, steps)

        def owned(blocks: Mapping[str, xr.DataArray], size: int) -> tuple[Flags, Indices]:
            counted, scenario = np.zeros(size, bool), np.full(size, -1)
            for name, labels in blocks.items():
                if "step" in labels.dims and name.startswith(SCENARIO) == bool(prefix):
                    counted[labels.values] = labels["step"].variable.set_dims(dict(labels.sizes)).values < day
                    fan = labels["scenario"].variable if "scenario" in labels.dims else xr.Variable((), 0)
                    scenario[labels.values] = fan.set_dims(dict(labels.sizes)).values
            return counted, scenario

        self.steps, self.day = steps, min(steps, day)
        self.columns, self.levels, self.lost = columns(*year.names), columns("level"), columns("lost_load")
        self.outputs, self.imports = columns("generator_output"), columns("market_import")
        self.opposed = np.stack([columns("charge"), columns("discharge")])
        self.up, self.down = (columns(*(f"{family}_{way}" for family in SCHEDULED)) for way in ("up", "down"))
        self.schedule = by_step(program.columns, [f"{prefix}{family}_schedule" for family in SCHEDULED], 1, steps)[0]
        ends = [f"{prefix}ending_{name}" for name in ("missing", "excess")]
        self.missing, self.excess = (by_step(program.columns, [name], scenarios, 1)[:, 0] for name in ends)
        self.balances, self.plant_limits = rows("balance"), rows("generator_output_max")
        self.wind_limits, self.wind_floors = rows("renewable_output_max"), rows("renewable_output_min")
        self.counted_columns, _ = owned(program.columns, len(program.cost))
        self.counted_rows, self.row_scenario = owned(program.rows, len(program.row_lower))
        """Whether a row belongs to the stage's first day, and its scenario: -1 in the other stage."""


@dataclass(frozen=True, eq=False)
class Numbers:
    """One day's numbers for a window. `shares` multiply the capacity in each row."""

    cost: Floats
    lower: Floats
    upper: Floats
    row_lower: Floats
    row_upper: Floats
    shares: Floats
    penalties: Floats


@dataclass(frozen=True, eq=False)
class Solved:
    """`slopes` has, for each stage, what more of each capacity would save or cost on its first day."""

    x: Floats
    reduced_cost: Floats
    row_dual: Floats
    slack: Floats
    """For each row, what had to be added to it."""
    slopes: list[Floats]


class Window:
    def __init__(self, year: Year, longest: Program, shape: Shape, day: int, settings: Settings) -> None:
        self.settings, self.template = settings, cut_to(longest, shape)
        program = self.template
        self.today = Stage(program, year, "", 1, shape.today, day) if shape.today else None
        self.ahead = Stage(program, year, SCENARIO, shape.scenarios, shape.ahead, day) if shape.ahead else None
        self.stages = [stage for stage in (self.today, self.ahead) if stage is not None]
        self.previous_level, self.previous_output, self.first_level = (
            program.columns[name].values if name in program.columns else np.empty(0, int)
            for name in ("previous_level", "previous_generator_output", "first_level")
        )
        # Capacities leave the matrix: they move the bounds of rows, and of columns where a row has only one.
        self.sizes = np.concatenate([program.columns[name].values for name in ("capacity", "energy_capacity")])
        self.link = program.matrix[:, self.sizes]
        others = np.ones(len(program.cost))
        others[self.sizes] = 0
        matrix = sparse.csr_array(program.matrix @ sparse.diags_array(others))
        matrix.eliminate_zeros()
        self.program = replace(program, matrix=matrix)
        self.soft = program.rows_named(lambda name: name.endswith(_SOFT))
        entries = np.diff(matrix.indptr)
        single = (entries == 1) & (program.row_lower < program.row_upper)
        self.ceilings, self.floors = (as_bounds(self.program, self.link, np.flatnonzero(single), s) for s in (1, -1))
        self.rows = np.flatnonzero(~single & (entries > 0))
        self.solver: Solver | None = None
        self.loaded = self.program.part(self.rows, np.arange(len(others)))
        self.slacks = sparse.csr_array((len(entries), 0))
        self.slack_units = np.empty(0)
        self.bases: dict[int, Basis] = {}

    def blank(self) -> Numbers:
        program, height = self.program, len(self.program.row_lower)
        bounds = (side.copy() for side in (program.lower, program.upper, program.row_lower, program.row_upper))
        lower, upper, row_lower, row_upper = bounds
        lower[self.sizes] = upper[self.sizes] = 0
        return Numbers(np.zeros(len(lower)), lower, upper, row_lower, row_upper, np.ones(height), np.zeros(height))

    def solve(self, day: int, numbers: Numbers, sizes: Floats, *, cold: bool = False) -> Solved:
        """It starts from the same day's basis for the last plan, or else from that of the day before."""
        ceilings, floors = self.ceilings.scaled(numbers.shares), self.floors.scaled(numbers.shares)
        upper, highs = ceilings.applied(numbers.upper, sizes)
        negative_lower, lows = floors.applied(-numbers.lower, sizes)
        shift = numbers.shares * (self.link @ sizes)
        row_lower, row_upper = ((side - shift)[self.rows] for side in (numbers.row_lower, numbers.row_upper))
        lower = np.minimum(-negative_lower, upper)
        solver = self._load(
            replace(self.loaded, cost=numbers.cost, lower=lower, upper=upper, row_lower=row_lower, row_upper=row_upper)
        )
        if cold or day in self.bases:
            solver.start_from(None if cold else self.bases[day])
        self._penalise(solver, numbers)
        found = solver.solve()
        if found.status == "infeasible" and not len(self.slack_units):
            self._soften(solver)
            self._penalise(solver, numbers)
            found = solver.solve()
        if found.status != "optimal":
            raise Stopped if self.settings.control.stopped else Unsuited
        self.bases[day] = solver.basis()

        width, row_dual = len(upper), np.zeros(len(shift))
        row_dual[self.rows], reduced, slack = found.row_dual, found.reduced_cost[:width], found.x[width:]
        slopes = [
            ceilings.gradient(upper, highs, reduced.clip(max=0) * stage.counted_columns)
            + floors.gradient(negative_lower, lows, -reduced.clip(min=0) * stage.counted_columns)
            - (row_dual * numbers.shares * stage.counted_rows) @ self.link
            for stage in self.stages
        ]
        slack = self.slacks @ np.where(slack > NO_SLACK * self.slack_units, slack, 0)
        return Solved(found.x[:width].clip(lower, upper), reduced, row_dual, slack, slopes)

    def _load(self, new: Program) -> Solver:
        old, self.loaded = self.loaded, new
        if self.solver is None:
            self.solver = Solver(new, self.settings, **DEVEX)
        else:
            self.solver.change(old, new)
        return self.solver

    def _soften(self, solver: Solver) -> None:
        """Only a window that needs slacks gets them, as they slow every solve down."""
        self.slacks, which = slack_columns(self.program, self.soft)
        self.slack_units = row_sizes(self.program, self.soft)[which]
        solver.add_columns(self.slacks[self.rows], np.zeros(len(which)), self.slack_units)
        self.bases.clear()

    def _penalise(self, solver: Solver, numbers: Numbers) -> None:
        if count := len(self.slack_units):
            solver.set_costs(len(numbers.cost) + np.arange(count), np.asarray(numbers.penalties @ abs(self.slacks)))
