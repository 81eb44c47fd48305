"""The `monthly` keys of assets, as columns of a system."""

from dataclasses import replace

import numpy as np
import xarray as xr

from gepcli.case.series import Floats
from gepcli.system.months import MONTHS, month_of_steps, month_shares
from gepcli.system.system import System


def dependable_by_month(system: System) -> Floats:
    """By (month, asset): the share of capacity that counts towards the reserve margin."""
    shares = np.tile(system.assets["dependable"].values, (len(MONTHS), 1))
    for _, name, asset in system.spec.assets():
        if asset.monthly and asset.monthly.dependable:
            shares[:, system.assets.get_index("asset").get_loc(name)] = asset.monthly.dependable
    return shares


def with_monthly_keys(system: System) -> System:
    """For a system on all its periods. `dependable` becomes that of the month in which demand peaks."""
    keys = {name: asset.monthly for _, name, asset in system.spec.assets() if asset.monthly}
    steps = len(system.periods) * len(system.steps)
    if any(monthly.dependable for monthly in keys.values()):
        peak = system.loads["demand"].values.sum(axis=-1).argmax()
        months = month_shares(steps, system.step_hours, system.weight.values, system.stamps)[:, peak] > 0
        dependable = dependable_by_month(system)[months].min(axis=0)
        system = replace(system, assets=system.assets.assign(dependable=("asset", dependable)))
    generators, fuels = system.generators.get_index("generator"), system.spec.fuels
    prices = [fuels[fuel].monthly if fuel else None for fuel in system.generators["burns"].values]
    if any(prices):
        by_step = _by_step(system, [factors or [1.0] * len(MONTHS) for factors in prices])
        system = replace(system, generators=system.generators.assign(monthly_price=by_step))
    if factors := {name: monthly.plant_factor for name, monthly in keys.items() if monthly.plant_factor}:
        by_step = _by_step(system, [factors.get(name, [np.nan] * len(MONTHS)) for name in generators])
        system = replace(system, generators=system.generators.assign(plant_factor=by_step))
    return system


def _by_step(system: System, monthly: list[list[float]]) -> xr.Variable:
    """From each generator's twelve values. A step that stands for several months gets their mean."""
    periods, length, weights = len(system.periods), len(system.steps), system.weight.values
    if system.order:
        seconds = (np.arange(len(system.order) * length) * system.step_hours * 3600).round().astype(int)
        stamps = None if system.stamps is None else system.stamps[0] + seconds
        real = month_of_steps(len(system.order) * length, system.step_hours, stamps)
        shares = np.zeros((periods, length, len(MONTHS)))
        np.add.at(shares, list(system.order), real.reshape(-1, length, 1) == np.array(MONTHS))
        shares /= weights[:, None, None]
    else:
        shares = month_shares(periods * length, system.step_hours, weights, system.stamps).T.reshape(
            periods, length, -1
        )
    return xr.Variable(("period", "step", "generator"), shares @ np.transpose(monthly))
