"""Dispatch one plan through all the periods of a formulation: each by itself, and together where limits tie them."""

import itertools
import math
from dataclasses import replace
from functools import partial

import numpy as np

from gepcli.case.series import Floats
from gepcli.control import Stopped
from gepcli.milp.allowances import within_limits
from gepcli.milp.batch import Batch, batches_of
from gepcli.milp.binaries import largest_flows
from gepcli.milp.bound_tightening import Room, with_discharge_cuts
from gepcli.milp.dispatched import Dispatched, Plan, placed
from gepcli.milp.diving import dive
from gepcli.milp.exemptions import Exemptions
from gepcli.milp.fixed import HotDispatch, Period
from gepcli.milp.in_turn import InTurn
from gepcli.milp.overlap import Pairs, with_token_costs
from gepcli.model.dispatch import SCENARIO
from gepcli.model.formulation import LINKS, STORES, Formulation
from gepcli.model.reserves import REQUIRED
from gepcli.model.seasonal import SEASONAL
from gepcli.solver.blocks import SHARED, Blocks, given, members, named, places, row_blocks
from gepcli.solver.highs import DEVEX, Settings
from gepcli.solver.program import Flags, Indices, Program
from gepcli.workers.threads import in_parallel

_NOISE = 2e-7  # of the peak demand
_RUN, _FEWEST_RUNS = 48, 4
"""So many of the periods that need care share a hot solver."""
_SMALL, _MOST_NODES = 30_000, 2_000
"""Up to so many columns, what the periods leave open when apart is settled as one programme."""


