"""The `monthly` keys of assets, as columns of a system."""

from dataclasses import replace

import numpy as np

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
    if factors := {name: monthly.plant_factor for name, monthly in keys.items() if monthly.plant_factor}:
        generators = system.generators.get_index("generator")
        by_month = np.array([factors.get(name, [np.nan] * len(MONTHS)) for name in generators])
        month = month_of_steps(steps, system.step_hours, system.stamps).reshape(len(system.periods), -1)
        factor = ("period", "step", "generator"), by_month.T[month - 1]
        system = replace(system, generators=system.generators.assign(plant_factor=factor))
    return system
