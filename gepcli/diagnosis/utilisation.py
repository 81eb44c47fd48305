"""Why a utilisation target is out of reach, and what is within it."""

import math
from dataclasses import replace

import numpy as np
import xarray as xr
from scipy import sparse

from gepcli.case.series import Floats
from gepcli.diagnosis.infeasibility import why_infeasible
from gepcli.milp.single import Algorithm, solve_single
from gepcli.model.chance import EXEMPT, UTILISATION, chance_problem, probabilities
from gepcli.model.formulation import Formulation, Problem
from gepcli.solver.blocks import SHARED, column_blocks, members, row_blocks
from gepcli.solver.highs import Settings, Solver
from gepcli.workers.threads import in_parallel

_SHOWN = 8
_LARGE = 5000
_PRECISION = 0.002
_ONLY_BY_OVERLAP = (
    "The case and its utilisation can be met only if storage charges and discharges at once, to get rid of a surplus, "
    "which storage_model: discrete forbids. Lower utilisation, raise risk, or allow more storage or lines."
)


def why_out_of_reach(
    decomposed: Algorithm, problem: Problem, formulation: Formulation, settings: Settings
) -> list[str]:
    """Bisects on the utilisation. `decomposed` solves the trials that are too large for one model."""
    system = problem.system
    keys = system.spec.methods.chance_constrained

    def is_feasible(utilisation: float) -> bool | None:
        trial = chance_problem(system, utilisation, keys.risk).formulate(tight=True)
        trial = replace(trial, program=trial.program.aimless())
        algorithm = decomposed if len(trial.program.row_lower) > _LARGE else solve_single
        status = algorithm(trial, settings).status
        return None if status == "no_solution" else status != "infeasible"

    if EXEMPT not in formulation.program.columns or not is_feasible(0.0):
        unconstrained = Problem(system, problem.conditions, problem.storage_model)
        return why_infeasible(unconstrained, unconstrained.formulate(tight=True), settings)
    if problem.discrete and is_feasible(keys.utilisation):  # these trials relax discrete storage
        return [_ONLY_BY_OVERLAP]
    alone, farms = _each_period_alone(formulation, keys.utilisation, settings)
    probability, worst_first = probabilities(system).values, np.argsort(alone, kind="stable")
    by_year = [worst_first[np.isin(worst_first, year)] for year in np.atleast_2d(system.layout.values)]
    beyond_risk = np.concatenate([year[probability[year].cumsum() > keys.risk + 1e-9] for year in by_year])
    ceiling = min(keys.utilisation, float(alone[beyond_risk].min(initial=1)))
    # One plan must serve all periods, so less than the ceiling may be reachable.
    low, high, tried = 0.0, ceiling, math.floor(ceiling * 1000 + 1e-6) / 1000
    while high - low > _PRECISION and (verdict := is_feasible(tried)) is not None:
        low, high = (tried, high) if verdict else (low, tried)
        tried = round((low + high) / 2, 3)
    reach = f"{low:g}" if high - low <= _PRECISION else f"between {low:g} and {high:.3f}"
    reach = f"at most {reach}" if problem.discrete else reach
    sentences = [
        f"A utilisation of {keys.utilisation:g} at a risk of {keys.risk:g} is out of reach. "
        f"The utilisation that can be reached at that risk is {reach}."
    ]
    short = [period for period in worst_first if alone[period] < keys.utilisation - 1e-6]
    for period in short[:_SHOWN]:
        where = (
            f"In period {int(system.source_period[period]) + 1}{system.in_year_of(period)}, {', '.join(farms[period])}"
        )
        sentences.append(f"{where} can use at most {alone[period]:.3f} of the energy, whatever is built.")
    if short:
        chance = max(probability[np.intersect1d(short, year)].sum() for year in by_year)
        sentences.append(f"{len(short)} period(s) fall short so, with a probability of {chance:.3g}.")
    if ceiling >= keys.utilisation - 1e-6 and not settings.control.stopped:
        named = ", ".join(map(str, formulation.program.rows[UTILISATION]["renewable"].values))
        sentences.append(f"Enough periods could meet it for {named} one by one, but no one plan meets it in them all.")
    return [*sentences, "Lower utilisation, raise risk, or allow more storage or lines near these renewables."]


def _each_period_alone(formulation: Formulation, target: float, settings: Settings) -> tuple[Floats, list[list[str]]]:
    """With a plan made for that period only: the utilisation that all farms reach, and the farms that limit it."""
    program, system = formulation.program, formulation.system
    targets = program.rows[UTILISATION].transpose("period", "renewable")
    by_column = column_blocks(program, xr.DataArray(np.arange(len(system.periods)), dims="period"))
    by_row = row_blocks(program.matrix, by_column)
    exempt = program.columns[EXEMPT].values
    program = program.fixed(exempt, 0.0).relaxed().aimless()
    shared_columns, shared_rows = np.flatnonzero(by_column == SHARED), np.flatnonzero(by_row == SHARED)
    columns, rows = members(by_column, len(system.periods)), members(by_row, len(system.periods))
    farms = targets.get_index("renewable")
    least, most = (system.of_family(system.assets[end], farms) for end in ("least", "most"))
    size = most.clip(max=system.typical_power).clip(min=least)
    energy = (system.renewables["availability"].sel(renewable=farms).sum("step") * size).values

    def shortfall(period: int, share: float) -> tuple[float, list[str]]:
        """By how much `share` is missed, as a share of `energy`."""
        part = program.part(np.r_[rows[period], shared_rows], np.r_[columns[period], shared_columns])
        own = np.searchsorted(rows[period], targets.values[period])
        entries = part.matrix.tocoo()
        entries.data[np.isin(entries.row, own) & (entries.col >= len(columns[period]))] *= share / target
        eased = sparse.csr_array((energy[period], (own, 0 * own)), (len(part.row_lower), 1))
        part = replace(part, matrix=entries.tocsr()).with_columns(eased, 1.0, np.inf, 2.0**-10)
        found = Solver(part, settings).solve()
        if found.status != "optimal":
            return 0.0, []
        return found.objective, farms[found.row_dual[own] * energy[period] > 1e-6].tolist()

    def alone(period: int) -> tuple[float, list[str]]:
        missed, named = shortfall(period, target)
        if missed < 1e-7 or (least == most).all():
            return target - missed, named
        # A farm's size is free, so its utilisation is a ratio of two decisions.
        low, high = 0.0, target
        while high - low > 1e-5:
            missed, limiting = shortfall(period, middle := (low + high) / 2)
            low, high, named = (middle, high, named) if missed < 1e-7 else (low, middle, limiting)
        return high, named

    answers = in_parallel(alone, range(len(system.periods)))
    return np.array([reached for reached, _ in answers]), [named for _, named in answers]
