"""The rolling dispatch of one plan: each day is realised against yesterday's schedule, and schedules tomorrow."""

from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from gepcli.case.case import Case
from gepcli.case.series import Floats
from gepcli.control import Stopped
from gepcli.methods.srhd.account import BANDS, Account, Pass
from gepcli.methods.srhd.staircase import Staircase
from gepcli.methods.srhd.window import TwoStageWindow
from gepcli.solver.highs import Settings
from gepcli.solver.program import Flags, Program, Solution
from gepcli.uncertainty.forecast import Fan, Forecaster
from gepcli.uncertainty.scenario_reduction import bands

_PENALTY = 100  # times the dearest MWh
_SOFT = ("balance", "ramp_up", "ramp_down", "min_up", "min_down", "reserves", "daily_energy")
"""Endings of the names of the rows that may give way, at a penalty, in a window that has no solution."""


@dataclass(frozen=True, eq=False)
class Day:
    """One window. `bounds` are the steps at which today, tomorrow and the day after begin, and the window ends."""

    bounds: list[int]
    fan: Fan
    """From tomorrow on."""


class RollingDispatch:
    """The fans are drawn once, and each day keeps its basis from one plan to the next."""

    def __init__(self, layout: Staircase, case: Case, settings: Settings) -> None:
        self.layout, self.settings = layout, settings
        self.windows: dict[tuple[int, bytes], TwoStageWindow] = {}
        self.days: list[Day] = []
        system, program, length = layout.system, layout.program, layout.period_steps
        self.taken = ~system.renewables["curtailable"].values
        self.penalty = max(_PENALTY * layout.dearest, float(np.max(system.assets["annuity"].values, initial=1.0)))
        """For each MWh by which a rule gives way."""
        self.rule = np.zeros(len(layout.row_step), np.int16)
        for number, labels in enumerate(program.rows.values()):
            self.rule[labels.values] = number
        self.soft = np.array([name.endswith(_SOFT) for name in program.rows])
        self.steering = program.cost.copy()
        self.steering[layout.by_step("charge", "discharge", "link_flow", "link_return_flow")] += layout.token[:, None]
        self.steering[layout.up] = self.steering[layout.down] = layout.premiums
        self.following = layout.by_step("level_balance", rows=True)
        self.watched = {name: layout.by_step(name) for name in ("level", "market_import", "charge", "discharge")}
        forecaster = cache(partial(Forecaster, case))
        drawn = cache(lambda year, start, steps: forecaster(year).fan(start, steps))
        # The years of a horizon share their fans, unless their series differ.
        differ = case.scaled or any(load.forecast for load in case.spec.loads.values())
        years = (system.years.tolist() if differ else []) or [None]
        for period, source in enumerate(system.source_period.values.tolist()):
            year = years[period * len(years) // len(system.periods)]
            for start in range(-layout.day, length, layout.day):
                if settings.control.stopped:
                    raise Stopped
                ends = start + np.array([0, layout.day, 2 * layout.day, layout.day + forecaster(year).ahead])
                _, tomorrow, _, end = ends = ends.clip(0, length)
                nothing = Fan(layout.wind[None, :0], np.ones(1), np.empty((1, 0, 0)))
                fan = drawn(year, source * length + int(tomorrow), int(end - tomorrow)) if end > tomorrow else nothing
                self.days.append(Day((period * length + ends).tolist(), fan))

    def mean_forecast(self) -> tuple[Floats, Floats]:
        """Each step's mean availability and mean error of demand, as seen on the day before."""
        mean = Account(self.layout, np.zeros(len(self.steering)))
        for day in self.days:
            self._expect(mean, day)
        return mean.wind, mean.demand_error

    def _expect(self, account: Account, day: Day) -> None:
        steps, fan = slice(*day.bounds[1:3]), day.fan
        account.wind[steps] = np.tensordot(fan.probabilities, fan.availability[:, : self.layout.day], 1)
        if fan.demand_error.size:
            account.demand_error[steps] = np.tensordot(fan.probabilities, fan.demand_error[:, : self.layout.day], 1)

    def run(self, foreseen: Solution, *, cold: bool = False) -> Pass:
        """`foreseen` is a plan with its deterministic dispatch. The windows know only its values of stored energy,
        and the state in which it begins cyclic periods.
        """
        layout, program, values = self.layout, self._for_plan(foreseen), self._stored_values(foreseen)
        widths = {name: self.watched[name] for name in ("level", "market_import")}
        widths |= {"deviation": layout.up, "renewable_availability": layout.outputs}
        spreads = {name: np.zeros((len(BANDS), *like.shape)) for name, like in widths.items()}
        done = Pass(Account(layout, foreseen.x), Account(layout, foreseen.x), spreads)
        past = np.zeros(len(layout.columns))
        for number, day in enumerate(self.days):
            self.settings.control.advance(round(number / len(self.days), 2))
            (today, tomorrow, _, end), odds = day.bounds, day.fan.probabilities
            realised = np.broadcast_to(layout.wind[today:tomorrow], (len(odds), *layout.wind[today:tomorrow].shape))
            wind = np.concatenate([realised, day.fan.availability], axis=1)
            rows = layout.rows[layout.row_starts[today] : layout.row_starts[end]]
            penalties = np.full(len(rows), self.penalty * layout.paid_hours[today])
            one = self._sliced(day, program, past, wind, values, done)
            found, slack = self._window(day).solve(number, one, odds, penalties, cold=cold)
            for account, steps in ((done.realised, day.bounds[:2]), (done.expected, day.bounds[1:3])):
                self._enter(account, day, slice(*steps), found, wind, slack)
            columns = slice(*layout.column_starts[[today, tomorrow]])
            past[columns] = done.realised.x[layout.columns[columns]]
            self._expect(done.expected, day)
            self._schedule(done, day, found.x)
        for account in (done.realised, done.expected):
            for way in (layout.up, layout.down):
                account.paid[way] = layout.premiums * account.x[way]
            for block, rate in self._return_rates(values).items():
                account.paid[layout.at_ends(block)] = rate * account.x[layout.at_ends(block)]
            account.settle(done.realised.x, foreseen)
        return done

    def slope(self, account: Account, steps: Flags) -> Floats:
        """What one more of each of the plan's columns adds to the cost of these steps, by the windows' duals."""
        layout, x, counted = self.layout, account.x, steps[self.layout.column_step]
        slope = -(account.row_dual * steps[layout.row_step]) @ layout.link
        slope += layout.ceilings.gradient(*layout.ceilings.applied(layout.program.upper, x), account.at_upper * counted)
        slope += layout.floors.gradient(*layout.floors.applied(-layout.program.lower, x), -account.at_lower * counted)
        np.add.at(slope, layout.farms[steps], account.by_weather[layout.outputs[steps]])
        return np.asarray(slope)

    def _for_plan(self, foreseen: Solution) -> Program:
        """The whole programme, with the plan's part moved into the bounds, and the costs that steer the windows."""
        layout, program, x, cost = self.layout, self.layout.program, foreseen.x, self.steering.copy()
        upper = layout.ceilings.applied(program.upper, x)[0]
        lower = np.minimum(-layout.floors.applied(-program.lower, x)[0], upper)
        lasts, promised = layout.lasts, layout.at_ends("storage_schedule")
        lower[promised] = upper[promised] = x[layout.levels[lasts][:, layout.cyclic]]
        for block, rate in self._return_rates(self._stored_values(foreseen)).items():
            cost[layout.at_ends(block)] = rate + 20 * layout.token[lasts, None] / layout.system.step_hours
        if layout.system.spec.lost_load_cost is None:
            upper[layout.at_ends("storage_down")] = 0.0
        shift = layout.link @ x + layout.wraps @ x
        sides = {"row_lower": program.row_lower - shift, "row_upper": program.row_upper - shift}
        return replace(program, cost=cost, lower=lower, upper=upper, **sides)

    def _stored_values(self, foreseen: Solution) -> Floats:
        """Of 1 MWh in each store after each step: it enters the next step's balance, less what it loses by standing."""
        layout, duals = self.layout, foreseen.row_dual[self.following]
        following = np.roll(duals.reshape(len(layout.system.periods), layout.period_steps, duals.shape[1]), -1, axis=1)
        return np.asarray(-layout.system.storage["retention"].values * following.reshape(duals.shape))

    def _return_rates(self, values: Floats) -> dict[str, Floats]:
        """By period and cyclic store, the price of each MWh by which it ends over (`up`) or short. It earns nothing.

        The deterministic value may be 0 where a scenario's is not. So the price is at least that of the dearest other
        way to get that energy, or to be rid of it, and no scenario gains by missing the level.
        """
        layout, system, lasts = self.layout, self.layout.system, self.layout.lasts
        value, efficiency = values[lasts][:, layout.cyclic], system.storage["charge_efficiency"].values[layout.cyclic]
        charged = layout.paid_hours[lasts, None] / system.step_hours / efficiency
        burden = layout.dearest if self.taken.any() else np.max(system.renewables["curtailment_cost"].values, initial=0)
        return {
            "storage_up": np.maximum(-value, burden * charged),
            "storage_down": np.maximum(value, layout.dearest * charged),
        }

    def _window(self, day: Day) -> TwoStageWindow:
        """Days with the same rules in the same order share one."""
        layout, (today, tomorrow, _, end) = self.layout, day.bounds
        rows = layout.rows[layout.row_starts[today] : layout.row_starts[end]]
        if (key := (tomorrow - today, self.rule[rows].tobytes())) not in self.windows:
            columns = layout.columns[layout.column_starts[today] : layout.column_starts[end]]
            recourse = (layout.column_step[columns] >= tomorrow) & ~np.isin(columns, layout.schedules[tomorrow:end])
            later, soft = layout.row_step[rows] >= tomorrow, self.soft[self.rule[rows]]
            self.windows[key] = TwoStageWindow(recourse, later, soft, len(day.fan.probabilities), self.settings)
        return self.windows[key]

    def _sliced(self, day: Day, program: Program, past: Floats, wind: Floats, values: Floats, done: Pass) -> Program:
        """The window's steps, going on from the `past` (eq. 21, corrected), with bounds for each scenario's `wind`."""
        layout, (today, tomorrow, after, end) = self.layout, day.bounds
        rows, columns = (slice(*starts[[today, end]]) for starts in (layout.row_starts, layout.column_starts))
        block, chosen = layout.inner[rows], layout.columns[columns]
        cost, start = program.cost[chosen], columns.start
        lower, upper = (np.tile(bound[chosen], (len(wind), 1)) for bound in (program.lower, program.upper))
        outputs = layout.place[layout.outputs[today:end]] - start
        promised = layout.place[layout.schedules[today:tomorrow]] - start
        upper[:, outputs] = wind * done.realised.x[layout.farms[today:end]]
        lower[:, outputs] = upper[:, outputs] * self.taken
        lower[:, promised] = upper[:, promised] = done.realised.x[layout.schedules[today:tomorrow]]
        # Where it costs nothing either way, a store had better be full: today, and so in yesterday's plan for today.
        for step in {tomorrow, after, end} - {today}:
            cost[layout.place[layout.levels[step - 1]] - start] -= 4 * layout.token[today] / layout.system.step_hours
        # But demand is not shed now to keep energy for later, where that comes to the same.
        for step in (tomorrow, after):
            cost[layout.place[layout.lost[today:step]] - start] += 20 * layout.token[today]
        if end % layout.period_steps:
            cost[layout.place[layout.levels[end - 1]] - start] -= values[end - 1]
        sides = [side[layout.rows[rows]] - block @ past for side in (program.row_lower, program.row_upper)]
        if day.fan.demand_error.size:
            sides = [np.tile(side, (len(wind), 1)) for side in sides]
            moved = layout.row_place[layout.demand_rows[tomorrow:end]] - rows.start
            for side in sides:
                side[:, moved] += day.fan.demand_error @ layout.by_demand
            demand = sides[0][:, moved[:, : layout.lost.shape[1]]]
            upper[:, layout.place[layout.lost[tomorrow:end]] - start] = layout.may_shed * demand.clip(min=0)
        low, high = sides
        return Program(cost, lower, upper, program.integer[chosen], program.unit[chosen], block[:, columns], low, high)

    def _enter(self, account: Account, day: Day, steps: slice, found: Solution, wind: Floats, slack: Floats) -> None:
        """Count these steps of a window: today as realised, or tomorrow as expected."""
        layout, today, odds = self.layout, day.bounds[0], day.fan.probabilities
        ends = [steps.start, steps.stop]
        rows, columns = np.arange(*layout.row_starts[ends]), np.arange(*layout.column_starts[ends])
        first, own_rows = layout.column_starts[today], rows - layout.row_starts[today]
        reduced, wind = found.reduced_cost[:, columns - first], wind[:, steps.start - today : steps.stop - today]
        account.x[layout.columns[columns]] = odds @ found.x[:, columns - first]
        account.row_dual[layout.rows[rows]] = found.row_dual[:, own_rows].sum(axis=0)
        account.at_upper[layout.columns[columns]] = reduced.clip(max=0).sum(axis=0)
        account.at_lower[layout.columns[columns]] = reduced.clip(min=0).sum(axis=0)
        gains = found.reduced_cost[:, layout.place[layout.outputs[steps]] - first]
        account.by_weather[layout.outputs[steps]] = (wind * np.where(self.taken, gains, gains.clip(max=0))).sum(axis=0)
        both = [found.x[:, layout.place[self.watched[way][steps]] - first] for way in ("charge", "discharge")]
        account.overlap[steps] = odds @ np.minimum(*both).sum(axis=2)
        if (slack := slack[:, own_rows]).any():
            account.penalty += self.penalty * layout.paid_hours[today] * float(odds @ np.abs(slack).sum(axis=1))
            account.penalised[steps], worst = True, int(np.abs(slack).argmax())
            rule = list(layout.program.rows)[self.rule[layout.rows[rows[worst % len(rows)]]]]
            account.broken = account.broken or (steps.start, rule, float(slack.flat[worst]))

    def _schedule(self, done: Pass, day: Day, x: Floats) -> None:
        """Promise tomorrow's flows, and note the spread of its scenarios."""
        layout, steps, odds = self.layout, slice(*day.bounds[1:3]), day.fan.probabilities
        shown = layout.schedules, layout.up, layout.down, self.watched["level"], self.watched["market_import"]
        first = layout.column_starts[day.bounds[0]]
        schedule, up, down, levels, imports = (x[:, layout.place[of[steps]] - first] for of in shown)
        flows = schedule + up - down
        # Where leaving it is free, any schedule would do, and the mean says most.
        promise = np.where(layout.premiums[steps] > 0, schedule[0], np.tensordot(odds, flows, 1))
        done.realised.x[layout.schedules[steps]] = done.expected.x[layout.schedules[steps]] = promise
        for columns, side in ((layout.up, 1), (layout.down, -1)):
            done.expected.x[columns[steps]] = np.tensordot(odds, (side * (flows - promise)).clip(min=0), 1)
        spread = levels, imports, flows - promise, day.fan.availability[:, : layout.day]
        for by_quantile, values in zip(done.bands.values(), spread, strict=True):
            by_quantile[:, steps] = bands(values, odds, BANDS)
