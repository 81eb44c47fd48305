"""Turn a linopy model into a programme, losing nothing on the way.

linopy's own export drops rows that have no terms, even infeasible ones, and terms that are NaN or masked.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

import linopy
import numpy as np
import xarray as xr
from linopy import LinearExpression, Model, Variable
from scipy import sparse

from gepcli.case.series import Floats
from gepcli.errors import SolverError
from gepcli.solver.program import Matrix, Program, power_of_two

Quantity = Variable | LinearExpression
_TERM = "_term"
_BUILDING = threading.RLock()
"""linopy's options belong to the whole process."""
TYPICAL_IN_SOLVER = 512


@contextmanager
def strict_alignment() -> Iterator[None]:
    """Make linopy raise on labels that do not match, where it would align by position or fill in zeros."""
    with _BUILDING, linopy.options:
        linopy.options["semantics"] = "v1"
        yield


def compile_model(model: Model, objective: LinearExpression, typical_power: float) -> Program:
    """`objective` may hold a constant. Continuous variables are taken to be of the order of `typical_power`."""
    variables = dict(model.variables.items())
    columns = {name: variable.labels for name, variable in variables.items()}
    order = np.concatenate([labels.values.ravel() for labels in columns.values()])
    if not np.array_equal(order, np.arange(len(order))):
        raise SolverError("The model has masked variables, whose rows linopy would drop.")
    lower, upper = (
        np.concatenate([_flat(variable.data[side], variable.labels) for variable in variables.values()])
        for side in ("lower", "upper")
    )
    integer = np.repeat(
        [variable.attrs["integer"] or variable.attrs["binary"] for variable in variables.values()],
        [labels.size for labels in columns.values()],
    )
    rows: dict[str, xr.DataArray] = {}
    blocks, row_lower, row_upper = [sparse.csr_array((0, len(order)))], [np.empty(0)], [np.empty(0)]
    for name, constraint in model.constraints.items():
        data = constraint.data
        labels = rows[name] = data["labels"]
        rhs, sign = _flat(data["rhs"], labels), _flat(data["sign"], labels)
        if not np.array_equal(labels.values.ravel(), sum(map(len, row_lower)) + np.arange(labels.size)):
            raise SolverError(f"The model's {name} has masked rows.")
        blocks.append(_matrix(data, labels, len(order)))
        row_lower.append(np.where(sign == "<=", -np.inf, rhs))
        row_upper.append(np.where(sign == ">=", np.inf, rhs))
    return Program(
        cost=_matrix(objective.data, objective.const, len(order)).toarray().ravel(),
        lower=lower.astype(float),
        upper=upper.astype(float),
        integer=integer,
        unit=np.where(integer, 1.0, power_of_two(typical_power / TYPICAL_IN_SOLVER)),
        matrix=sparse.vstack(blocks, format="csr"),
        row_lower=np.concatenate(row_lower),
        row_upper=np.concatenate(row_upper),
        offset=float(objective.const),
        columns=columns,
        rows=rows,
    )


def evaluate(quantity: Quantity, x: Floats) -> xr.DataArray:
    """The value of a variable or an expression at a point."""
    if isinstance(quantity, Variable):
        return xr.DataArray(x[quantity.labels.values], quantity.labels.coords, quantity.labels.dims)
    const = quantity.const
    values = const.values + (_matrix(quantity.data, const, len(x)) @ x).reshape(const.shape)
    return xr.DataArray(values, const.coords, const.dims)


def linear_map(quantity: Quantity, width: int) -> Matrix:
    """From `width` columns to a quantity of the dispatch, by period, step and member. Any constant is left out."""
    expression = quantity.to_linexpr() if isinstance(quantity, Variable) else quantity
    return _matrix(expression.data, expression.const.transpose("period", "step", ...), width)


def _flat(values: xr.DataArray, like: xr.DataArray) -> Floats:
    return np.ravel(values.variable.set_dims(dict(like.sizes)).values)


def _matrix(data: xr.Dataset, like: xr.DataArray, width: int) -> Matrix:
    sizes = {**like.sizes, _TERM: data.sizes[_TERM]}
    shape = (like.size, data.sizes[_TERM])
    factors, columns = (data[key].variable.set_dims(sizes).values.reshape(shape) for key in ("coeffs", "vars"))
    used = (columns >= 0) & (factors != 0)  # linopy pads short rows with the column -1
    starts = np.append(0, used.sum(axis=1).cumsum()).astype(np.int32)
    matrix = sparse.csr_array((factors[used].astype(float), columns[used].astype(np.int32), starts), (like.size, width))
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    return matrix
