"""The keys of loads, plants, stores, lines, links, markets and fuels."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from gepcli.case.schema.forecast import Forecast
from gepcli.case.schema.horizon import Date, Year
from gepcli.case.schema.monthly import Monthly
from gepcli.case.schema.operation import Commitment
from gepcli.case.schema.uncertainty import Uncertainty
from gepcli.case.schema.values import (
    Amount,
    Count,
    Efficiency,
    Keys,
    Name,
    Number,
    Positive,
    Series,
    Share,
    Whole,
    Yearly,
    YearlyAmount,
    YearlyShare,
    key,
)

PER_MWH = "currency/MWh"
OF_CAPACITY = "share of capacity"
OF_ENERGY = "share of energy capacity"
_PAIR = Field(min_length=2, max_length=2)


class ProductionCredit(Keys):
    """A tax credit on the output of new capacity."""

    per_mwh: YearlyAmount = key(..., "The credit, by the year of building.", PER_MWH)
    years: Positive = key(..., "For how long it is earned, from the year of building.", "years")


class Retire(Keys):
    """Lets the plan close the capacity that exists: for good, and in whole units if there is a `unit_size`."""

    earliest: Date | None = key(None, "It closes in this year at the soonest.", "year")
    cost: Yearly = key(0.0, "Paid once, in the year of closing. Reaching the `retired` date is free.", "currency/MW")


class Build(Keys):
    """Makes an asset a candidate."""

    min: Amount = key(0.0, "The least new capacity.", "MW")
    max: Amount | None = key(None, "The most new capacity, in all years. Left out, there is no limit.", "MW")
    max_per_year: YearlyAmount | None = key(None, "The most new capacity in one year.", "MW")
    earliest: Date | None = key(None, "New capacity serves from this year or month at the soonest.", "2031 or 2031-04")
    latest: Year | None = key(None, "The last year in which it may be built.", "year")
    lifetime: Positive | None = key(None, "How long new capacity serves; the term of its annuity.", "years")
    annual_cost: YearlyAmount | None = key(
        None, "Yearly cost of new capacity, by the year of building. Give this or `capex`.", "currency/MW/year"
    )
    capex: Yearly | None = key(None, "Cost of building, paid as an annuity over `lifetime`.", "currency/MW")
    discount_rate: Share | None = key(None, "The cost of capital in its annuity. Left out, the case's.", "share/year")
    investment_credit: YearlyShare = key(0.0, "What is refunded of its cost, by the year of building.", "share")
    production_credit: ProductionCredit | None = key(None, "Earned on the output of a generator or a renewable.")
    lead_years: Annotated[Whole, Field(le=200)] = key(0, "From the decision to the first year of service.", "years")
    max_in_service: Amount | None = key(None, "The most capacity at any one time, existing and new.", "MW")


class StorageBuild(Build):
    """Makes a store a candidate, for power and for energy."""

    max_energy: Amount | None = key(None, "The most new energy capacity. Left out, there is no limit.", "MWh")
    annual_energy_cost: YearlyAmount | None = key(
        None, "Yearly cost of new energy capacity. Give this or `energy_capex`.", "currency/MWh/year"
    )
    energy_capex: Yearly | None = key(
        None, "Cost of building energy capacity, paid as an annuity over `lifetime`.", "currency/MWh"
    )


def _switched(value: Any) -> Any:
    return {} if value is True else None if value is False else value


class AtBus(Keys):
    bus: Name | None = key(None, "The bus it is connected to. Needed where the case has several.")


class Asset(Keys):
    """What every asset with a capacity takes."""

    capacity: Amount = key(0.0, "The capacity that exists.", "MW")
    unit_size: Positive | None = key(None, "New capacity comes in whole units of this size.", "MW")
    fixed_om: YearlyAmount = key(0.0, "Fixed cost of all capacity in service, existing and new.", "currency/MW/year")
    build: Build | None = key(None, "Makes it a candidate.")
    technology: Name | None = key(None, "Groups assets in limits and results. Left out, it is the asset's name.")
    dependable: YearlyShare = key(1.0, "What counts towards the reserve margin. Lines and links never do.", OF_CAPACITY)
    forced_outage_rate: Share = key(0.0, "Chance that a unit is out. It does not derate the dispatch.", "probability")
    repair_hours: Positive = key(50.0, "The mean length of an outage, for the Monte Carlo of `gep adequacy`.", "h")
    commissioned: Date | None = key(None, "The capacity that exists serves from this date.", "2031 or 2031-04")
    retired: Date | None = key(None, "The capacity that exists no longer serves from this date.", "2031 or 2031-04")
    retire: Annotated[Retire | None, BeforeValidator(_switched, json_schema_input_type=Retire | bool | None)] = key(
        None, "Lets the plan close the capacity that exists. `true` asks for that alone."
    )
    monthly: Monthly | None = key(None, "Figures that change by month.")


class Shift(Keys):
    """Demand that can move within a window of hours."""

    share: Share = key(..., "By how much each step's demand may fall or rise.", "share of demand")
    window_hours: Positive = key(..., "The changes cancel in each window, counted from the period's start.", "h")
    cost: YearlyAmount = key(0.0, "Cost of each MWh by which demand falls.", PER_MWH)


class Interrupt(Keys):
    """Demand that may go unserved by contract. It is not lost load."""

    share: Share = key(..., "The most that is interrupted in each step.", "share of demand")
    cost: YearlyAmount = key(0.0, "Cost of the energy interrupted.", PER_MWH)
    max_hours: Amount | None = key(None, "Limits a year's MWh to these hours of `share` times the peak.", "h/year")


class Load(AtBus):
    """Demand for electricity."""

    demand: Series | None = key(None, "Demand in each step. Only `cvar` can do with `peak` and `energy` alone.", "MW")
    peak: Yearly | None = key(None, "Rescales `demand` to this highest value.", "MW")
    energy: Yearly | None = key(
        None, "Rescales `demand` to this yearly total. With `peak` too, it becomes a * demand + b.", "MWh/year"
    )
    uncertainty: Uncertainty = key(Uncertainty.model_construct(), "How far the demand may differ.")
    forecast: Forecast | None = key(None, "What `srhd-benders` knows of the demand a day ahead.")
    shift: Shift | None = key(None, "Lets some of it move to other steps.")
    interrupt: Interrupt | None = key(None, "Lets some of it go unserved, at a price.")


class CostCurve(Keys):
    """The convex hourly cost of one unit (`unit_size`, or else `capacity`) against its output."""

    points: Annotated[list[Annotated[list[Number], _PAIR]], Field(min_length=2)] | None = key(
        None, "Pairs of output and hourly cost, from `min_output` or below to full output.", "[MW, currency/h]"
    )
    quadratic: Amount = key(0.0, "Without `points`: the factor on the square of the output.", "currency/MW²/h")
    linear: Number = key(0.0, "Without `points`: the factor on the output.", PER_MWH)
    constant: Number = key(0.0, "Without `points`: the cost at no output, paid in every hour.", "currency/h")
    segments: Annotated[Count, Field(le=1000)] = key(
        4, "Without `points`: the number of equal chords from `min_output` to full output."
    )


class Generator(Asset, AtBus):
    """A plant whose output is chosen."""

    marginal_cost: Series = key(0.0, "Cost of output, on top of fuel, carbon and `cost_curve`.", PER_MWH)
    fuel: Name | None = key(None, "The entry under `fuels` that it burns.")
    heat_rate: YearlyAmount | None = key(None, "Fuel burnt for its output.", "fuel units/MWh")
    emission_rate: Yearly | None = key(None, "CO2 emitted. Left out: heat rate times the fuel's factor.", "t/MWh")
    cost_curve: CostCurve | None = key(None, "A convex cost of output, as points or as a quadratic.")
    availability: Series = key(1.0, "The most it can give in each step.", OF_CAPACITY)
    min_output: Share = key(0.0, "The least it gives in every step; with `commitment`, while it is on.", OF_CAPACITY)
    commitment: Commitment | None = key(None, "Lets its units be switched off. `{}` asks for that alone.")
    max_reserve: Share = key(1.0, "The most it holds of the `reserves`, in each direction.", OF_CAPACITY)
    min_dispatch: Series | None = key(None, "The least it gives in each step, where above `min_output`.", OF_CAPACITY)
    ramp: Amount | None = key(None, "The largest change of output between steps of a period.", f"{OF_CAPACITY}/h")
    ramp_up: Amount | None = key(None, "The largest rise, in place of `ramp`.", f"{OF_CAPACITY}/h")
    ramp_down: Amount | None = key(None, "The largest fall, in place of `ramp`.", f"{OF_CAPACITY}/h")
    max_capacity_factor: Share | None = key(None, "The highest mean output over the year.", OF_CAPACITY)
    min_capacity_factor: Share | None = key(None, "The lowest mean output over the year.", OF_CAPACITY)
    regulation_premium: Amount = key(
        0.0, "Paid on departures from a day-ahead schedule. A method with no schedule has none.", "share of the cost"
    )

    @property
    def ramps(self) -> tuple[float | None, float | None]:
        up, down = (self.ramp if own is None else own for own in (self.ramp_up, self.ramp_down))
        return up, down


class Renewable(Asset, AtBus):
    """A plant whose output follows the weather."""

    dependable: YearlyShare = key(0.0, "What counts towards the reserve margin.", OF_CAPACITY)
    availability: Series = key(..., "What the weather gives in each step.", OF_CAPACITY)
    curtailable: bool = key(True, "Whether it may give less than is available.")
    marginal_cost: Series | None = key(None, "Cost of output. It may be negative.", PER_MWH)
    curtailment_cost: Number = key(0.0, "Cost of available energy that is not used.", PER_MWH)
    uncertainty: Uncertainty = key(Uncertainty.model_construct(), "How far the availability may differ.")
    forecast: Forecast | None = key(None, "What is known of the availability a day ahead, for `srhd-benders`.")


class SocRange(Keys):
    """Bounds on a store's level that change from step to step."""

    low: Series = key(0.0, "The lowest level at the end of each step.", OF_ENERGY)
    high: Series = key(1.0, "The highest level at the end of each step.", OF_ENERGY)


