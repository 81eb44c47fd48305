"""`limits.lole_hours` in each zone: plan, simulate, ask each zone that fails for the firm MW it lacks, and repeat.

It is a heuristic. Its rows rest on a Monte Carlo and on marginal credits, so the only bound is the cost with no limit.
"""

import math
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import xarray as xr

from gepcli.case.case import Case
from gepcli.case.series import Floats
from gepcli.control import Stopped, relative_gap
from gepcli.methods.reliable.assess import decisions_of
from gepcli.methods.reliable.search import Planner, Rounds, without_plan
from gepcli.model.adequacy import ReliabilityCut
from gepcli.reliability.candidate_effects import serving, store_places
from gepcli.reliability.caveats import left_out
from gepcli.reliability.sequential_monte_carlo import ENOUGH_LOSSES, reach
from gepcli.reliability.year import FleetYear
from gepcli.reliability.zonal_monte_carlo import ZonalRisk, ZonalYear
from gepcli.results.assemble import Outcome
from gepcli.results.tables import plan_table
from gepcli.results.variables import described
from gepcli.solver.highs import Settings
from gepcli.solver.program import Solution
from gepcli.system.build import full_system
from gepcli.system.fleet import exists
from gepcli.system.months import MONTHS
from gepcli.system.system import System

_MOST_ROUNDS = 30
_FIRST_MARGIN, _MARGIN_GROWTH = 2e-4, 1.3
"""Rows close in from outside, so each asks for this share of the zone's peak more, and for more in each round."""
_STORE_FADING = 0.9
"""A store may have nothing to charge from, so it counts for less the longer the search takes."""
_TIME_SHARE = 1 / 3


@dataclass(frozen=True, eq=False)
class _Verdict:
    """On one zone in one modelled year."""

    risk: ZonalRisk
    zone: int
    limit: float
    mean: float
    highest: float
    """The upper end of the 95 % confidence interval."""

    @property
    def fails(self) -> bool:
        return self.highest > self.limit

    def __str__(self) -> str:
        name, year = self.risk.zones.names[self.zone], self.risk.zones.system.year
        figures = f"{self.mean:,.4g} h, or up to {self.highest:,.4g}, against {self.limit:,.6g}"
        return f"{name} has {figures}{f' in {year}' * bool(year)}"


