"""The keys for time, limits, the solver and the methods."""

from typing import Annotated, Any, Literal

from pydantic import Field

from gepcli.case.schema.cvar import Cvar
from gepcli.case.schema.forecast import Rolling
from gepcli.case.schema.horizon import Year
from gepcli.case.schema.monthly import MonthlyLp
from gepcli.case.schema.values import (
    LIST,
    NAME,
    NUMBER,
    Amount,
    Count,
    Keys,
    Positive,
    Share,
    Text,
    Whole,
    Yearly,
    forms,
    key,
)

MethodName = Literal[
    "deterministic",
    "stochastic",
    "interval",
    "robust",
    "bi-interval",
    "chance-constrained",
    "srhd-benders",
    "monthly-lp",
    "cvar",
]
StorageModel = Literal["discrete", "convex-hull", "continuous"]


class Reduce(Keys):
    """Picks representative periods and their weights."""

    periods: Count | None = key(None, "How many periods to keep. `density-peaks` can choose: one for each cluster.")
    by: Literal["medoids", "rescaled-medoids", "density-peaks"] = key(
        "medoids",
        "`medoids` compares all series, and keeps the period of highest net load. `rescaled-medoids` keeps more "
        "extremes, and each series' mean. `density-peaks` leads with net load.",
    )
    check: bool = key(True, "Whether the plan is then run on all the real steps.")
    until: Annotated[float, Field(gt=0, lt=1)] | None = key(
        None, "Refines until the plan holds on all real steps, this near a bound. It replaces `solver.gap`.", "share"
    )


class Time(Keys):
    """How the series are cut into periods, and how much each counts."""

    step_hours: Annotated[Positive, Field(ge=1e-4)] = key(1.0, "The length of a step.", "h")
    period_hours: Positive | None = key(
        None, "Cuts the series into periods that are dispatched independently. Left out, there is one.", "h"
    )
    weights: Annotated[Annotated[list[Positive], LIST] | Annotated[Positive, NUMBER], forms(NUMBER, LIST)] | None = key(
        None,
        "How often each period occurs. Left out: 1 if the series span 8,736 to 8,784 h, else scaled to 8,760 h.",
        "times a year",
    )
    sequence: (
        Annotated[
            Annotated[list[Whole], Field(min_length=1), LIST] | Annotated[Literal["in-order"], NAME], forms(LIST, NAME)
        ]
        | None
    ) = key(
        None,
        "For each real period in order, the period that stands for it. The counts are the weights. "
        "With `in-order`, each period comes as often as its weight says, and then the next.",
        "index from 0",
    )
    reduce: Reduce | None = key(None, "Plans on a few representative periods.")
    start: Text | None = key(
        None, "When the first step begins. It cuts series with time stamps, and dates the others.", "2030-01-01 00:00"
    )
    end: Text | None = key(None, "When the last step ends. It cuts series with time stamps.", "2031-01-01 00:00")
    leap_day: Literal["keep", "drop"] = key("keep", "Whether 29 February is among the steps of series with dates.")


class Limits(Keys):
    """Limits on the plan as a whole. Generation is the output of generators and renewables, and inflow not spilled."""

    co2: Yearly | None = key(None, "The most CO2 emitted.", "t/year")
    co2_intensity: Yearly | None = key(None, "The most CO2 for the energy generated.", "t/MWh")
    fuel_share: dict[str, Yearly] = key({}, "For each fuel named, the most it gives of all generation.", "share")
    fuel_use: dict[str, Yearly] = key({}, "For each fuel named, the most that is burnt.", "fuel units/year")
    reserve_margin: Yearly | None = key(None, "The least dependable capacity above peak demand.", "share of the peak")
    max_reserve_margin: Yearly | None = key(
        None, "The most dependable capacity above peak demand.", "share of the peak"
    )
    lole_hours: Yearly | None = key(None, "The most expected hours in which capacity is below demand.", "h/year")
    lole_by_zone: bool = key(False, "Whether `lole_hours` holds in each zone, with its ties. It takes a heuristic.")
    lole_samples: Annotated[Count, Field(ge=30, le=10**6)] = key(
        1000, "With `lole_by_zone`: the years that are simulated to judge a plan.", "years"
    )
    eens_mwh: Yearly | None = key(None, "The most expected energy that capacity falls short of demand by.", "MWh/year")
    new_capacity: dict[str, Amount] = key({}, "For each technology named, the most new capacity.", "MW")
    budget: Amount | None = key(None, "The most spent on annuities, discounted, inside the horizon.", "currency")