class Storage(Asset, AtBus):
    """A store. Charge and discharge are measured at the grid."""

    build: StorageBuild | None = key(None, "Makes it a candidate. With `max: 0`, energy can still be built.")
    energy: Amount | None = key(None, "The energy capacity that exists. Give this or `duration`.", "MWh")
    duration: Positive | None = key(None, "Fixes the energy capacity at this many hours of the capacity.", "h")
    energy_unit_size: Positive | None = key(None, "New energy capacity comes in whole units of this size.", "MWh")
    charge_efficiency: Efficiency = key(1.0, "What reaches the store of the energy charged.", "share")
    discharge_efficiency: Efficiency = key(1.0, "What reaches the grid of the energy taken out.", "share")
    self_discharge: Share = key(0.0, "What is lost of the level by standing.", "share/h")
    soc_min: Share = key(0.0, "The lowest level.", OF_ENERGY)
    soc_max: Share = key(1.0, "The highest level.", OF_ENERGY)
    soc_initial: Share | None = key(
        None, "Each period's first level. Left out: cyclic, or midway in the interval methods.", OF_ENERGY
    )
    soc_final: Annotated[list[Share], _PAIR] | None = key(
        None, "[low, high] for each period's last level. Left out: from the first level to `soc_max`.", OF_ENERGY
    )
    seasonal: bool = key(False, "Whether its level runs on through `time.sequence`, and is cyclic over the year.")
    max_reserve: Share | None = key(
        None, "The most it holds of the `reserves`, in each direction. Left out, all that it can.", OF_CAPACITY
    )
    dependable_hours: Positive | None = key(
        None, "It counts towards a margin with at most the MWh between `soc_min` and `soc_max` over these hours.", "h"
    )
    charge_cost: Number = key(0.0, "Cost of charging.", PER_MWH)
    discharge_cost: Number = key(0.0, "Cost of discharging.", PER_MWH)
    loss_cost: Amount = key(0.0, "Cost of the energy lost in conversion.", PER_MWH)
    fixed_energy_om: YearlyAmount = key(0.0, "Fixed cost of all energy capacity in service.", "currency/MWh/year")
    charge_rating: Series | None = key(None, "The most it can charge in each step. Left out, it is 1.", OF_CAPACITY)
    discharge_rating: Series | None = key(None, "The most it can discharge in each step. Left out: 1.", OF_CAPACITY)
    inflow: Series | None = key(None, "What flows into the store by itself. Any of it may be spilled.", "MW")
    holding_cost: Number | None = key(None, "Cost of the level at the end of each step.", "currency/MWh/h")
    initial_energy: Amount | None = key(
        None, "In place of `soc_initial`: what each period starts with, after self-discharge. Its end is free.", "MWh"
    )
    soc_range: SocRange | None = key(None, "Narrows `soc_min` and `soc_max` step by step.")
    fixed_levels: dict[str, Amount] = key({}, "For each step named, from 1, the level at its end.", "MWh")
    carry_hours: Series | None = key(
        None, "For steps of unequal length, each a period: the level runs through them all, this long in each.", "h"
    )


