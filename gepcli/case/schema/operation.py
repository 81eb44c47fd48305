"""The keys of unit commitment and operating reserves."""

from gepcli.case.schema.values import Amount, Keys, Positive, Share, key


class Commitment(Keys):
    """Lets a generator's units be switched off. `min_output` and `cost_curve` then hold for those that are on."""

    start_cost: Amount = key(0.0, "Cost of starting one unit: `unit_size`, or else `capacity`.", "currency/start")
    start_cost_per_mw: Amount = key(0.0, "Cost of starting, by the capacity started. It adds to that.", "currency/MW")
    stop_cost: Amount = key(0.0, "Cost of stopping one unit.", "currency/stop")
    min_up_hours: Amount = key(0.0, "The least time for which a started unit stays on.", "h")
    min_down_hours: Amount = key(0.0, "The least time for which a stopped unit stays off.", "h")
    initially_on: bool | None = key(
        None, "Whether all units have long been on, or off, before each period. Left out, each period is cyclic."
    )


class Requirement(Keys):
    """The reserve to hold in one direction, in every step: the sum of these."""

    mw: Amount = key(0.0, "A fixed amount, such as the largest unit.", "MW")
    of_demand: Share = key(0.0, "A part that follows the total demand.", "share of demand")
    of_renewables: Share = key(0.0, "A part that follows the output of all renewables.", "share of their output")


class Reserves(Keys):
    """Power that generators and stores keep ready, for the system as a whole."""

    up: Requirement | None = key(None, "Power that could be added.")
    down: Requirement | None = key(None, "Power that could be withdrawn.")
    response_hours: Positive = key(0.25, "A generator holds no more than its `ramp` reaches in this time.", "h")
    duration_hours: Amount = key(1.0, "A store holds no more than it could keep up for this long.", "h")
    shortfall_cost: Amount | None = key(
        None, "Cost of reserve that is not held. Left out, all of it must be.", "currency/MW/h"
    )
