"""Dispatches at both ends of an interval, tied so that every availability between them can be met."""

import pandas as pd
from linopy import Variable

from gepcli.model.dispatch import Dispatch
from gepcli.model.generators import add_ramp_limits
from gepcli.model.storage import Sharing


def add_ties(dispatch: Dispatch, intervals: list[str], sharing: Sharing) -> None:
    """Wang et al. (2022), eq. 14d, 14g, 14m and 24: with more renewable power, nothing else injects more."""
    index = pd.Index(intervals, name="interval", dtype=object)

    def at(end: str, name: str) -> Variable:
        chosen = dispatch.variable(name).sel(scenario=[f"{interval}_{end}" for interval in intervals])
        renamed: Variable = chosen.rename(scenario="interval").assign_coords(interval=index)
        return renamed

    for name in ("generator_output", "market_import"):
        if name in dispatch.quantities:
            dispatch.constrain(f"{name}_tie", at("high", name) - at("low", name) <= 0)
    if "generator_output" in dispatch.quantities:
        low, high = at("low", "generator_output"), at("high", "generator_output")
        add_ramp_limits(dispatch, low, high, "ramp_to_high")
        add_ramp_limits(dispatch, high, low, "ramp_to_low")
    if "charge" in dispatch.quantities:
        more_charge, more_discharge = (at("high", name) - at("low", name) for name in ("charge", "discharge"))
        if sharing is Sharing.TIGHT:
            dispatch.constrain("charge_tie", more_charge >= 0)
            dispatch.constrain("discharge_tie", more_discharge <= 0)
        else:
            dispatch.constrain("storage_tie", more_discharge - more_charge <= 0)
