"""The extensive form over futures: their programmes side by side, the decisions that they share, and a criterion."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse

from gepcli.case.schema.settings import Stochastic
from gepcli.case.series import Floats
from gepcli.model.formulation import Formulation, Problem
from gepcli.solver.program import OF_PART, Indices, Program, Solution, power_of_two, rows_of
from gepcli.system.system import System
from gepcli.uncertainty.futures import Leaf

COSTS = "future_costs"
"""The rows that measure each future's cost."""
_DECISIONS = ("new_capacity", "new_energy", "retired_capacity")


@dataclass(frozen=True)
class Criterion:
    """`(1 - weight) * mean + weight * CVaR` of the futures' costs less their `reference`.

    In the form of Rockafellar and Uryasev (2000), CVaR is the least over a threshold of that threshold plus each
    excess over it times its `tail`. Where no excess is allowed, it is the worst cost, or the largest regret.
    """

    probabilities: Floats
    weight: float
    tail: Floats | None
    reference: Floats

    @staticmethod
    def of(keys: Stochastic, probabilities: Floats, best: Floats) -> "Criterion":
        weight = {"mean": 0.0, "cvar": keys.weight}.get(keys.criterion, 1.0)
        tail = probabilities / (1 - keys.confidence) if keys.criterion == "cvar" else None
        return Criterion(probabilities, weight, tail, best if keys.criterion == "regret" else np.zeros(len(best)))

    def value(self, costs: Floats) -> float:
        above = costs - self.reference
        risk = above.max() if self.tail is None else (above + (above - above[:, None]).clip(min=0) @ self.tail).min()
        return float((1 - self.weight) * self.probabilities @ above + self.weight * risk)


@dataclass(frozen=True)
class KeptProblem(Problem):
    """A future's problem, which is built once for the plan alone and the plans together."""

    built: dict[bool, Formulation] = field(default_factory=dict, init=False)

    def formulate(self, *, tight: bool = False) -> Formulation:
        if tight not in self.built:
            self.built[tight] = super().formulate(tight=tight)
        return self.built[tight]


@dataclass(frozen=True, eq=False)
class Joint(Formulation):
    """Its `system` and its `arrays` are the first future's."""

    futures: Sequence[Formulation] = ()
    """Each as it was built."""
    placed: Sequence[Formulation] = ()
    mean_weights: Sequence[float] = ()

    @property
    def parts(self) -> Sequence[Formulation]:
        return self.placed

    @property
    def plan_columns(self) -> Indices:
        width = sum(len(one.program.cost) for one in self.futures)
        return np.concatenate([*(part.plan_columns for part in self.parts), np.arange(width, len(self.program.cost))])

    def weights(self, solution: Solution) -> Floats:
        """What each future's cost counts in the optimum."""
        weights = np.array(self.mean_weights, float)
        if COSTS in self.program.rows and solution.row_dual.size:
            weights -= solution.row_dual[self.program.rows[COSTS].values]
        return weights

    def split(self, solution: Solution) -> Iterator[Solution]:
        """Each future's part. Its duals are divided by its weight."""
        weights, column, row = self.weights(solution), 0, 0
        for one, weight in zip(self.futures, weights, strict=True):
            height, width = one.program.matrix.shape
            x, duals = solution.x[column : (column := column + width)], solution.row_dual[row : (row := row + height)]
            duals = duals / weight if min(self.mean_weights) > 0 else np.empty(0)
            yield Solution(solution.status, one.program.value(x), x=x, row_dual=duals)

    def arrays(self, solution: Solution) -> xr.Dataset:
        return self.futures[0].arrays(next(self.split(solution)))


@dataclass(frozen=True, kw_only=True)
class JointProblem(Problem):
    leaves: Sequence[Leaf]
    problems: Sequence[Problem]
    criterion: Criterion
    least: float = -math.inf
    """A cost, less its reference, that no future gets below."""
    most: float | None = None
    """If given, the criterion is held to this, and the mean cost is minimised."""
    overlapping: bool = False
    """Whether opposite flows may run at once, whatever the case says, and are left so."""

    @property
    def exclusive(self) -> tuple[tuple[str, str], ...]:
        return () if self.overlapping else tuple(dict.fromkeys(kind for one in self.problems for kind in one.exclusive))

    def formulate(self, *, tight: bool = False) -> Joint:
        futures = [problem.formulate(tight=tight) for problem in self.problems]
        weights = self.criterion.probabilities * (1 - self.criterion.weight if self.most is None else 1)
        program, places = _side_by_side(futures, weights)
        program = _with_shared_decisions(program, futures, places, self.leaves)
        if self.criterion.weight:
            program = self._with_criterion(program, [one.program for one in futures])
        placed = [
            replace(one, program=replace(program, **own), conditions={} if self.overlapping else one.conditions)
            for one, own in zip(futures, places, strict=True)
        ]
        return Joint(self.system, program, {}, futures[0].conditions, self.exclusive, futures, placed, weights.tolist())

    def _with_criterion(self, program: Program, futures: list[Program]) -> Program:
        """Columns for the threshold and each excess. The objective keeps the mean reference, to set a gap against."""
        keys, count, (height, width) = self.criterion, len(futures), program.matrix.shape
        costs = sparse.csr_array(sparse.block_diag([sparse.csr_array(one.cost[None]) for one in futures]))
        program = program.with_rows(costs, -np.inf, keys.reference - [one.offset for one in futures])
        entries = sparse.vstack(
            [sparse.csr_array((height, count + 1)), -sparse.csr_array(np.c_[np.ones(count), np.eye(count)])]
        )
        risk = keys.weight * np.r_[1.0, np.zeros(count) if keys.tail is None else keys.tail]
        upper = np.r_[np.inf, np.full(count, 0.0 if keys.tail is None else np.inf)]
        unit = power_of_two(np.linalg.norm(futures[0].cost * futures[0].unit))
        program = program.with_columns(sparse.csr_array(entries), risk * (self.most is None), upper, unit)
        program.lower[width] = self.least
        rows = {**program.rows, COSTS: xr.DataArray(height + np.arange(count), dims="future")}
        named = {"threshold_and_excess": xr.DataArray(width + np.arange(count + 1), dims="number")}
        program = replace(program, columns={**program.columns, **named})
        if self.most is None:
            return replace(program, rows=rows, offset=program.offset + float(keys.probabilities @ keys.reference))
        means = np.concatenate([share * one.cost for share, one in zip(keys.probabilities, futures, strict=True)])
        rows["criterion"] = xr.DataArray(height + count)
        held = sparse.csr_array(np.r_[(1 - keys.weight) * means, risk][None])
        return replace(program.with_rows(held, -np.inf, self.most - (1 - keys.weight) * program.offset), rows=rows)


