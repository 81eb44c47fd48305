"""Blocks that are presolved together and solved in turn, against each one solved from cold by SciPy."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, sparse

from gepcli.milp.batch import Batch
from gepcli.solver.highs import Settings
from gepcli.solver.program import Program
from tests.support import seeds

BLOCKS, HEIGHT, WIDTH = 6, 30, 24


def block(random, shape, varies):
    """Rows of one entry, rows that force their columns, and general ones. The first is an equation."""
    matrix = shape * random.uniform(1 - varies, 1 + varies, shape.shape)
    point = random.uniform(0, 5, WIDTH) * (np.arange(WIDTH) > 2)
    lower, upper = matrix @ point - random.exponential(2, HEIGHT), matrix @ point + random.exponential(2, HEIGHT)
    lower[0] = upper[0] = matrix[0] @ point + 1e3 * (random.random() < 0.2)
    upper[1] = random.choice([0, 0, 0, 1])
    return matrix, lower, upper


@pytest.mark.parametrize("seed", seeds(12))
def test_each_block_has_its_own_optimum_at_any_costs_and_closer_bounds(seed):
    random = np.random.default_rng(seed)
    shape = random.normal(size=(HEIGHT, WIDTH)) * (random.random((HEIGHT, WIDTH)) < 0.6)
    shape[1], shape[2:10] = np.arange(WIDTH) < 3, np.eye(WIDTH)[random.integers(WIDTH, size=8)] * 2
    matrices, lower, upper = zip(*(block(random, shape, 0.1 * (seed % 2)) for _ in range(BLOCKS)), strict=True)
    none, matrix = np.zeros(BLOCKS * WIDTH), sparse.csr_array(sparse.block_diag(matrices))
    matrix.eliminate_zeros()
    program = Program(none, none, none + 6, none > 0, none + 1, matrix, np.concatenate(lower), np.concatenate(upper))
    rows, columns = (np.arange(BLOCKS * size).reshape(BLOCKS, size) for size in (HEIGHT, WIDTH))
    batch = Batch(program, rows, columns, none, np.arange(rows.size) % HEIGHT == 0)
    assert not batch.kept[2:10].any()
    for ceiling in (6, 6, 4):
        own = replace(program, cost=random.normal(size=len(none)), upper=none + ceiling)
        x, duals, found = batch.solve(own, np.ones(BLOCKS, bool), Settings())
        for at, (matrix, cost) in enumerate(zip(matrices, own.cost[columns], strict=True)):
            sides = np.vstack([matrix[1:], -matrix[1:]]), np.r_[upper[at][1:], -lower[at][1:]]
            best = optimize.linprog(cost, *sides, matrix[:1], lower[at][:1], (0, ceiling))
            assert found[at] == best.success
            if best.success:
                assert (cost @ x[at], duals[at, 0]) == pytest.approx((best.fun, best.eqlin.marginals[0]), abs=1e-6)
