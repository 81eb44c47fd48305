"""The rolling dispatch of one plan: each day is realised against yesterday's schedule, and schedules tomorrow."""

from dataclasses import dataclass

import numpy as np

from gepcli.case.series import Floats
from gepcli.control import Stopped
from gepcli.methods.srhd.record import BANDS, Pass, Record
from gepcli.methods.srhd.window import Numbers, Solved, Stage, Window
from gepcli.methods.srhd.year import Year
from gepcli.model.dispatch import SCENARIO
from gepcli.model.schedule import Shape, window_program
from gepcli.solver.highs import Settings
from gepcli.uncertainty.forecast import Fan, Forecaster
from gepcli.uncertainty.scenario_reduction import bands

_PENALTY = 100  # times the dearest MWh
_CERTAIN = np.ones(1)


@dataclass(frozen=True, eq=False)
class Day:
    """One window. Its fan starts at the year's step `tomorrow`, and today ends there."""

    period: int
    tomorrow: int
    shape: Shape
    fan: Fan

    @property
    def start(self) -> int:
        return self.tomorrow - self.shape.today


@dataclass(frozen=True, eq=False)
class Guide:
    """All that the windows are told of the future by the deterministic dispatch of the same plan."""

    first_levels: Floats
    """By period and store."""
    values: Floats
    """Of 1 MWh in each store at the end of each step."""


def guide(year: Year, x: Floats, row_dual: Floats) -> Guide:
    stores, shape = year.system.storage, (len(year.system.periods), year.period_steps, year.levels.shape[1])
    initial = stores["soc_initial"].values * x[year.program.columns["energy_capacity"].values]
    first = np.where(np.isnan(initial), x[year.levels].reshape(shape)[:, -1], initial)
    # What is left after a step enters the next step's balance, less what it loses by standing.
    following = np.roll(row_dual[year.rows_of("level_balance")].reshape(shape), -1, axis=1)
    return Guide(first, (-stores["retention"].values * following).reshape(year.levels.shape))


