"""Groups of like units that are switched on and off, counted in MW (Palmintier and Webster 2014)."""

from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr
from linopy import LinearExpression, Variable

from gepcli.model.dispatch import Dispatch
from gepcli.model.investment import Size
from gepcli.model.linear import among, linear, picked
from gepcli.system.system import names


def add_commitment(dispatch: Dispatch) -> None:
    """The MW that are on, started and stopped, for each generator that has a `commitment`.

    online(t) - online(t-1) = started(t) - stopped(t), and min_stable * online <= output <= availability * online. What
    started within its up time is still on, and what stopped within its down time is still off. Counting MW, and not
    units, keeps the model linear and lets the capacity be a decision.
    """
    system, family = dispatch.system, names(dispatch.system.generators, "generator")
    units = names(system.generators, "generator", system.generators["committed"])
    table, size = system.generators.sel(generator=units), dispatch.fleet.power(units)
    online = dispatch.add_share("online", size)
    started, stopped = (dispatch.add_variable(name, units, 0.0, np.inf) for name in ("started", "stopped"))
    output = dispatch.variable("generator_output").sel(generator=units)
    dispatch.constrain("online_output_max", linear((1.0, output), (-table["availability"], online)) <= 0)
    dispatch.constrain("online_output_min", linear((1.0, output), (-table["min_stable"], online)) >= 0)

    step = xr.DataArray(np.arange(len(system.steps)), coords=[system.steps])
    cyclic = table["initially_on"].isnull()
    known = (step == 0) & ~cyclic
    before = (-1.0 * ~known, online.roll(step=1)), (-table["initially_on"].fillna(0) * known, size.variable)
    dispatch.constrain("switching", linear((1.0, online), *before, (-1.0, started), (1.0, stopped)) == 0)

    def lately(switched: Variable, steps: xr.DataArray) -> LinearExpression:
        """The MW switched in this step and those before it (Rajan and Takriti 2005)."""
        lag = xr.DataArray(index := pd.RangeIndex(int(steps.max()), name="lag"), coords=[index])
        counted = 1.0 * ((lag < steps) & (cyclic | (lag <= step)))
        return linear((counted, picked(switched, "step", (step - lag) % len(step)))).sum("lag")

    dispatch.constrain("min_up", lately(started, table["up_steps"]) + linear((-1.0, online)) <= 0)
    dispatch.constrain(
        "min_down", lately(stopped, table["down_steps"]) + linear((1.0, online), (-1.0, size.variable)) <= 0
    )
    if system.spec.commits_whole:
        most = (size.most / table["switched_size"]).round()
        count = dispatch.add_variable("units_on", units, 0.0, most, integer=True, written=False)
        dispatch.constrain("whole_units_on", linear((1.0, online), (-table["switched_size"], count)) == 0)
    written = {
        "online": running(dispatch, family).variable,
        "started": among(started, family),
        "stopped": among(stopped, family),
    }
    dispatch.quantities |= {name: linear((1.0, variable)) for name, variable in written.items()}


def running(dispatch: Dispatch, generators: pd.Index) -> Size:
    """The capacity that is on: all of it, for a generator with no commitment."""
    size, table = dispatch.fleet.power(generators), dispatch.system.generators
    if "committed" not in table:
        return size
    online = among(dispatch.variable("online"), generators, size.variable)
    return replace(size, variable=online, least=size.least.where(~table["committed"].sel(generator=generators), 0))
