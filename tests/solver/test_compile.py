"""Nothing is lost between linopy and the programme."""

import linopy
import numpy as np
import pandas as pd
import pytest
import xarray as xr

from gepcli.errors import SolverError
from gepcli.solver.compile import compile_model, evaluate, strict_alignment
from gepcli.solver.highs import Settings, Solver
from tests.support import near

NODES = pd.Index(["a", "b"], name="node")


def by_node(*values):
    return xr.DataArray(list(values), coords=[NODES])


@pytest.fixture
def model():
    with strict_alignment():
        yield linopy.Model()


@pytest.fixture
def x(model):
    return model.add_variables(0, 10, coords=[NODES], name="x")


def solved(model, objective):
    return Solver(compile_model(model, objective, 1.0), Settings()).solve()


@pytest.mark.parametrize(("demand", "status"), [(1, "infeasible"), (0, "optimal")])
def test_a_row_whose_factors_are_zero_still_counts(model, x, demand, status):
    model.add_constraints(by_node(1, 0) * x >= by_node(1, demand), name="balance")
    assert solved(model, x.sum()).status == status


def test_a_row_without_terms_still_counts(model, x):
    supply = x.groupby(by_node("a", "a").rename("bus")).sum().reindex(bus=["a", "island"]).fillna(0)
    model.add_constraints(supply == 1, name="balance")
    assert solved(model, x.sum()).status == "infeasible"


def test_a_masked_variable_is_refused(model, x):
    model.add_variables(0, 1, coords=[NODES], name="y", mask=by_node(True, False))
    with pytest.raises(SolverError, match="masked variables"):
        solved(model, x.sum())


@pytest.mark.parametrize("shifted", [True, False])
def test_a_row_that_linopy_would_drop_is_refused(model, x, shifted):
    if shifted:
        model.add_constraints(x - x.shift(node=1) >= 1, name="ramp")
    else:
        model.add_constraints(x >= 1, name="ramp", mask=by_node(True, False))
    with pytest.raises(SolverError, match="ramp has masked rows"):
        solved(model, x.sum())


@pytest.mark.parametrize("factor", [by_node(1, np.nan), by_node(1, 2).assign_coords(node=["a", "c"])])
def test_a_factor_that_is_undefined_or_has_other_labels_raises(x, factor):
    with pytest.raises(ValueError, match=r"NaN|[Cc]oordinate"):
        x * factor


def test_strict_alignment_leaves_other_users_of_linopy_alone():
    before = linopy.options["semantics"]
    with strict_alignment():
        assert linopy.options["semantics"] == "v1" != before
    assert linopy.options["semantics"] == before


def test_constants_repeated_terms_and_tiny_factors_are_kept(model, x):
    model.add_constraints(1e-12 * x + 1e-12 * x >= by_node(2e-12, 6e-12), name="floor")
    found = solved(model, x.sum() + 100)
    assert found.objective == near(104)
    assert evaluate(2 * x + 1, found.x).values.tolist() == near([3, 7])


def test_a_row_with_no_limit_can_be_given_one_later(model, x):
    model.add_constraints(x <= by_node(np.inf, 4), name="cap")
    program = compile_model(model, -x.sum(), 1.0)
    solver = Solver(program, Settings())
    assert solver.solve().objective == near(-14)
    solver.set_row_bounds(program.rows["cap"].values[:1], [-np.inf], [5])
    assert solver.solve().objective == near(-9)