class RollingDispatch:
    """The fans are drawn once, and each day keeps its basis from one plan to the next."""

    def __init__(self, year: Year, forecaster: Forecaster, settings: Settings) -> None:
        self.year, self.settings, self.day_steps = year, settings, forecaster.day
        self.windows: dict[Shape, Window] = {}
        self.days: list[Day] = []
        system, length = year.system, year.period_steps
        self.longest = window_program(
            system, min(self.day_steps, length), min(forecaster.ahead, length), forecaster.count
        )
        self.cyclic = np.isnan(system.storage["soc_initial"].values)
        self.taken = ~system.renewables["curtailable"].values
        self.penalty = max(_PENALTY * year.dearest, float(np.max(system.assets["annuity"].values, initial=1.0)))
        """For each MWh by which a rule gives way."""
        for period, source in enumerate(system.source_period.values):
            for start in range(-self.day_steps, length, self.day_steps):
                if settings.control.stopped:
                    raise Stopped
                tomorrow = min(start + self.day_steps, length)
                ahead = min(forecaster.ahead, length - tomorrow)
                closes = tomorrow + ahead == length and bool(len(self.cyclic))
                shape = Shape(tomorrow - max(start, 0), ahead, forecaster.count, closes)
                fan = forecaster.fan(source * length + tomorrow, ahead) if ahead else Fan(np.empty(0), _CERTAIN)
                self.days.append(Day(period, period * length + tomorrow, shape, fan))

    @property
    def mean_forecast(self) -> Floats:
        """Each step's mean availability, as seen on the day before."""
        fans = [day.fan for day in self.days if day.shape.ahead]
        return np.vstack([np.tensordot(fan.probabilities, fan.availability[:, : self.day_steps], 1) for fan in fans])

    def run(self, plan: Floats, guide: Guide, *, cold: bool = False) -> Pass:
        """`plan` holds the capacities in the columns of the deterministic programme."""
        year = self.year
        widths: dict[str, np.ndarray] = {"level": year.levels, "market_import": year.columns_of("market_import")}
        widths |= {"deviation": year.flows, "renewable_availability": year.wind}
        spreads = {name: np.zeros((len(BANDS), *like.shape)) for name, like in widths.items()}
        done = Pass(Record(year, plan), Record(year, plan), np.zeros(year.flows.shape), spreads)
        level = output = np.empty(0)
        for number, day in enumerate(self.days):
            self.settings.control.advance(round(number / len(self.days), 2))
            if day.shape not in self.windows:
                self.windows[day.shape] = Window(year, self.longest, day.shape, self.day_steps, self.settings)
            window = self.windows[day.shape]
            numbers = self._numbers(window, day, guide)
            opens = day.start == day.period * year.period_steps
            _hold(numbers, window.previous_level, guide.first_levels[day.period] if opens else level)
            if not opens:
                _hold(numbers, window.previous_output, output)
            if window.today is not None:
                _hold(numbers, window.today.schedule, done.schedule[day.start : day.tomorrow])
            solved = window.solve(number, numbers, plan[year.sizes], cold=cold)
            for stage, slope in zip(window.stages, solved.slopes, strict=True):
                if opens and stage is window.stages[0] and len(self.cyclic):
                    # A first level that is a share of the energy capacity grows with it.
                    share = np.nan_to_num(year.system.storage["soc_initial"].values)
                    slope[-len(share) :] += share * solved.reduced_cost[window.previous_level]
                self._enter(done, window, stage, day, numbers, solved, slope, guide)
            if window.today is not None:
                level, output = solved.x[window.today.levels[0, -1]], solved.x[window.today.outputs[0, -1]]
            if window.ahead is not None:
                self._schedule(done, window.ahead, day, solved)
        return done

    def _faced(self, window: Window, stage: Stage, day: Day) -> tuple[int, Fan]:
        """A stage's first step in the year, and its weather."""
        if stage is window.today:
            return day.start, Fan(self.year.wind[None, day.start : day.tomorrow], _CERTAIN)
        return day.tomorrow, day.fan

    def _numbers(self, window: Window, day: Day, guide: Guide) -> Numbers:
        """Eq. 17, with the scenarios' probabilities."""
        year, numbers = self.year, window.blank()
        for stage in window.stages:
            start, fan = self._faced(window, stage, day)
            span, last, odds = slice(start, start + stage.steps), start + stage.steps - 1, fan.probabilities[:, None]
            numbers.cost[stage.columns] = odds[..., None] * year.steering[year.columns[span]]
            numbers.cost[stage.up] = numbers.cost[stage.down] = odds[..., None] * year.premiums[span]
            numbers.row_lower[stage.balances] = numbers.row_upper[stage.balances] = year.demand[span]
            numbers.upper[stage.lost] = year.most_lost[span]
            numbers.shares[stage.plant_limits] = year.plants[span]
            numbers.shares[stage.wind_limits] = fan.availability
            numbers.shares[stage.wind_floors] = fan.availability[..., self.taken]
            own = stage.row_scenario >= 0
            numbers.penalties[own] = self.penalty * year.hours[start] * fan.probabilities[stage.row_scenario[own]]
            # Where it costs nothing either way, a store had better be full.
            numbers.cost[stage.levels[:, -1]] -= odds * 4 * year.token[last] / year.system.step_hours
            if stage.missing.size:
                _hold(numbers, window.first_level, guide.first_levels[day.period])
                for columns, rate in zip((stage.missing, stage.excess), self._rates(guide, last), strict=True):
                    numbers.cost[columns] = odds * (rate + 20 * year.token[last] / year.system.step_hours * self.cyclic)
            elif stage is window.stages[-1]:
                numbers.cost[stage.levels[:, -1]] -= odds * guide.values[last]
        return numbers

    def _rates(self, guide: Guide, step: int) -> tuple[Floats, Floats]:
        """A cyclic store pays for ending its period short, or over where energy is a burden. It earns nothing."""
        value = guide.values[step] * self.cyclic
        return value.clip(min=0), (-value).clip(min=0)

    def _enter(
        self,
        done: Pass,
        window: Window,
        stage: Stage,
        day: Day,
        numbers: Numbers,
        solved: Solved,
        slope: Floats,
        guide: Guide,
    ) -> None:
        """Count the first day of a stage: today as realised, and tomorrow as expected."""
        year, record = self.year, done.realised if stage is window.today else done.expected
        start, fan = self._faced(window, stage, day)
        span, x, steps = slice(start, start + stage.day), solved.x, slice(stage.day)

        def mean(values: Floats) -> Floats:
            return np.tensordot(fan.probabilities, values[:, steps], 1)

        record.x[year.columns[span]], record.wind[span] = mean(x[stage.columns]), mean(fan.availability)
        record.regulation[span] = mean(np.abs(x[stage.up] - x[stage.down]))
        record.duals[span] = solved.row_dual[stage.balances[:, steps]].sum(axis=0)
        record.overlap += float(year.hours[start] * mean(x[stage.opposed].min(axis=0)).sum())
        record.slope += slope
        if stage.missing.size and stage.day == stage.steps:
            short, over = self._rates(guide, span.stop - 1)
            record.settlement += fan.probabilities @ (short * x[stage.missing] + over * x[stage.excess])
        if (slack := solved.slack * stage.counted_rows).any():
            record.penalty += float(numbers.penalties @ np.abs(slack))
            record.penalty_slope += slope
            worst = int(np.abs(slack).argmax())
            name = next(name for name, rows in window.template.rows.items() if worst in rows.values)
            record.broken = record.broken or (start, name.removeprefix(SCENARIO), float(slack[worst]))

    def _schedule(self, done: Pass, stage: Stage, day: Day, solved: Solved) -> None:
        year, x, steps = self.year, solved.x, slice(stage.day)
        span = slice(day.tomorrow, day.tomorrow + stage.day)
        flows = (x[stage.schedule] + x[stage.up] - x[stage.down])[:, steps]
        # Where leaving it is free, any schedule would do, and the mean says most.
        schedule = np.where(year.premiums[span] > 0, x[stage.schedule[steps]], done.expected.x[year.flows[span]])
        done.schedule[span] = schedule
        scenarios = {
            "level": x[stage.levels[:, steps]],
            "market_import": x[stage.imports[:, steps]],
            "deviation": flows - schedule,
            "renewable_availability": day.fan.availability[:, steps],
        }
        for name, values in scenarios.items():
            done.bands[name][:, span] = bands(values, day.fan.probabilities, BANDS)


def _hold(numbers: Numbers, columns: np.ndarray, values: Floats) -> None:
    numbers.lower[columns] = numbers.upper[columns] = values
