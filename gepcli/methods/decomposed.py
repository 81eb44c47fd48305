"""Solve a formulation by Benders decomposition, with periods as subproblems."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from gepcli.benders.chance_binaries import ChanceBinaries
from gepcli.benders.loop import Benders
from gepcli.benders.pool import CutPool
from gepcli.benders.split import Split
from gepcli.benders.subproblem import Unsuited
from gepcli.case.rules.operation import needs_one_model
from gepcli.case.series import Floats
from gepcli.diagnosis.infeasibility import why_infeasible
from gepcli.errors import SolverError
from gepcli.methods.optimise import Explain, optimise
from gepcli.milp.single import netted, solve_single
from gepcli.model.chance import EXEMPT, UTILISATION
from gepcli.model.dispatch import SCENARIO
from gepcli.model.formulation import Formulation, Problem
from gepcli.model.futures import COSTS
from gepcli.model.limits import LIMIT
from gepcli.model.reserves import REQUIRED
from gepcli.results.assemble import Outcome
from gepcli.solver.blocks import SHARED
from gepcli.solver.highs import Settings
from gepcli.solver.program import Solution

SAVED_CUTS = "cuts"
_LEAST_ROWS, _LEAST_ENTRIES = 14_000, 5_000
_WEEK = 168
_INSIDE = 0.2
_MOST_CAPACITIES = 100
_MAY_CONFLICT = (UTILISATION, REQUIRED, "min_flow", "max_flow", SCENARIO + "balance")
_MOST_BLOCKS = 32
_MOST_TIED_BLOCKS, _MOST_TIES = 4, 3


@dataclass
class Decomposed:
    """An algorithm for `optimise`, which remembers how its last run went."""

    published_cuts: bool = False
    only_if_faster: bool = False
    log: list[dict[str, Any]] = field(default_factory=list)
    last: Solution | None = None
    saved_as: str | None = None
    pool: CutPool = field(default_factory=CutPool)

    def __call__(self, formulation: Formulation, settings: Settings) -> Solution:
        unsplit = self.only_if_faster and (settings.other or not _pays(formulation))
        if unsplit or needs_one_model(formulation.system.spec):
            return solve_single(formulation, _fastest(formulation, settings))
        split, binaries = split_up(formulation, settings, self.published_cuts)
        engine = Benders(split, settings, binaries)
        self.log = engine.log
        settings.control.stage("adding cuts")
        try:
            guess = np.max([first_guess(part) for part in formulation.parts], axis=0)
            if formulation.start is not None:  # not at it: where nothing is built, a cut's slope says little
                guess = formulation.start + _INSIDE * (guess - formulation.start)
            found = engine.run(guess, self.saved_as, self.pool.recall(split))
            if settings.plan_only:
                self.pool.keep(split, engine.master.cuts)
            if found.notes and self.only_if_faster:
                raise Unsuited
        except (Unsuited, SolverError):
            settings.control.stage("solving as one model")
            return solve_single(formulation, settings)
        prices = engine.prices
        del engine, split
        self.last = replace(netted(formulation, found, settings), row_dual=np.empty(0) if prices is None else prices)
        return self.last

    def plan(self, problem: Problem, settings: Settings, explain: Explain = why_infeasible) -> Outcome:
        self.saved_as = SAVED_CUTS  # only the method's own search is resumed, and not those that explain a failure
        return self.described(optimise(problem, settings, self, explain))

    def described(self, outcome: Outcome) -> Outcome:
        ended_here = outcome.solution is self.last
        after_cuts = "benders, then " if self.log else ""
        outcome.details["algorithm"] = "benders" if ended_here else f"{after_cuts}monolithic"
        if ended_here and "price" in outcome.arrays:
            outcome.details["prices"] = "within the gap"
        if self.log:
            outcome.details["iterations"] = len(self.log)
            outcome.tables["iterations"] = pd.DataFrame(self.log)
        return outcome


def split_up(formulation: Formulation, settings: Settings, published_cuts: bool) -> tuple[Split, ChanceBinaries | None]:
    program = formulation.program
    soft = formulation.rows_named(lambda name: name.startswith(LIMIT) or name in _MAY_CONFLICT)
    priced = formulation.rows_named(lambda name: name == "balance" or name.startswith(LIMIT))
    blocks, costs = np.full(len(program.cost), SHARED), program.rows_named(lambda name: name == COSTS)
    for part in formulation.parts:
        # A criterion measures each future's cost in one row, so that future is one subproblem.
        blocks = np.maximum(blocks, part.blocks(_groups(part) * (not len(costs)) + blocks.max() + 1))
    soft, priced = np.r_[soft, costs], np.r_[priced, costs]
    split = Split(program, blocks, soft, priced, settings)
    binaries = None
    if EXEMPT in program.columns:
        binaries = ChanceBinaries(split.position(program.columns[EXEMPT].values), split.master, published_cuts)
    return split, binaries


def _reach(formulation: Formulation) -> tuple[int, int]:
    """How many capacities are chosen, and how many entries of the matrix they have."""
    program = formulation.program
    sized = np.concatenate(
        [
            part.program.columns[name].values.ravel()
            for part in formulation.parts
            for name in ("capacity", "energy_capacity")
        ]
    )
    free = sized[program.upper[sized] > program.lower[sized]]
    return len(free), int(np.isin(program.matrix.indices, free).sum())


def _pays(formulation: Formulation) -> bool:
    """One model slows down with the rows that its capacities touch, and Benders with the number of capacities."""
    capacities, entries = _reach(formulation)
    is_large = len(formulation.program.row_lower) >= _LEAST_ROWS and entries >= _LEAST_ENTRIES
    return is_large and capacities <= _MOST_CAPACITIES


def _fastest(formulation: Formulation, settings: Settings) -> Settings:
    """The interior point method wins on a large LP with long periods, and the simplex method elsewhere."""
    is_long = len(formulation.system.steps) > _WEEK and _reach(formulation)[1] >= 2 * _LEAST_ENTRIES
    if not is_long or formulation.program.integer.any():
        return settings
    return replace(settings, options={"solver": "ipm", **settings.options})


def _groups(formulation: Formulation) -> xr.DataArray:
    """Each period is a subproblem where it has its own binary. Otherwise a few groups of them keep the master small."""
    program, periods = formulation.program, len(formulation.system.periods)
    if formulation.system.year_index is not None and EXEMPT not in program.columns:
        return formulation.system.year_index
    # Each yearly limit puts an allowance for every group into the master.
    ties = len(formulation.yearly_limits)
    count = _MOST_BLOCKS if not ties else _MOST_TIED_BLOCKS if ties <= _MOST_TIES else 1
    count = 1 if formulation.system.spec.is_seasonal else count
    count = periods if EXEMPT in program.columns else min(periods, count)
    return xr.DataArray(np.arange(periods) * count // periods, dims="period")


def first_guess(formulation: Formulation) -> Floats:
    """A generous first plan: a dispatch with capacity to spare is the quickest to solve from cold."""
    system, program = formulation.system, formulation.program
    assets, storage = system.assets.transpose("year", ..., missing_dims="ignore"), system.storage
    free = (assets["most"] > assets["least"]).any(set(assets["most"].dims) - {"asset"})
    rivals = (assets["kind"].values[:, None] == assets["kind"].values) @ free.values.astype(int)
    missing = max(
        0.1 * system.peak, system.peak - float(assets["least"].where(assets["kind"] == "generator").sum("asset").min())
    )
    share = {"generator": missing, "renewable": system.peak, "storage": system.peak / 4}
    more = np.array([share.get(kind, system.peak / 20) for kind in assets["kind"].values]) / rivals.clip(min=1)
    guess = np.zeros(len(program.cost))
    guess[program.columns["capacity"].values] = capacity = np.minimum(assets["least"] + more, assets["most"])
    power = capacity.sel(asset=storage["storage"].values).values
    guess[program.columns["energy_capacity"].values] = power * np.where(storage["duration"], storage["duration"], 4)
    return guess.clip(program.lower, program.upper)