class ZonalSearch(Rounds):
    def __init__(self, case: Case, planner: Planner, settings: Settings) -> None:
        super().__init__(case, planner, settings)
        self.samples = case.spec.limits.lole_samples
        self.known: dict[tuple[int | None, bytes], list[_Verdict]] = {}

    def run(self) -> Outcome:
        outcome = first = self._solved([], self.settings.gap, _TIME_SHARE)
        if not first.solution.found:
            return first
        self.planned = first.problem.system
        self.systems = [full_system(self.case, year) for year in self.planned.years.tolist() or [None]]
        cuts: list[ReliabilityCut] = []
        failing: list[_Verdict] = []
        with suppress(Stopped):
            while outcome.solution.found:
                solution = described(self.planned, outcome.arrays)
                verdicts = [verdict for system in self.systems for verdict in self._judged(system, solution)]
                if not (failing := [verdict for verdict in verdicts if verdict.fails]):
                    return self._reported(outcome, first.solution, verdicts)
                if self.rounds >= _MOST_ROUNDS or self.control.stopped:
                    break
                decided = decisions_of(solution, len(self.systems)).ravel()
                cuts += [cut for verdict in failing for cut in self._cuts(verdict, decided)]
                outcome = self._solved(list(cuts), self.settings.gap, _TIME_SHARE)
        return without_plan(first, Solution("no_solution", bound=first.solution.bound), self._why_none(failing))

    def _judged(self, system: System, solution: xr.Dataset) -> list[_Verdict]:
        year = FleetYear(self.case.calendar, system, plan_table(self.planned, solution), solution)
        if (key := (system.year, year.in_service.tobytes())) not in self.known:
            probed = [name for _, name, asset in system.spec.assets() if asset.build or asset.retire]
            risk = ZonalYear(year, probed).simulated(self.samples, self.control)
            limit = float(system.yearly(system.spec.limits.lole_hours or 0.0))
            self.known[key] = [
                _Verdict(risk, zone, limit, mean := float(hours.mean()), mean + reach(hours))
                for zone in risk.zones.with_load
                for hours in [risk.totals[0, zone]]
            ]
        return self.known[key]

    def _cuts(self, verdict: _Verdict, decided: Floats) -> list[ReliabilityCut]:
        """A store gives the lesser of its power and its energy over a spell of shortage, so there is a row for each."""
        risk, zone, system = verdict.risk, verdict.zone, verdict.risk.zones.system
        stores, table, credit = store_places(system), system.storage, risk.helps[zone].copy()
        credit[stores] *= _STORE_FADING ** (self.rounds - 1)
        usable = (table["discharge_efficiency"] * (table["soc_max"] - table["soc_min"])).values
        per_mwh, duration = credit[stores] * usable / risk.spell_hours[zone], table["duration"].values
        is_free = (duration == 0) & (table["most_new_energy"].values > 0)
        hours = np.where(duration > 0, duration, table["mwh_per_mw"].values)
        credit[stores] = np.where(is_free, credit[stores], np.minimum(credit[stores], per_mwh * hours))
        by_energy = credit.copy()
        by_energy[stores] *= duration > 0
        rows = [np.r_[credit, 0 * per_mwh, -credit]]
        rows += [np.r_[by_energy, per_mwh * is_free, -credit]] * bool((per_mwh * is_free).any())
        margin = _FIRST_MARGIN * _MARGIN_GROWTH**self.rounds * risk.zones.peak(zone)
        missing = risk.deficit(zone, verdict.limit * verdict.mean / verdict.highest) + margin
        weights = np.array([(row * self._counts(system)).ravel() for row in rows])
        return [ReliabilityCut(weights, (weights @ decided + missing)[None], np.zeros(len(rows)))]

    def _counts(self, system: System) -> Floats:
        """For each decision of each modelled year: the share of the months of `system`'s year that it bears on."""
        assets = range(system.assets.sizes["asset"])
        built = np.array([serving(self.planned, system, at).mean(axis=1) for at in assets]).reshape(len(assets), -1).T
        so_far = [(one.year or 0) <= (system.year or 0) for one in self.systems]
        closed = np.outer(so_far, np.mean([exists(system, month) for month in MONTHS], axis=0))
        return np.hstack([built, built[:, store_places(system)], closed])

    def _reported(self, outcome: Outcome, unlimited: Solution, verdicts: list[_Verdict]) -> Outcome:
        found, spec = outcome.solution, self.case.spec
        if found is not unlimited:
            bound = min(unlimited.bound, found.objective)
            is_close = relative_gap(found.objective, bound) <= self.gap
            outcome.solution = replace(found, status="optimal" if is_close else "feasible", bound=bound)
            outcome.details["ran_to_end"] = found.status == "optimal"
        risks = list(dict.fromkeys(verdict.risk for verdict in verdicts))
        outcome.tables["zones"] = pd.DataFrame(_flat(row) for risk in risks for row in risk.rows() if row["zone"])
        worst = [max((one.mean for one in verdicts if one.risk is risk), default=0.0) for risk in risks]
        lole = xr.DataArray(worst, [self.planned.years]) if len(self.planned.years) else xr.DataArray(sum(worst))
        about = {"units": "h/year", "description": "The highest loss-of-load expectation of any zone, as simulated."}
        if verdicts:
            outcome.arrays["lole_hours"], outcome.metrics["lole_hours"] = lole.assign_attrs(about), max(worst)
        outcome.details["reliability_rounds"] = self.rounds
        unproven = " It is not proven the cheapest that does." * (outcome.solution.status != "optimal")
        outcome.warnings.append(
            f"limits.lole_hours is held by zone by a heuristic: in {self.samples:,} simulated years, the plan keeps "
            f"each zone's 95 % confidence interval within it.{unproven}"
        )
        if any(one.limit * self.samples < ENOUGH_LOSSES * _hours_when_short(one) for one in verdicts):
            outcome.warnings.append(
                f"At the limit, fewer than {ENOUGH_LOSSES} of the simulated years would lose load, too few to show "
                "that it holds. Raise limits.lole_samples."
            )
        outcome.warnings += left_out(spec, by_zone=True)
        return outcome

    def _why_none(self, failing: list[_Verdict]) -> list[str]:
        if self.control.stopped:
            why = "The run was stopped before it found a plan within limits.lole_hours by zone. Allow more time."
        else:
            why = (
                "The heuristic found no plan within limits.lole_hours by zone, and rules none out. Ease it, or add "
                "candidate plants or ties. A plant without unit_size is one unit, which fails as a whole."
            )
        return [why, *(f"In the last plan tried, {verdict}." for verdict in failing[:5])]


def _hours_when_short(verdict: _Verdict) -> float:
    """In a year that loses load; where none does, those of the longest step."""
    hours, system = verdict.risk.totals[0, verdict.zone], verdict.risk.zones.system
    return float(hours[hours > 0].mean()) if hours.any() else system.step_hours


def _flat(row: dict[str, object]) -> dict[str, object]:
    """With a column for each end of an interval."""
    flat = {key: row[key] for key in ("year", "zone", "peak_mw")}
    for key in ("lole_hours", "eens_mwh"):
        low, high = ends if isinstance(ends := row[f"{key}_interval"], list) else (math.nan, math.nan)
        flat |= {key: row[key], f"{key}_low": low, f"{key}_high": high}
    return flat
