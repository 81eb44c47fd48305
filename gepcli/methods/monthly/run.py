"""One pass through the horizon, for the case or for one of its variants."""

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd
import xarray as xr

from gepcli.methods.monthly.accounting import Accounts
from gepcli.methods.monthly.arrays import check_months, solution_of
from gepcli.methods.monthly.least_cost import LeastCostPlanner
from gepcli.methods.monthly.planner import Planner
from gepcli.results import check
from gepcli.solver.highs import Settings
from gepcli.system.system import System


@dataclass(frozen=True, eq=False)
class Run:
    objective: float
    plan: pd.DataFrame
    costs: pd.DataFrame
    additions: pd.DataFrame
    months: pd.DataFrame
    years: pd.DataFrame
    arrays: xr.Dataset
    warnings: list[str]


def run(years: list[System], settings: Settings, hourly: list[int], tick: Callable[[], None], saved_as: str) -> Run:
    """Raises `NoPlan`. `hourly` holds the places of the years whose steps are kept, and `tick` counts the months."""
    as_published = years[0].spec.methods.monthly_lp.rules == "paper"
    planner = (Planner if as_published else LeastCostPlanner)(years, settings)
    accounts = Accounts(planner, hourly)
    for trial in planner.run(saved_as):
        accounts.record(trial)
        tick()
    planner.loaded.clear()
    warnings = [*planner.overbuilt.values(), *check_months(accounts)]
    costs, objective = accounts.cost_table()
    check.check_total(costs["cost"].to_numpy(), objective, 1e-6)
    arrays = solution_of(accounts) if hourly else xr.Dataset()
    tables = accounts.plan_table(), costs, accounts.additions_table(), *accounts.figures()
    return Run(objective, *tables, arrays, warnings)
