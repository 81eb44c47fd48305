"""Sums made in one go, against linopy's own operators."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from linopy import Model

from gepcli.model.linear import product
from gepcli.solver.compile import evaluate, strict_alignment


@pytest.mark.parametrize("filled", [0, 0.4, 1])
def test_a_product_is_linopys(filled):
    random = np.random.default_rng(0)
    unit, step, bus = (pd.RangeIndex(count, name=name) for name, count in (("unit", 5), ("step", 4), ("bus", 3)))
    weights = xr.DataArray(random.normal(size=(3, 5)) * (random.random((3, 5)) < filled), [bus, unit])
    with strict_alignment():
        model = Model()
        expression = 2 * model.add_variables(coords=[unit, step]) - model.add_variables(coords=[unit, step]) + 7
        ours, theirs = product(expression, weights), expression @ weights
    x = random.normal(size=40)
    xr.testing.assert_allclose(evaluate(ours, x), evaluate(theirs, x).transpose("step", "bus"))
