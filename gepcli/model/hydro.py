"""Hydro plants, whose water limits the energy of each day."""

import numpy as np
import pandas as pd
import xarray as xr

from gepcli.model.dispatch import Dispatch
from gepcli.system.system import names


def add_daily_energy(dispatch: Dispatch) -> None:
    """Diewvilai and Audomvongseree (2021), section 3.4.2.

    The paper searches each day for its peak hours before the LP. Under this limit the LP finds them itself, and
    weighs them with storage and the other limits.
    """
    system, table = dispatch.system, dispatch.system.generators
    if "plant_factor" not in table:
        return
    hydro = names(table, "generator", table["plant_factor"].notnull())
    length = round(24 / system.step_hours)
    day = xr.DataArray(np.arange(len(system.steps)) // length, coords=[system.steps], name="day")
    factor = table["plant_factor"].sel(generator=hydro).values[:, ::length]
    days = pd.Index(np.arange(factor.shape[1]), name="day")
    most = xr.DataArray(length * factor, coords=[system.periods, days, hydro]) * dispatch.fleet.power(hydro).variable
    made = dispatch.variable("generator_output").sel(generator=hydro).groupby(day).sum()
    dispatch.constrain("daily_energy", made - most <= 0)
