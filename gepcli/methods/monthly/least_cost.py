"""`rules: least-cost`: units are ranked by what is needed, added where they pay, and judged in their own months."""

import math
from collections import Counter
from dataclasses import replace
from itertools import groupby

import numpy as np

from gepcli.case.series import Floats
from gepcli.control import Stopped
from gepcli.methods.monthly.planner import NO_HELP, Need, NoPlan, Planner, Trial
from gepcli.methods.monthly.portfolio import Addition
from gepcli.methods.monthly.ranking import levelised_costs, running_costs
from gepcli.methods.monthly.reliability import Reliability
from gepcli.solver.highs import Settings
from gepcli.system.system import System

_GAIN = 1e-6  # of a unit's cost
_EARLY_RISK = 0.5
"""Of their even share of the yearly LOLE, what the months so far may use before the year's need is met."""


class LeastCostPlanner(Planner):
    """A unit's net cost is its fixed cost less what it saves in this year's dispatch. It looks no further ahead."""

    def __init__(self, years: list[System], settings: Settings) -> None:
        super().__init__(years, settings)
        self.past_lole = np.zeros(12 * len(years))
        self._dearest = [
            float(np.max([0, *running_costs(year).values(), *year.markets["price"].values.ravel()])) for year in years
        ]
        self.left_out: int | None = None
        self._costs: dict[tuple[int, bytes], Floats] = {}

    def judged_lole(self, trial: Trial) -> float:
        """Of the year so far, with each month's own fleet."""
        own = trial.reliability.risk([trial.month], trial.cycles)[0]
        return float(self.past_lole[trial.when - trial.when % 12 : trial.when].sum()) + own

    def _review(self, trial: Trial) -> None:
        if trial.system.spec.limits.lole_hours is not None:
            self.past_lole[trial.when] = trial.reliability.risk([trial.month], trial.cycles)[0]
        self._costs.clear()

    def _lole(self, trial: Trial) -> Need | None:
        """A year that would exceed the limit gets its units once its months begin to carry risk."""
        if (yearly := trial.system.spec.limits.lole_hours) is None:
            return None
        limit, lole, january = float(trial.system.yearly(yearly)), self.judged_lole(trial), trial.when - trial.when % 12
        if lole <= _EARLY_RISK * limit * trial.month.number / 12:
            return None
        fleets = np.c_[self.portfolio.capacity, self.portfolio.energy][january : january + 12]
        fleets = fleets - fleets[trial.when % 12] + np.r_[trial.capacity, trial.energy]
        later = [month for month in self.months if month.number > trial.month.number]
        for _, alike in groupby(later, lambda month: fleets[month.number - 1].tobytes()):
            months = list(alike)
            own = Reliability(trial.system, *np.split(fleets[months[0].number - 1].clip(min=0), [len(trial.capacity)]))
            cycles = {name: trial.cycles.get(name, least) for name, least in own.cycles(months[0], None).items()}
            lole += own.risk(months, cycles)[0]
        return self._lole_need(trial, lole, limit, [trial.month], "the year's LOLE would be")

    def _slack(self, trial: Trial) -> Need | None:
        """Demand that may be shed calls for a unit only where that pays."""
        return None if trial.solution.found else super()._slack(trial)

    def _choose(self, trial: Trial, need: Need, candidates: list[int]) -> tuple[int, Trial] | None:
        """By net cost for each firm MW of relief."""
        ranks = {}
        for asset in (asset for asset in candidates if asset != self.left_out):
            if (relief := need.relief(asset, grown := trial.plus(asset))) > NO_HELP:
                firm = relief * self.portfolio.table["unit_size"][asset]
                ranks[asset] = not self._fits(trial, grown, asset), self._net_cost(trial, asset) / firm
        best = min(ranks, key=ranks.__getitem__, default=None)
        return None if best is None else (best, trial.plus(best))

    def _settled(self, trial: Trial) -> Trial:
        """Stores and renewables may beat a plant only together, so the month is also tried without each new plant."""
        portfolio, best = self.portfolio, self._improved(trial)
        plants = trial.system.spec.generators
        for asset in [one.asset for one in self._own(best) if portfolio.names[one.asset] in plants]:
            kept, cost = list(portfolio.additions), self._total_cost(best)
            units = [one for one in kept if (one.when, one.asset) == (trial.when, asset)]
            portfolio.keep([one for one in kept if one not in units])
            self.left_out = asset
            try:
                other: Trial | None = self._improved(best.plus(asset, -len(units)))
            except NoPlan:
                other = None
            self.left_out = None
            if other is not None and self._total_cost(other) < cost - _GAIN * abs(cost):
                best = self._improved(other)
            else:
                portfolio.keep(kept)
        return best

    def _total_cost(self, trial: Trial) -> float:
        own = Counter(one.asset for one in self.portfolio.additions if one.when == trial.when)
        fixed = sum(units * self._fixed_cost(trial, asset) for asset, units in own.items())
        return fixed + float(self._running_costs(trial).sum())

    def _improved(self, trial: Trial) -> Trial:
        """After the needs: drop a unit that is no longer worth its cost, else add one that is, else exchange one."""
        portfolio, when, count = self.portfolio, trial.when, len(self.portfolio.additions)
        is_new = trial.month is self.months[0] or (portfolio.capacity[when] != portfolio.capacity[when - 1]).any()
        is_new |= bool((np.ceil(portfolio.table["earliest"]) == portfolio.dates[when]).any())
        trial = super()._settled(trial)
        while is_new or len(portfolio.additions) > count:
            if self.control.stopped:
                raise Stopped
            better = self._dropped(trial) or self._added(trial) or self._exchanged(trial) or self._with_store(trial)
            if better is None:
                break
            trial = better
        return trial

    def _own(self, trial: Trial) -> list[Addition]:
        """The last unit of each asset that this month has added."""
        return list({one.asset: one for one in self.portfolio.additions if one.when == trial.when}.values())

    def _fixed_cost(self, trial: Trial, asset: int) -> float:
        return float(self.portfolio.yearly_cost(asset, trial.when) * self.portfolio.table["unit_size"][asset])

    def _net_cost(self, trial: Trial, asset: int) -> float:
        before, after = self._running_costs(trial), self._running_costs(trial.plus(asset))
        known = np.isfinite(before)
        return self._fixed_cost(trial, asset) + float((after[known] - before[known]).sum())

    def _dropped(self, trial: Trial) -> Trial | None:
        for unit in self._own(trial):
            fewer = trial.plus(unit.asset, -1)
            if self._need(fewer) is None and self._net_cost(fewer, unit.asset) > 0:
                self.portfolio.remove(unit)
                return fewer
        return None

    def _added(self, trial: Trial, freed: float = 0.0) -> Trial | None:
        """With the unit that pays best for its cost, counting a sum that is `freed` with it."""
        costs, gains = levelised_costs(self.portfolio, trial.when), {}
        for asset in (
            asset for asset in costs if asset != self.left_out and not self.portfolio.barred_by(asset, trial.when)
        ):
            gains[asset] = (freed - self._net_cost(trial, asset)) / (self._fixed_cost(trial, asset) or 1.0)
        for asset in sorted((asset for asset in gains if gains[asset] > _GAIN), key=lambda asset: -gains[asset]):
            if self._need(grown := trial.plus(asset)) is None and self._fits(trial, grown, asset):
                need, fixed = self._need(trial), self._fixed_cost(trial, asset)
                saving = "saving", fixed - self._net_cost(trial, asset), fixed
                why = saving if need is None else (need.reason, need.value, need.limit)
                self.portfolio.add(Addition(trial.when, asset, *why, costs[asset]))
                return grown
        return None

    def _exchanged(self, trial: Trial) -> Trial | None:
        for unit in self._own(trial):
            fewer = trial.plus(unit.asset, -1)
            self.portfolio.remove(unit)
            if math.isfinite(freed := self._net_cost(fewer, unit.asset)) and (other := self._added(fewer, freed)):
                return other
            self.portfolio.add(unit)
        return None

    def _with_store(self, trial: Trial) -> Trial | None:
        """A store, or what fills it, may pay only with what the other then makes worth adding."""
        portfolio, costs = self.portfolio, levelised_costs(self.portfolio, trial.when)
        if not any(asset in portfolio.stores for asset in costs):
            return None
        kept, cost = list(portfolio.additions), self._total_cost(trial)
        for asset in costs:
            if portfolio.names[asset] in trial.system.spec.generators or portfolio.barred_by(asset, trial.when):
                continue
            grown, fixed = trial.plus(asset), self._fixed_cost(trial, asset)
            if self._need(grown) is None and self._fits(trial, grown, asset):
                saving = fixed - self._net_cost(trial, asset)
                portfolio.add(Addition(trial.when, asset, "saving", saving, fixed, costs[asset]))
                while more := self._added(grown):
                    grown = more
                if self._total_cost(grown) < cost - _GAIN * abs(cost):
                    return grown
                portfolio.keep(kept)
        return None

    def _running_costs(self, trial: Trial) -> Floats:
        """Of each month of the year with this fleet. What it cannot serve is left to a plant as dear as the dearest."""
        if (key := (trial.when, trial.capacity.round(6).tobytes())) not in self._costs:
            months, costs = self.months[: 1 if self.months[0].share < 1 else None], []
            for month in months:
                own = replace(trial, month=month, unsized=self.unsized[month.number])
                found, template = own.solution, own.operation.template
                if not found.found:
                    cost, upper = own.program.cost.copy(), own.program.upper.copy()
                    hours = np.repeat(month.hours, len(template.shed) // len(month.hours))
                    cost[template.shed] += self._dearest[trial.when // 12] * hours
                    upper[template.shed] = own.program.row_lower[template.balance].clip(min=0)
                    found = own.operation.dispatch(replace(own.program, cost=cost, upper=upper))
                costs.append(found.objective / month.share)
            self._costs[key] = np.array(costs)
        return self._costs[key]
