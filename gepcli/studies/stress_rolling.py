"""Run any plan through the real series without foresight, by the rolling dispatch of `srhd-benders`."""

from dataclasses import replace

import numpy as np

from gepcli.case.case import Case
from gepcli.case.rules.method import method_problems
from gepcli.case.schema.settings import StorageModel
from gepcli.case.series import Floats
from gepcli.case.support import SRHD
from gepcli.control import Control, Stopped
from gepcli.errors import ResultError
from gepcli.methods.srhd.rolling import RollingDispatch
from gepcli.methods.srhd.staircase import Staircase
from gepcli.milp.redispatch import MEASURES
from gepcli.milp.single import solve_single
from gepcli.model.dispatch import Conditions
from gepcli.model.formulation import Problem
from gepcli.model.schedule import add_schedules
from gepcli.solver.highs import Settings
from gepcli.system.system import System, names

_NOISE = 1e-6
_UNUSED = {"limits", "policies", "reserves", "reduce", "futures", "storage_model", "production_credit"}
_UNUSED |= {"min_capacity_factor", "max_capacity_factor"}
"""Keys that play no part here, so that a window need not hold them."""


def rolled(case: Case, built: System, control: Control) -> Floats:
    """By period, the `MEASURES` of what is realised. `built` is one year with its capacities fixed."""
    spec = case.spec.model_copy(update={"method": SRHD})
    if not any(farm.forecast for farm in spec.renewables.values()):
        raise ResultError(
            "No renewable has a forecast, so a rolling dispatch has none to miss. Add one, and plan again."
        )
    case.refuse(
        (path, f"cannot be held by a rolling dispatch: {problem.partition(': ')[2].partition('. ')[0] or problem}.")
        for path, problem in method_problems(spec, case.series, case.calendar, lambda _: ())
        if not _UNUSED.intersection(path)
    )
    model: StorageModel = "continuous" if case.spec.stores_as == "continuous" else "convex-hull"
    formulation = Problem(built, Conditions.as_given(built), model, add_schedules, limited=False).formulate()
    control.stage("dispatching with foresight, for the value of stored energy")
    foreseen = solve_single(formulation, settings := Settings(control))
    if not foreseen.found and not control.stopped:
        raise ResultError("The plan cannot be run on the real periods even with foresight. --real-days says where.")
    control.stage("rolling dispatch")
    try:
        layout = Staircase(formulation)
        realised = RollingDispatch(layout, replace(case, spec=spec), settings).run(foreseen).realised
    except Stopped:
        raise KeyboardInterrupt from None
    x, program, balances = realised.x, layout.program, layout.by_step("balance", rows=True)
    short = (program.row_lower - program.matrix @ x)[balances]
    available, generators = realised.wind * x[layout.farms], built.generators
    paid = np.bincount(layout.column_step + 1, program.cost * x + realised.paid)[1:] / layout.hours
    # What follows from the capacities alone has no column in any step.
    idle = generators["base_cost"] * ~generators.get("committed", np.False_)
    paid += available @ built.renewables["curtailment_cost"].values
    paid += float((idle * built.of_assets("most", names(generators, "generator"))).sum())
    lost, surplus = (x[layout.by_step("lost_load")] + short.clip(min=0)).sum(axis=1), (-short).clip(min=0).sum(axis=1)
    by_step = {
        "failed": realised.penalised | (lost + surplus > _NOISE * built.typical_power),
        "cost": paid,
        "lost_load_mwh": lost,
        "curtailment_mwh": (available - x[layout.outputs]).clip(min=0).sum(axis=1) + surplus,
        "forced_curtailment_mwh": surplus,
        "co2": x[layout.by_step("generator_output")] @ generators["emission_rate"].values
        + x[layout.by_step("market_import")].clip(min=0) @ built.markets["emission_rate"].values,
    }
    measures = np.array([layout.hours * by_step.get(name, 0.0) for name in MEASURES])
    return np.asarray(measures.reshape(len(MEASURES), len(built.periods), -1).sum(axis=-1).T)
