"""Time HiPO on gep's own programme, to a gap of 1e-4 and with no crossover: python -m benchmarks.hipo CASE SECONDS."""

import json
import re
import sys
import tempfile

import gepcli
from gepcli.methods.registry import planned_scenarios
from gepcli.model.dispatch import Conditions
from gepcli.model.formulation import Problem
from gepcli.solver.highs import Settings, Solver
from gepcli.system.years import over_horizon

_LOOSE = dict.fromkeys(("ipm_optimality_tolerance", "primal_feasibility_tolerance", "dual_feasibility_tolerance"), 1e-4)
_ITERATION = re.compile(r"^ +\d+(?: +\S+e\S+){4} +(\S+e\S+) +\S+$", re.MULTILINE)
"""Its number, both objectives, both residuals, the gap and the time."""


def timed(path: str, seconds: float) -> dict:
    case = gepcli.load(path)
    system = over_horizon(case, planned_scenarios(case).system)
    program = Problem(system, Conditions.as_given(system), "continuous").formulate().program
    options = {"solver": "hipo", "run_crossover": "off", "time_limit": seconds, "threads": 1, **_LOOSE}
    with tempfile.NamedTemporaryFile("r") as file:
        solver = Solver(program, Settings(), log_to_console=False, log_file=file.name, output_flag=True, **options)
        solver.highs.run()
        log = file.read()
    if "Running HiPO" not in log:
        sys.exit("HiPO did not run. Install it with make bench.")
    answer = {"seconds": solver.highs.getRunTime(), "stopped": solver.highs.getModelStatus().name == "kTimeLimit"}
    if gaps := _ITERATION.findall(log):
        answer["gap"] = float(gaps[-1])
    if not answer["stopped"]:
        answer["objective"] = solver.highs.getInfo().objective_function_value * solver.cost_unit
    return answer


if __name__ == "__main__":
    print(json.dumps(timed(sys.argv[1], float(sys.argv[2]))))
