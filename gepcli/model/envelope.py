"""Dispatches at both ends of an interval, tied so that every availability between them can be met."""

from functools import partial

import pandas as pd
from linopy import Variable

from gepcli.model.dispatch import Dispatch
from gepcli.model.generators import add_ramp_limits
from gepcli.model.linear import Term, linear
from gepcli.model.storage import Sharing


def add_ties(dispatch: Dispatch, intervals: list[str], sharing: Sharing) -> None:
    """Wang et al. (2022), eq. 14d, 14g, 14m and 24: with more renewable power, nothing else injects more."""
    index = pd.Index(intervals, name="interval", dtype=object)

    def at(end: str, name: str) -> Variable:
        chosen = dispatch.variable(name).sel(scenario=[f"{interval}_{end}" for interval in intervals])
        renamed: Variable = chosen.rename(scenario="interval").assign_coords(interval=index)
        return renamed

    def more(name: str, sign: float = 1.0) -> tuple[Term, Term]:
        """How much more there is at the high end."""
        return (sign, at("high", name)), (-sign, at("low", name))

    for name in ("generator_output", "market_import", "interrupted"):
        if name in dispatch.quantities:
            dispatch.constrain(f"{name}_tie", linear(*more(name)) <= 0)
    if "generator_output" in dispatch.quantities:
        low, high = at("low", "generator_output"), at("high", "generator_output")
        add_ramp_limits(dispatch, low, high, "ramp_to_high", partial(at, "low"))
        add_ramp_limits(dispatch, high, low, "ramp_to_low", partial(at, "low"))
    # Units are switched, and demand is shifted, before the weather is known.
    for name in ("online", "started", "demand_fall", "demand_rise"):
        if name in dispatch.quantities:
            dispatch.constrain(f"{name}_tie", linear(*more(name)) == 0)
    if "spill" in dispatch.quantities:
        # Spilling can then keep any level between the two.
        dispatch.constrain("level_tie", linear(*more("level")) >= 0)
    if "charge" in dispatch.quantities:
        if sharing is Sharing.TIGHT:
            dispatch.constrain("charge_tie", linear(*more("charge")) >= 0)
            dispatch.constrain("discharge_tie", linear(*more("discharge")) <= 0)
        else:
            dispatch.constrain("storage_tie", linear(*more("discharge"), *more("charge", -1.0)) <= 0)