class WholeYear:
    """`formulation` is the tight one. The costed dispatch of a period is one block, and its scenarios are another."""

    def __init__(self, formulation: Formulation, settings: Settings) -> None:
        program, system = formulation.program, formulation.system
        self.formulation, self.count, self.ties = formulation, len(system.periods), formulation.yearly_limits
        self.settings, self.noise = (
            replace(settings, options={**DEVEX, **settings.options}),
            _NOISE * system.typical_power,
        )
        self.year_of = np.zeros(self.count, int) if system.year_index is None else system.year_index.values
        width = len(program.cost)
        columns, period = partial(named, program.columns, width), places(program.columns, width, "period")
        self.block = np.where(period == SHARED, SHARED, period + self.count * columns(SCENARIO))
        self.costed = np.where(self.block < self.count, self.block, SHARED)
        self.targets = Exemptions(formulation, self.year_of, self.noise)
        self.exempt, self.lost, self.pairs = self.targets.columns, columns("lost_load"), Pairs.exclusive(formulation)
        in_ties, entries = (
            np.bincount(one.indices, minlength=width) for one in (program.matrix[self.ties], program.matrix)
        )
        follows = (in_ties == entries) & (entries > 0) & ~columns(("capacity", "energy_capacity"))
        self.promised = named(program.rows, len(program.row_lower), SCENARIO)[self.ties]
        self.loose = (period == SHARED) & (follows | columns(SEASONAL))
        """The columns of no period that follow from the dispatch, such as what a policy is missed by."""

    def dispatch(self, plan: Plan, known: Floats | None = None) -> Dispatched:
        """Raises `Stopped`. The yearly limits are tried only if every period can be run.

        `known` has any periods' dispatches that were chosen with the plan, and NaN elsewhere.
        """
        formulation, program, held = self.formulation, self.formulation.program, (self.block == SHARED) & ~self.loose
        x = np.where(self.loose, program.lower, placed(formulation, plan))
        program = with_token_costs(program.fixed(held, x[held]), Pairs.of(formulation, STORES, LINKS))
        program.integer[self.exempt] = False
        if STORES in formulation.exclusive:
            room = Room.of(replace(formulation, program=program))
            program = with_discharge_cuts(program, room, Pairs.of(formulation, STORES))
        self.program, self.largest, self.given = program, largest_flows(formulation, program), x * held
        self.reluctant = self.targets.reluctant(program, self.costed >= 0)
        rows = partial(named, program.rows, len(program.row_lower))
        self.balances, self.soft = rows("balance"), rows(("balance", SCENARIO + "balance", REQUIRED))
        self.row_block = row_blocks(program.matrix, self.block)
        self.risks = np.flatnonzero(rows("risk"))
        self.row_block[self.ties] = self.row_block[self.risks] = SHARED
        short, prices = np.zeros((4, self.count)), np.zeros((self.count, self.balances.sum() // self.count))
        done = Dispatched(x, short[0], short[1], short[2], short[3], prices, 0 * x, np.zeros(len(self.ties)), x)
        if formulation.system.links_periods:
            in_parallel(partial(self._linked, done), np.unique(self.year_of))
        else:
            self._apart(done, np.full(len(x), np.nan) if known is None else known)
        if not done.is_best and len(x) <= _SMALL:
            self._as_one(done)
        return done

    def cost(self, done: Dispatched) -> float:
        fails = done.unserved.any() or done.excess[~self.promised].any()
        return math.inf if fails else self.formulation.program.value(done.x)

    def holds(self, done: Dispatched) -> bool:
        fails = done.unserved.any() or done.uncovered.any() or done.excess.any()
        return not fails and not self.targets.are_too_many(done.missed)

    def excess_unshed(self, done: Dispatched) -> Floats:
        """The `excess` of the last plan, if no load may be shed for the sake of a limit."""
        if (done.x - done.alone)[self.lost].sum() <= self.noise:
            return done.excess
        firm = replace(done, x=done.alone, prices=done.prices.copy())
        self._within_limits(firm, self.program.fixed(self.lost, done.alone[self.lost]))
        return firm.excess

    def _apart(self, done: Dispatched, known: Floats) -> None:
        formulation, program = self.formulation, self.program
        count = self.count * len(formulation.conditions)
        self.rows, self.columns = members(self.row_block, count), members(self.block, count)
        kinds = np.tile(self.year_of, count // self.count) + self.count * (np.arange(count) // self.count)
        self.batches = batches_of(self.reluctant, self.rows, self.columns, kinds, self.given, self.balances)
        self._each(done, program.fixed(self.exempt, 1.0), np.ones(count, bool))
        if self.exempt.any():
            self._hold_targets(done, known)
        if not done.unserved.any():
            self._within_limits(done, program)

    def _part(self, rows: Indices, columns: Indices, pairs: Indices, program: Program) -> Period:
        local = replace(self.pairs, sides=np.searchsorted(columns, self.pairs.sides[:, pairs]))
        return Period(self.formulation, 0, columns, rows, program, local, self.largest[:, pairs])

    def _together(self, own: Flags, program: Program, others: Floats) -> Period:
        """These columns as one block, with the yearly limits that they count in, and any risk that they may take."""
        counts = self.row_block != SHARED
        counts[self.ties], counts[self.risks] = True, program.integer[self.exempt].any()
        counts |= abs(program.matrix) @ self.loose > 0
        rows, columns = np.flatnonzero(counts & (abs(program.matrix) @ own > 0)), np.flatnonzero(own)
        return self._part(
            rows, columns, np.flatnonzero(own[self.pairs.sides[0]]), given(program, rows, columns, others)
        )

    def _each(self, done: Dispatched, program: Program, wanted: Flags) -> None:
        """Dispatch the `wanted` blocks into `done`: as linear programmes, and again with care where that fails."""
        left, finished = np.pad(wanted, (0, len(self.rows) - len(wanted))), itertools.count(1)
        short = [done.unserved, done.uncovered]

        def quickly(batched: tuple[Indices, Batch]) -> None:
            numbers, batch = batched
            x, duals, found = batch.solve(program, left[numbers], self.settings)
            numbers, columns, rows = numbers[found], batch.columns[found], batch.rows[found]
            done.x[columns], done.shed[columns], left[numbers] = x[found], 0.0, False
            costed = numbers < self.count
            done.prices[numbers[costed]] = duals[found][self.balances[rows]].reshape(-1, done.prices.shape[1])
            done.unserved[numbers[costed]] = done.uncovered[numbers[~costed] - self.count] = 0.0
            self.settings.control.advance(next(finished) / len(batches))

        def carefully(numbers: Indices) -> None:
            solver = InTurn(self.settings, self.noise)
            for number in numbers:
                rows, columns = self.rows[number], self.columns[number]
                part = self._part(rows, columns, pairs[number], blocks[number])
                lost, balances = self.lost[columns], self.balances[rows]
                done.x[columns], missing, duals = solver.solve(part, self.soft[rows], lost)
                short[number // self.count][number % self.count] = np.abs(missing).sum()
                if number < self.count:
                    done.shed[columns[lost]], done.prices[number] = missing[balances].clip(min=0), duals[balances]
            if not solver.is_sure:
                done.is_best = False

        asked = left.copy()
        in_parallel(quickly, batches := [one for one in self.batches if left[one[0]].any()])
        left[self.block[self.pairs.sides[0, self.pairs.overlapping(done.x)]]] = True
        if len(numbers := np.flatnonzero(left & asked)):
            only = np.where(np.r_[left & asked, False], np.arange(len(left) + 1), SHARED)
            blocks = Blocks(program, only[self.row_block.clip(min=SHARED)], only[self.block], len(left), self.given)
            pairs = members(self.block[self.pairs.sides[0]], len(left))
            kinds = (numbers[numbers < self.count], numbers[numbers >= self.count])
            size = min(_RUN, math.ceil(len(numbers) / _FEWEST_RUNS))
            in_parallel(carefully, [own[at : at + size] for own in kinds for at in range(0, len(own), size)])

    def _hold_targets(self, done: Dispatched, known: Floats) -> None:
        """What the periods that must be exempt leave of the risk goes to those that save the most by it."""
        targets, held = self.targets, replace(done, x=done.x.copy(), prices=done.prices.copy())
        missing = (targets.missed(done.x) > 0) & (done.unserved == 0)
        planned = missing & ~np.isnan(known[self.exempt])
        held.x = np.where(np.r_[planned, False][self.costed], known, held.x)
        self._each(held, self.reluctant, missing & ~planned)
        done.missed = targets.missed(held.x) * missing
        if targets.are_too_many(done.missed):
            self._each(held, self.reluctant, planned & (done.missed > 0))  # some may have been exempt by choice
            done.missed = targets.missed(held.x) * missing
        extra = np.bincount(self.costed + 1, self.formulation.program.cost * (held.x - done.x))[1:].astype(float)
        exempt = targets.chosen(done.missed, extra, self.settings)
        done.x = np.where((self.costed >= 0) & ~exempt[self.costed], held.x, done.x)
        done.x[self.exempt], done.burden = exempt, extra.clip(min=0) * ~exempt

    def _excess(self, done: Dispatched) -> Floats:
        """The scenarios' limits are judged only if they cover every period."""
        rows, lower, upper = self.program.matrix[self.ties], self.program.row_lower, self.program.row_upper
        excess = (activity := rows @ done.x) - activity.clip(lower[self.ties], upper[self.ties])
        is_broken = np.abs(excess) > 1e-7 * (abs(rows) @ np.abs(done.x))
        return np.where(is_broken & ~(self.promised & done.uncovered.any()), excess, 0.0)

    def _tied(self, done: Dispatched) -> tuple[Indices, Indices]:
        """The block of each column that the yearly limits tie, and their rows."""
        covers = self.promised.any() and not done.uncovered.any()
        return (self.block, self.ties) if covers else (self.costed, self.ties[~self.promised])

    def _within_limits(self, done: Dispatched, program: Program) -> None:
        done.alone = done.x
        if not self._excess(done).any():
            return
        if self.targets.affordable(done.missed).any():
            done.is_best = False  # under the limits, other periods may gain more from being exempt
        block, ties = self._tied(done)
        program, costs = program.fixed(self.exempt, done.x[self.exempt]), [program.cost]
        offer = replace(done, x=done.x.copy(), unserved=0 * done.unserved, uncovered=0 * done.unserved, shed=0 * done.x)

        def reply(cost: Floats) -> Floats:
            changed = np.bincount(block + 1, cost != costs[-1])[1:] > 0
            costs[-1] = cost
            self._each(offer, replace(program, cost=cost), changed)
            return np.where(np.r_[offer.unserved, offer.uncovered, 0][block] > 0, done.alone, offer.x)

        limits = program.part(ties, np.arange(len(program.cost)))
        done.x, blended = within_limits(limits, block, self.loose, done.x, reply, self.settings)
        own = np.isin(block, blended)
        if self.pairs.overlapping(done.x)[own[self.pairs.sides[0]]].any() or program.integer[own].any():
            own, least = own | self.loose, program.value(done.x)
            part = self._together(own, program, done.x * ~own)
            found = HotDispatch(part, part.program, self.settings).solve()
            done.x[own] = found.x if found.found else done.alone[own]
            allowed = self.settings.gap * abs(program.cost @ (done.x * (block >= 0)))
            done.is_best &= found.found and bool(program.value(done.x) <= least + allowed)
        done.excess = self._excess(done)

    def _as_one(self, done: Dispatched) -> None:
        """All periods with their limits and their risk. Where that has no solution, what was found stands."""
        own = self._tied(done)[0] >= 0
        part = self._together(
            own | self.loose, replace(self.program, integer=self.program.integer | self.exempt), self.given
        )
        settings = replace(self.settings, options={"mip_max_nodes": _MOST_NODES, **self.settings.options})
        found = HotDispatch(part, part.program, settings).solve()
        if settings.control.stopped:
            raise Stopped
        done.is_best = found.status in ("optimal", "infeasible")
        if found.found and (found.status == "optimal" or not self.holds(done)):
            done.x = done.x.copy()
            done.x[part.columns] = found.x
            done.unserved[:] = done.shed[:] = done.excess[:] = 0.0
            if self.targets.are_too_many(done.missed):
                done.missed = self.targets.missed(done.x)

    def _linked(self, done: Dispatched, year: int) -> None:
        """All the periods of one year as one block."""
        program = self.reluctant
        of_year = places(program.columns, len(program.cost), "year").clip(min=0) == year
        periods = self.year_of == year
        part = self._together(np.r_[periods, False][self.costed] | (self.loose & of_year), program, self.given)
        x = dive(part.program, part.pairs, self.settings, pace=1.0)
        done.x[part.columns] = self._nearest(done, part, periods) if x is None else x
        if self.exempt.any():
            done.missed[periods], done.is_best = self.targets.missed(done.x)[periods], False

    def _nearest(self, done: Dispatched, part: Period, periods: Flags) -> Floats:
        """For linked periods that fail: what they lack without the yearly limits, or else what those are broken by."""
        solver, program = InTurn(self.settings, self.noise), part.program
        lost, balances, ties = self.lost[part.columns], self.balances[part.rows], np.isin(part.rows, self.ties)
        x, short = solver.least_short(program.part(~ties, np.arange(len(lost))), balances[~ties], lost)
        if (np.abs(short := short[balances[~ties]]) > self.noise).any():
            done.shed[part.columns[lost]] = short.clip(min=0)
            missing = np.abs(short) * (np.abs(short) > self.noise)
            done.unserved[periods] = np.bincount(self.costed[part.columns[lost]], missing, self.count)[periods]
            return x
        x, short = solver.least_short(program, ties, lost)
        own = np.isin(self.ties, part.rows)
        done.excess[own] = -(short * (np.abs(short) > self.noise))[np.searchsorted(part.rows, self.ties[own])]
        if not done.excess[own].any():  # only whole units, or stores that must not overlap, are in the way
            done.unserved[periods], done.is_best = 1.0, False
        return x