class Branch(Asset):
    source: Name = key(..., "The bus that a positive flow leaves.", alias="from")
    target: Name = key(..., "The bus that a positive flow reaches.", alias="to")


class Line(Branch):
    """An AC line under DC power flow. Without `circuits`, it keeps its reactance whatever capacity is built."""

    reactance: Number = key(..., "Series reactance; not 0.", "any one unit for all lines")
    circuits: bool = key(
        False, "Whether it is parallel circuits, each of `unit_size` and `reactance`, which act only while in service."
    )
    unlimited: bool = key(False, "Whether its flow may exceed its capacity, as on a line with no rating.")
    availability: Series | None = key(None, "The most it can carry in each step. Left out, it is 1.", OF_CAPACITY)
    shift_flow: Number = key(0.0, "What a phase shifter adds to the flow that the voltage angles drive.", "MW")
    min_flow: Number | None = key(None, "The lowest flow, whatever the capacity, as from a limit on angles.", "MW")
    max_flow: Number | None = key(None, "The highest flow, whatever the capacity, as from a limit on angles.", "MW")


class Link(Branch):
    """A connection whose flow is chosen freely. Its capacity bounds the flow at the sending end."""

    efficiency: Efficiency = key(1.0, "What arrives of the power sent.", "share")
    reversible: bool = key(False, "Whether power can also be sent from `to` to `from`.")
    availability: Series | None = key(None, "The most it can send in each step. Left out, it is 1.", OF_CAPACITY)
    min_dispatch: Series | None = key(
        None, "The least flow in each step. Below 0 it runs backwards, with losses and costs negative too.", OF_CAPACITY
    )
    marginal_cost: Series | None = key(None, "Cost of the power sent.", PER_MWH)
    conversion: dict[str, Series] = key(
        {}, "In place of `efficiency`: what each bus named gains, or below 0 gives, of the power sent.", "MW/MW"
    )


class Market(AtBus):
    """A neighbour that buys and sells at one price."""

    price: Series = key(0.0, "What imports cost and exports earn.", PER_MWH)
    max_import: Amount | None = key(None, "The most that can be bought. Left out, there is no limit.", "MW")
    max_export: Amount | None = key(None, "The most that can be sold. Left out, there is no limit.", "MW")
    emission_rate: YearlyAmount = key(0.0, "CO2 that counts for imports. Exports take none off.", "t/MWh")
    regulation_premium: Amount = key(
        0.0, "Paid on departures from a day-ahead schedule. A method with no schedule has none.", "share of the price"
    )


class Fuel(Keys):
    """A fuel, in a unit of the user's choice."""

    price: Yearly = key(0.0, "Price of the fuel.", "currency/fuel unit")
    emission_factor: Number = key(0.0, "CO2 emitted by burning it.", "t/fuel unit")
    monthly: Annotated[list[Amount], Field(min_length=12, max_length=12)] | None = key(
        None, "Multiplies the price in each month, from January.", "factor"
    )
