"""The loop of Diewvilai and Audomvongseree (2021), figure 2: add units to a month until nothing calls for more."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from gepcli.case.series import Floats
from gepcli.control import Stopped
from gepcli.methods.monthly.merging import Merger
from gepcli.methods.monthly.operation import Loaded, Operation, Slack
from gepcli.methods.monthly.portfolio import Addition, Portfolio, addition_arrays, additions_from
from gepcli.methods.monthly.ranking import crowds_later_months, levelised_costs, must_run
from gepcli.methods.monthly.reliability import Reliability
from gepcli.methods.monthly.template import limited, templates_of
from gepcli.methods.monthly.timeline import Flows, Month, date_of, months_of, operating_rates, share_a_dispatch
from gepcli.solver.highs import Settings, Solver
from gepcli.solver.program import Program, Solution, Status
from gepcli.system.by_month import dependable_by_month
from gepcli.system.system import System

_ROUNDING = 1e-9
NO_HELP = 1e-6
_SLIGHT_HELP = 0.01
"""A unit that gives less than this share of a firm unit's relief is taken only when no other will do."""
_FIRM = 0.5
_MOST_UNITS = 10_000
_BY_MWH = "monthly-lp ranks by cost per MWh, not per firm MW. Set methods.monthly-lp.rules to least-cost."
_STOPPED = "The run was stopped in {}, before it had planned each month. Ease its limits, or shorten the horizon."
_NO_PROOF = "monthly-lp adds one unit at a time and never takes one back, so another method may still find a plan."


class NoPlan(Exception):
    def __init__(self, status: Status, *diagnosis: str) -> None:
        self.status, self.diagnosis = status, list(diagnosis)