class SolverKeys(Keys):
    """The gap and time to stop at, and options for the solver."""

    name: Literal["highs", "cbc", "copt", "cplex", "glpk", "gurobi", "mindopt", "mosek", "scip", "xpress"] = key(
        "highs", "The solver, for methods that solve one model. Any but HiGHS must be installed beside gep."
    )
    gap: Annotated[float, Field(ge=0, lt=1)] = key(0.001, "Stops once a plan is proven this near the best.", "share")
    time_limit: Positive | None = key(None, "Stops the whole method, keeping the best plan so far.", "s")
    options: dict[str, Any] = key({}, "Options passed to the solver, by its own names.")


class Deterministic(Keys):
    """Plans for the series as given."""

    algorithm: Literal["auto", "monolithic", "benders", "interior"] = key(
        "auto",
        "`monolithic` is one model in HiGHS, `benders` decomposes it, and `interior` is gep's own interior point "
        "method. `auto` takes the one that should be fastest.",
    )


class Stochastic(Deterministic):
    """Plans for sampled availability, and for all futures at once."""

    samples: Annotated[Count, Field(le=100_000)] = key(10, "How many draws of each period to plan for.")
    criterion: Literal["mean", "cvar", "worst", "regret"] = key(
        "mean",
        "What is minimised over the futures' costs: their mean, its blend with CVaR, the worst, or the largest regret.",
    )
    confidence: Annotated[float, Field(ge=0, lt=1)] = key(
        0.95, "For `cvar`: CVaR is the mean cost of the worst futures, beyond this probability.", "probability"
    )
    weight: Share = key(0.5, "For `cvar`: how much CVaR counts, and the mean does not.", "share")
    paths: Annotated[Count, Field(le=1000)] | None = key(
        None, "Turns the yearly values with `volatility` or `paths` into this many futures. Left out, means are used."
    )
    paths_known_from: Year | None = key(None, "From this year, each of those decides alone.", "year")


class NoSettings(Keys):
    """A method that has no settings."""


class BiInterval(Keys):
    """Plans for no lost load inside `inner`, and for limited shedding inside `outer`."""

    max_shed: Share = key(0.0, "What may be shed in each step inside `outer`.", "share of each bus's demand")
    failure_share: Annotated[float, Field(ge=1e-4, lt=1)] | None = key(
        None, "Widens or narrows `inner` until the plan fails at most so often, at 95 % confidence.", "share of samples"
    )


class ChanceConstrained(Keys):
    """Plans for each renewable to use a share of its energy, in all but a few periods."""

    utilisation: Share = key(0.95, "What each renewable uses of its available energy in a period.", "share")
    risk: Share = key(0.1, "The most that the periods exempt from this may weigh together.", "probability")
    algorithm: Literal["benders", "monolithic"] = key("benders", "`monolithic` is one MILP; `benders` decomposes it.")
    cuts: Literal["tightened", "published"] = key(
        "tightened", "For `benders`. `published` are the linearised cuts of Li et al. (2019), which prove less."
    )


class Methods(Keys):
    """Each method's settings. Only those of the method in use have an effect."""

    deterministic: Deterministic = key(Deterministic.model_construct(), "Settings of `deterministic`.")
    stochastic: Stochastic = key(Stochastic.model_construct(), "Settings of `stochastic`.")
    interval: NoSettings = key(NoSettings.model_construct(), "`interval` has no settings.")
    robust: NoSettings = key(NoSettings.model_construct(), "`robust` has no settings.")
    bi_interval: BiInterval = key(BiInterval.model_construct(), "Settings of `bi-interval`.", alias="bi-interval")
    chance_constrained: ChanceConstrained = key(
        ChanceConstrained.model_construct(), "Settings of `chance-constrained`.", alias="chance-constrained"
    )
    srhd_benders: Rolling = key(Rolling.model_construct(), "Settings of `srhd-benders`.", alias="srhd-benders")
    monthly_lp: MonthlyLp = key(MonthlyLp.model_construct(), "Settings of `monthly-lp`.", alias="monthly-lp")
    cvar: Cvar = key(Cvar.model_construct(), "Settings of `cvar`.")