def _side_by_side(futures: Sequence[Formulation], weights: Floats) -> tuple[Program, list[dict[str, Any]]]:
    """One programme, whose periods follow one another, and where each future's own `columns` and `rows` are in it."""
    programs = [one.program for one in futures]
    starts = np.cumsum([[0, 0, 0], *([*one.program.matrix.shape, len(one.system.periods)] for one in futures)], axis=0)
    places: list[dict[str, Any]] = []
    named: dict[str, Any] = {"rows": {}, "columns": {}}
    for number, (program, (row, column, period)) in enumerate(zip(programs, starts, strict=False)):
        own = {"rows": _moved(program.rows, row), "columns": _moved(program.columns, column)}
        places.append(own)
        for side, blocks in own.items():
            for name, labels in blocks.items():
                later = {"period": labels.get_index("period") + period} if "period" in labels.dims else {}
                named[side][f"{name}{OF_PART}{number}"] = labels.assign_coords(later)
    keys = ("lower", "upper", "integer", "unit", "row_lower", "row_upper")
    joined: dict[str, Any] = {key: np.concatenate([getattr(one, key) for one in programs]) for key in keys}
    return Program(
        cost=np.concatenate([weight * one.cost for weight, one in zip(weights, programs, strict=True)]),
        matrix=sparse.csr_array(sparse.block_diag([one.matrix for one in programs], "csr")),
        offset=float(weights @ [one.offset for one in programs]),
        **joined | named,
    ), places


def _moved(blocks: Mapping[str, xr.DataArray], by: int) -> dict[str, xr.DataArray]:
    return {name: labels.copy(data=labels.values + by) for name, labels in blocks.items()}


def decisions(leaf: Leaf, system: System, name: str) -> Iterator[tuple[Hashable, ...]]:
    """For each of a future's decisions of one kind, by year and asset: what it decides, and at which node."""
    family = system.storage.get_index("storage") if name == "new_energy" else system.assets.get_index("asset")
    leads = system.of_assets("lead_years", family).values.astype(int) * (name != "retired_capacity")
    for year in system.years.tolist() or [None]:
        for asset, lead in zip(family, leads.tolist(), strict=True):
            yield name, asset, year, leaf.node(year and year - lead)


def _with_shared_decisions(
    program: Program, futures: Sequence[Formulation], places: list[dict[str, Any]], leaves: Sequence[Leaf]
) -> Program:
    """Non-anticipativity: each decision equals that of the future before it at the same node of the tree.

    A decision is a column less a constant. The column -1 stands for one that a future does not have, and so is 0.
    """
    at_node: dict[Hashable, list[tuple[int, float]]] = defaultdict(list)
    for one, own, leaf in zip(futures, places, leaves, strict=True):
        system, columns = one.system, own["columns"]
        sizes = {
            "new_capacity": ("capacity", system.assets["existing"]),
            "new_energy": ("energy_capacity", system.storage["existing_energy"]),
        }
        for name in _DECISIONS:
            block, existing = (name, 0.0) if name in columns or name not in sizes else sizes[name]
            keys = list(decisions(leaf, system, name))
            labels = columns[block].values.ravel() if block in columns else np.full(len(keys), -1)
            for key, column, constant in zip(keys, labels, np.broadcast_to(existing, len(keys)), strict=True):
                at_node[key].append((int(column), float(constant)))
    pairs = np.reshape([(*first, *second) for own in at_node.values() for first, second in pairwise(own)], (-1, 4))
    first, second, rest = pairs[:, 0].astype(int), pairs[:, 2].astype(int), pairs[:, 1] - pairs[:, 3]
    lower, upper = np.r_[program.lower, 0.0], np.r_[program.upper, 0.0]
    settled = (lower[first] == upper[second] + rest) & (upper[first] == lower[second] + rest)
    first, second, rest = first[~settled], second[~settled], rest[~settled]
    rows = rows_of(
        len(program.cost), (1.0 * (first >= 0), first.clip(min=0)), (-1.0 * (second >= 0), second.clip(min=0))
    )
    rows.eliminate_zeros()
    labels = xr.DataArray(
        len(program.row_lower) + np.arange(len(rest)), coords=[pd.RangeIndex(len(rest), name="number")]
    )
    return replace(program.with_rows(rows, rest, rest), rows={**program.rows, "shared_decisions": labels})