@dataclass(frozen=True, eq=False)
class Trial:
    """One fleet in one month. Each figure is worked out when it is first needed."""

    planner: "Planner"
    when: int
    month: Month
    unsized: Program
    capacity: Floats
    energy: Floats

    @property
    def system(self) -> System:
        return self.planner.years[self.when // 12]

    @property
    def operation(self) -> Operation:
        return self.planner.operations[self.month.number]

    def plus(self, asset: int, units: int = 1) -> "Trial":
        capacity, energy = (units * size for size in self.planner.portfolio.unit(asset))
        return Trial(self.planner, self.when, self.month, self.unsized, self.capacity + capacity, self.energy + energy)

    @cached_property
    def peak(self) -> float:
        return float(self.month.of(self.system.loads["demand"].values).sum(axis=1).max())

    @property
    def dependable(self) -> float:
        return float(self.planner.dependable[self.month.number - 1] @ self.capacity)

    @cached_property
    def program(self) -> Program:
        merged = self.planner.merger.capacity(self.capacity)
        return self.operation.template.with_fleet(self.unsized, merged, self.energy)

    @cached_property
    def solution(self) -> Solution:
        solution = self.operation.dispatch(self.program)
        if solution.status == "unbounded":
            date = date_of(self.system, self.month.number)
            raise NoPlan("unbounded", f"In {date} the cost falls without end. Give markets max_import and max_export.")
        return solution

    @cached_property
    def flows(self) -> Flows | None:
        """By group of units; None where there is no dispatch."""
        return self.operation.template.flows(self.program, self.solution.x) if self.solution.found else None

    @cached_property
    def slack(self) -> Slack:
        if self.flows is not None and self.flows["lost_load"].max() <= _ROUNDING * self.system.typical_power:
            return Slack(0.0, 0.0, 0 * self.flows["lost_load"], np.empty(0, int))
        return self.operation.slack(self.program)

    @cached_property
    def reliability(self) -> Reliability:
        return self.planner.reliability(self)

    @cached_property
    def cycles(self) -> dict[str, float]:
        return self.reliability.cycles(self.month, self.flows) if self.reliability.stores else {}

    @cached_property
    def yearly_lole(self) -> float:
        return self.reliability.risk(self.planner.months, self.cycles)[0]


@dataclass(frozen=True)
class Need:
    """A limit that is broken."""

    reason: str
    value: float
    limit: float
    sentence: str
    relief: Callable[[int, Trial], float]
    """Given a candidate and the trial with its unit: what that relieves, as a share of what a firm unit would."""


class Planner:
    def __init__(self, years: list[System], settings: Settings) -> None:
        first, self.years, self.control = years[0], years, settings.control
        self.settings, self.hot = settings, first.spec.methods.monthly_lp.algorithm == "hot"
        self.alike = share_a_dispatch(years)
        self.months, self.merger = months_of(first), Merger(first, merging=self.hot and self.alike)
        self.portfolio = Portfolio(years)
        self.loaded: Loaded = {}
        self.dependable, self.operations = dependable_by_month(first), self._operations(first)
        self.unsized: dict[int, Program] = {}
        """By month: this year's programme for 1 MW of everything."""
        self.overbuilt: dict[int, str] = {}
        """A warning for each such asset."""
        self._latest: tuple[tuple[int, bytes, bytes], Reliability] | None = None

    def _operations(self, system: System) -> dict[int, Operation]:
        self.loaded.clear()
        loaded = self.loaded if self.hot else None
        templates = templates_of(self.merger.merged(system), self.months)
        return {one.month.number: Operation(one, self.settings, loaded) for one in templates}

    def reliability(self, trial: Trial) -> Reliability:
        """A month's fleet is most often that of the month before."""
        key = trial.when // 12, trial.capacity.tobytes(), trial.energy.tobytes()
        if self._latest is None or self._latest[0] != key:
            self._latest = key, Reliability(trial.system, trial.capacity, trial.energy)
        return self._latest[1]

    def run(self, saved_as: str) -> Iterator[Trial]:
        """Each month in turn, with its final fleet and its dispatch. Those of a checkpoint need no search."""
        saved = self.control.saved(saved_as)
        decided, earlier = (int(saved["months"]), additions_from(saved)) if saved else (0, [])
        for year, system in enumerate(self.years):
            merged, self.dependable = self.merger.merged(system), dependable_by_month(system)
            if year and not self.alike:
                self.operations = self._operations(system)
            rates = operating_rates(merged)
            self.unsized = {number: one.template.in_year(merged, rates) for number, one in self.operations.items()}
            for month in self.months:
                when = 12 * year + month.number - 1
                for addition in (one for one in earlier if one.when == when):
                    self.portfolio.add(addition)
                fleet = self.portfolio.capacity[when].copy(), self.portfolio.energy[when].copy()
                trial = Trial(self, when, month, self.unsized[month.number], *fleet)
                try:
                    if when >= decided or not trial.solution.found:
                        trial = self._settled(trial)
                        self.control.save(saved_as, partial(addition_arrays, when + 1, list(self.portfolio.additions)))
                    self._review(trial)
                    yield trial
                except Stopped:
                    raise NoPlan("no_solution", _STOPPED.format(date_of(system, month.number))) from None

    def _settled(self, trial: Trial) -> Trial:
        costs: dict[int, float] | None = None
        date = date_of(trial.system, trial.month.number)
        for _ in range(_MOST_UNITS):
            if self.control.stopped:
                raise Stopped
            need = self._need(trial)
            if need is None:
                return trial
            costs = levelised_costs(self.portfolio, trial.when) if costs is None else costs
            barred = {asset: self.portfolio.barred_by(asset, trial.when) for asset in costs}
            choice = self._choose(trial, need, [asset for asset in costs if not barred[asset]])
            if choice is None:
                if need.reason not in ("reserve_margin", "lole_hours") and trial.solution.found:
                    return trial  # it sheds load, at lost_load_cost
                why = f"In {date} {need.sentence}", self._why_none(barred)
                if self._is_proven(trial, need):
                    raise NoPlan("infeasible", *why)
                raise NoPlan("no_solution", *why, _NO_PROOF)
            asset, trial = choice
            self.portfolio.add(Addition(trial.when, asset, need.reason, need.value, need.limit, costs[asset]))
        raise NoPlan("no_solution", f"In {date} {_MOST_UNITS:,} new units were not enough. Give a larger unit_size.")

    def _need(self, trial: Trial) -> Need | None:
        return self._margin(trial) or self._lole(trial) or self._slack(trial)

    def _is_proven(self, trial: Trial, need: Need) -> bool:
        """Whether no plan at all could meet the need, whatever it had built before."""
        (least, most), count = self.portfolio.ranges(trial.when), len(trial.capacity)
        if need.reason == "reserve_margin":
            shares = self.dependable[trial.month.number - 1]
            return bool(shares @ np.where(shares > 0, most[:count], 0) < (1 + need.limit - _ROUNDING) * trial.peak)
        if need.reason == "lole_hours" or (least == most).all():
            return bool((most[:count] <= trial.capacity).all())
        ends = (np.r_[self.merger.capacity(end[:count]), end[count:]] for end in (least, most))
        relaxed = trial.operation.template.with_any_fleet(trial.unsized, *ends)
        return Solver(relaxed, trial.operation.settings).solve().status == "infeasible"

    def _review(self, trial: Trial) -> None:
        """Ranking by MWh overbuilds what is hardly firm. That is plain where a month's last unit is far from paying.

        It must save in the dispatch what it costs beyond the cheapest other way to the same relief.
        """
        portfolio = self.portfolio
        for asset in {one.asset for one in portfolio.additions if one.when == trial.when} - self.overbuilt.keys():
            if portfolio.names[asset] in trial.system.spec.generators and self.dependable[:, asset].min() >= _FIRM:
                continue
            fewer, rival, instead = trial.plus(asset, -1), "", 0.0
            if need := self._need(fewer):
                relief = need.relief(asset, trial)
                costs = {
                    portfolio.names[other]: portfolio.yearly_cost(other, trial.when) * relief / firmer
                    for other in levelised_costs(portfolio, trial.when)
                    if relief < _FIRM and not portfolio.barred_by(other, trial.when)
                    if (firmer := need.relief(other, fewer.plus(other))) * _FIRM > max(relief, NO_HELP)
                }
                rival, instead = min(costs.items(), key=lambda entry: entry[1], default=("", math.inf))
            saved = 0.0
            if instead < math.inf and fewer.solution.found:
                saved = max(0.0, fewer.solution.objective - trial.solution.objective)
            saved *= trial.system.year_hours / trial.month.hours.sum() / portfolio.table["unit_size"][asset]
            if portfolio.yearly_cost(asset, trial.when) > 2 * (instead + saved):
                way = f"{rival} would do as much for under half the cost" if rival else "it does not need the last unit"
                date = date_of(trial.system, trial.month.number)
                self.overbuilt[asset] = f"The plan overbuilds {portfolio.names[asset]}: in {date} {way}. {_BY_MWH}"

    def _choose(self, trial: Trial, need: Need, candidates: list[int]) -> tuple[int, Trial] | None:
        """The cheapest that helps. One that helps only slightly, or whose minimum output does not fit, goes last."""
        fallback: dict[bool, tuple[int, Trial]] = {}
        for asset in candidates:
            relief = need.relief(asset, grown := trial.plus(asset))
            if relief > NO_HELP:
                fits = self._fits(trial, grown, asset)
                if fits and relief >= _SLIGHT_HELP:
                    return asset, grown
                fallback.setdefault(fits, (asset, grown))
        return fallback.get(True) or fallback.get(False)

    def _fits(self, trial: Trial, grown: Trial, asset: int) -> bool:
        if not must_run(trial.system, self.portfolio.names[asset]):
            return True
        if crowds_later_months(self.portfolio, self.months, asset, trial.when):
            return False
        return grown.solution.found or grown.slack.dumped_mwh <= trial.slack.dumped_mwh * (1 + NO_HELP)

    def _why_none(self, barred: dict[int, str | None]) -> str:
        names = self.portfolio.names
        why = [
            f"{names[asset]} {f'is held back by {key}' if key else 'does not help'}" for asset, key in barred.items()
        ]
        return f"{'No unit can be added: ' + '; '.join(why) if why else 'The case has no candidate'}."

    def _margin(self, trial: Trial) -> Need | None:
        """Eq. 32, against the month's peak."""
        if (yearly := trial.system.spec.limits.reserve_margin) is None or trial.peak <= 0:
            return None
        limit, margin = float(trial.system.yearly(yearly)), trial.dependable / trial.peak - 1
        if margin >= limit - _ROUNDING:
            return None
        short = (limit - margin) * trial.peak
        sentence = f"the reserve margin is {margin:.4g}, {short:,.6g} MW short of limits.reserve_margin, {limit:g}."
        shares = self.dependable[trial.month.number - 1]
        return Need("reserve_margin", margin, limit, sentence, lambda asset, grown: float(shares[asset]))

    def judged_lole(self, trial: Trial) -> float:
        """Of this month's fleet, against the whole year's load."""
        return trial.yearly_lole

    def _lole(self, trial: Trial) -> Need | None:
        if (yearly := trial.system.spec.limits.lole_hours) is None:
            return None
        limit, figure = float(trial.system.yearly(yearly)), "the fleet's LOLE against the year's load is"
        return self._lole_need(trial, trial.yearly_lole, limit, self.months, figure)

    def _lole_need(self, trial: Trial, lole: float, limit: float, months: list[Month], figure: str) -> Need | None:
        """Relief is measured in these `months`."""
        if lole <= limit * (1 + _ROUNDING):
            return None
        eens = trial.reliability.risk(months, trial.cycles)[1]
        table = self.portfolio.table

        def relief(asset: int, grown: Trial) -> float:
            """By EENS: LOLE falls in jumps, and the next one may take several units."""
            if limit == 0 and table["forced_outage_rate"][asset] > 0:
                return 0.0
            firm = trial.reliability.risk(months, trial.cycles, table["unit_size"][asset])[1]
            cycles = grown.cycles if asset in self.portfolio.stores else trial.cycles
            return (eens - grown.reliability.risk(months, cycles)[1]) / ((eens - firm) or eens)

        sentence = f"{figure} {lole:.6g} h, above limits.lole_hours, {limit:g}."
        return Need("lole_hours", lole, limit, sentence, relief)

    def _slack(self, trial: Trial) -> Need | None:
        slack, hours = trial.slack, trial.month.hours
        if not slack.mwh and trial.solution.found:
            return None

        def relief(asset: int, grown: Trial) -> float:
            if math.isinf(slack.mwh) or not slack.mwh:
                return 0.0
            firm = hours @ np.abs(slack.power).sum(axis=1).clip(max=self.portfolio.table["unit_size"][asset])
            gain = slack.mwh - grown.slack.mwh
            return gain / (float(firm) or slack.mwh) if gain > _ROUNDING * slack.mwh else 0.0

        reason, sentence = self._cause(trial)
        return Need(reason, slack.mwh, 0.0, sentence, relief)

    def _cause(self, trial: Trial) -> tuple[str, str]:
        """Why the slack unit runs: the balance itself, or else the limits that bind."""
        limits, slack = list(limited(trial.system).items()), trial.slack
        if math.isinf(slack.mwh):
            return "storage", "some store cannot keep its level. Check its self_discharge and its levels."
        unlimited = trial.operation.slack(trial.program, limits=False) if limits else slack
        if not unlimited.mwh and len(slack.binding):
            broken = [limits[at] for at in slack.binding]
            named = " and ".join(f"limits.{key}, {value:g}," for key, value in broken)
            return " and ".join(key for key, _ in broken), f"{named} cannot be held by the fleet in service."
        step, bus = divmod(int(np.abs(unlimited.power).argmax()), unlimited.power.shape[1])
        power, buses = unlimited.power[step, bus], trial.system.buses
        where = f"in step {trial.month.in_year.start + step + 1}"
        if bus >= len(buses):
            return "reserves", f"reserves cannot be held: {power:,.6g} MW are missing {where}."
        where += f" at bus {buses[bus]}" * (len(buses) > 1)
        if power < 0:
            return "surplus", f"output that cannot be lowered exceeds demand, by {-power:,.6g} MW {where}."
        return "unserved_demand", f"demand cannot be served: {power:,.6g} MW are missing {where}."
