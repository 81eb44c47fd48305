"""Sums of weighted variables, made in one go: each of linopy's own operators takes about 10 ms, whatever the size."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from linopy import LinearExpression, Variable
from linopy.constraints import Constraint, ConstraintBase

Term = tuple[xr.DataArray | float, Variable]
_TERMS = "coeffs", "vars"


class _Sum(LinearExpression):
    """Compared with 0, as most rows are, it needs none of the alignment that takes a quarter of a small build."""

    def to_constraint(self, sign: Any, rhs: Any, join: Any = None) -> ConstraintBase:
        if not (isinstance(rhs, int) and rhs == 0) or self.is_constant:
            return super().to_constraint(sign, rhs, join)
        data, const = self.data, self.data.variables["const"]
        sides = {"sign": sign, "rhs": -const, "scaling": const.copy(data=np.ones(const.shape))}
        return Constraint(data.drop_vars("const").assign(sides), self.model, skip_broadcast=True)

    def __matmul__(self, other: Any) -> Any:
        return LinearExpression(self.data, self.model) @ other  # linopy keeps only its own type sparse


def linear(*terms: Term) -> LinearExpression:
    """The sum of `factor * variable`. Dimensions are broadcast, and must have the same labels wherever they occur."""
    indexes: dict[Hashable, Any] = {}
    factors, labels = [xr.DataArray(f) if np.isscalar(f) else f for f, _ in terms], [v.labels for _, v in terms]
    for array in (*labels, *factors):
        assert isinstance(array, xr.DataArray)
        for dim in array.dims:
            if not indexes.setdefault(dim, index := array.get_index(dim)).equals(index):
                raise ValueError(f"The terms of a row differ in their labels of {dim}.")
    sizes = {dim: len(index) for dim, index in indexes.items()}

    def stacked(arrays: list[Any], kind: Any) -> tuple[Any, Any]:
        values = [array.variable.set_dims(sizes).values for array in arrays]
        return (*sizes, "_term"), np.stack(values, axis=-1, dtype=kind)

    data = {"coeffs": stacked(factors, float), "vars": stacked(labels, labels[0].dtype)}
    const = tuple(sizes), np.zeros(tuple(sizes.values()))
    return _Sum(xr.Dataset(data | {"const": const}, indexes), terms[0][1].model)


def product(expression: LinearExpression, weights: xr.DataArray) -> LinearExpression:
    """`expression @ weights`, several times sooner where the weights map one of its dimensions to a new one."""
    data = expression.data
    common = [dim for dim in weights.dims if dim in data.dims]
    if weights.ndim != 2 or len(common) != 1 or not weights.get_index(common[0]).equals(data.get_index(common[0])):
        return expression @ weights
    (old,), (new,) = common, set(weights.dims) - set(common)
    table, kept = weights.transpose(new, old).values.astype(float), [dim for dim in data["const"].dims if dim != old]
    members = np.argsort(table == 0, axis=1, kind="stable")[:, : max((table != 0).sum(axis=1).max(initial=0), 1)]
    shares = np.take_along_axis(table, members, axis=1)[..., None]
    factors, labels = (data[key].variable.transpose(*kept, old, "_term").values[..., members, :] for key in _TERMS)
    shape = *labels.shape[:-2], labels.shape[-2] * labels.shape[-1]
    terms = (factors * shares).reshape(shape), np.where(shares != 0, labels, -1).reshape(shape)
    arrays: dict[str, Any] = {key: ((*kept, new, "_term"), own) for key, own in zip(_TERMS, terms, strict=True)}
    arrays["const"] = (*kept, new), data["const"].variable.transpose(*kept, old).values @ table.T
    indexes = {dim: data.get_index(dim) for dim in kept} | {new: weights.get_index(new)}
    return LinearExpression(xr.Dataset(arrays, indexes), expression.model)


def picked(variable: Variable, dim: str, places: xr.DataArray) -> Variable:
    """The variable at these positions of `dim`, whose own dimensions take its place."""
    labels = variable.labels.drop_vars(dim).isel({dim: places})
    return _with_labels(variable, labels)


def among(variable: Variable, family: pd.Index, others: Variable | None = None) -> Variable:
    """A variable of some members, over a whole family. The rest are `others`, or else count for nothing."""
    labels = variable.labels.reindex({family.name: family}, fill_value=-1)
    return _with_labels(variable, labels if others is None else labels.where(labels >= 0, others.labels))


def _with_labels(like: Variable, labels: xr.DataArray) -> Variable:
    return Variable(xr.Dataset({"labels": labels, "lower": -np.inf, "upper": np.inf}), like.model, like.name)
