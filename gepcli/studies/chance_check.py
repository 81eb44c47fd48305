"""On how many of the real periods a chance-constrained plan misses its utilisation target."""

from dataclasses import replace

import numpy as np

from gepcli.milp.fixed import HotDispatch, Period, periods_of
from gepcli.model.chance import EXEMPT, chance_problem
from gepcli.solver.highs import Settings
from gepcli.solver.program import Flags
from gepcli.system.system import System
from gepcli.workers.threads import in_parallel

_ROUNDING = 1e-6


def missed_periods(built: System, settings: Settings) -> Flags:
    """True where no dispatch that the case allows meets the target."""
    target = built.spec.methods.chance_constrained.utilisation
    problem = chance_problem(built, max(0.0, target - _ROUNDING), 0.0)
    formulation = problem.formulate(tight=True)
    if EXEMPT not in formulation.program.columns:
        return np.zeros(len(built.periods), bool)

    def is_missed(period: Period) -> bool:
        found = HotDispatch(period, period.program, replace(settings, gap=0.99)).solve().found
        if settings.control.interrupted.is_set():
            raise KeyboardInterrupt
        return not found

    settings.control.stage("checking the utilisation on every real period")
    return np.array(in_parallel(is_missed, periods_of(formulation)))
