"""Ties between the dispatches at the points of an uncertainty set, so that blends of them serve all of it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import cast

import numpy as np
import pandas as pd
import xarray as xr
from linopy import LinearExpression, Variable, merge
from linopy.constraints import ConstraintBase

from gepcli.model.connections import NET_OUTPUT, behind, ratings
from gepcli.model.dispatch import Dispatch
from gepcli.model.generators import add_ramp_limits, slow_generators
from gepcli.model.linear import Term, linear
from gepcli.model.network import transfer_factors
from gepcli.model.storage import Sharing
from gepcli.model.uncertainty_set import POOL, UncertaintySet
from gepcli.system.system import names

Points = str | Sequence[str]
Sum = dict[str, float]
"""Variables of a dispatch by name, with their signs."""
_STORED: Sum = {"discharge": 1.0, "charge": -1.0}
_SUPPLIES = ("generator_output", "market_import", "interrupted")
_SET_AHEAD = ("online", "started", "demand_fall", "demand_rise")
"""What is decided before the weather is known."""
_LINKS = ("link_flow", "link_return_flow")


@dataclass(frozen=True)
class Envelope:
    """The dispatches at one set's points, which are scenarios of `dispatch`."""

    dispatch: Dispatch
    box: UncertaintySet

    def at(self, points: Points, name: str, members: pd.Index | None = None) -> Variable:
        """A variable at the end `low` or `high`, or along the dimension `point`."""
        variable = self.dispatch.variable(name)
        variable = variable if members is None else variable.sel({members.name: members})
        if isinstance(points, str):
            return Variable(
                variable.data.sel(scenario=f"{self.box.interval}_{points}", drop=True), variable.model, name
            )
        chosen: Variable = variable.sel(scenario=list(points)).rename(scenario="point")
        return chosen

    def value(self, name: str, points: Points) -> LinearExpression:
        return linear((1.0, self.at(points, name)))

    def terms(self, points: Points, of: Sum, sign: float, members: pd.Index | None = None) -> list[Term]:
        return [(sign * own, self.at(points, name, members)) for name, own in of.items()]

    def change(self, start: Points, end: Points, of: Sum, members: pd.Index | None = None) -> LinearExpression:
        return linear(*self.terms(end, of, 1.0, members), *self.terms(start, of, -1.0, members))

    def has(self, *variables: str) -> list[str]:
        return [name for name in variables if name in self.dispatch.quantities]

    def constrain(self, name: str, constraint: ConstraintBase) -> None:
        self.dispatch.constrain(f"{name}_{self.box.interval}", constraint)

    def falls(self, name: str, of: Sum, members: pd.Index | None = None) -> None:
        """It is highest at the low end, lowest at the high end, and between the two at every other point."""
        if members is None or len(members):
            mixed = list(self.box.mixed)
            self.constrain(f"{name}_tie", self.change("low", mixed or "high", of, members) <= 0)
            if mixed and self.box.by_corners:
                self.constrain(f"{name}_floor", self.change(mixed, "high", of, members) <= 0)


def add_ties(dispatch: Dispatch, box: UncertaintySet, sharing: Sharing) -> None:
    """Wang et al. (2022), eq. 14d, 14g, 14m and 24: with more renewable power, nothing else injects more.

    Each step's blend then keeps outputs and levels between those of the two ends, whatever the other steps bring. On a
    network that is asked only of what links the steps, as congestion may call for more from some plants.
    """
    envelope, system = Envelope(dispatch, box), dispatch.system
    may_rise = box.on_network and box.by_corners
    for name in envelope.has("interrupted") if may_rise else envelope.has(*_SUPPLIES):
        envelope.falls(name, {name: 1.0})
    if may_rise and envelope.has("generator_output"):
        table = system.generators
        watered = table["plant_factor"].notnull() if "plant_factor" in table else False
        linked = names(table, "generator", table["generator"].isin(slow_generators(system)) | watered)
        envelope.falls("generator_output", {"generator_output": 1.0}, linked)
    if envelope.has("generator_output"):
        low, high = (envelope.at(end, "generator_output") for end in ("low", "high"))
        add_ramp_limits(dispatch, low, high, f"ramp_to_{box.interval}_high", partial(envelope.at, "low"))
        add_ramp_limits(dispatch, high, low, f"ramp_to_{box.interval}_low", partial(envelope.at, "low"))
    others = list(box.points)[1:]
    for name in envelope.has(*_SET_AHEAD):
        envelope.constrain(f"{name}_tie", envelope.change("low", others, {name: 1.0}) == 0)
    # A blend of a link's two directions would send both ways at once.
    lossy = names(system.links, "link", system.links["reversible"] & (system.links["efficiency"] < 1))
    for name in _LINKS * (system.spec.has_discrete_links and len(lossy) > 0):
        envelope.constrain(f"{name}_tie", envelope.change("low", others, {name: 1.0}, lossy) == 0)
    if envelope.has("spill"):  # spilling can then keep any level between the two
        envelope.constrain("level_tie", envelope.change("low", "high", {"level": 1.0}) >= 0)
    if envelope.has("charge") and sharing is Sharing.TIGHT:
        envelope.falls("charge", {"charge": -1.0})
        envelope.falls("discharge", {"discharge": 1.0})
    elif envelope.has("charge"):
        envelope.falls("storage", _STORED)
    if not box.by_corners:
        _add_affine_policy(envelope)


def _add_affine_policy(envelope: Envelope) -> None:
    """Each site has a response of its own, x(site) - x(low), and the dispatch adds them up (Ben-Tal et al. 2004).

    Together they lead to the high end. Supplies only fall, so they stay within their limits. Flows may rise with one
    site and fall with another, so their extremes are bounded by themselves.
    """
    system, mixed = envelope.dispatch.system, list(envelope.box.mixed)
    envelope.falls("lost_load", {"lost_load": 1.0})
    if envelope.has("renewable_output"):
        curtailable = names(system.renewables, "renewable", envelope.box.curtailable)
        envelope.falls("renewable_output", {"renewable_output": 1.0}, curtailable)
    sums = {name: {name: 1.0} for name in envelope.has(*_SUPPLIES, *_LINKS, "renewable_output", "lost_load")}
    for name, of in (sums | ({"storage": _STORED} if envelope.has("charge") else {})).items():
        ends = linear(*envelope.terms("low", of, 1.0 - len(mixed)), *envelope.terms("high", of, -1.0))
        envelope.constrain(f"{name}_sum", linear(*envelope.terms(mixed, of, 1.0)).sum("point") + ends == 0)
    for name in envelope.has(*_LINKS):
        table, size = system.links, envelope.dispatch.fleet.power(names(system.links, "link")).variable
        least, most = table.get("min_dispatch", 0.0), table.get("availability", 1.0)
        least, most = (least, most) if name == "link_flow" else (0.0, most * table["reversible"])
        lowest, highest = _extremes(envelope, name, partial(envelope.value, name))
        envelope.constrain(f"{name}_min", lowest + linear((-least, size)) >= 0)
        envelope.constrain(f"{name}_max", highest + linear((-most, size)) <= 0)
    if envelope.has("line_flow"):
        table = system.lines
        lowest, highest = _extremes(envelope, "line_flow", partial(envelope.value, "line_flow"))
        size = envelope.dispatch.fleet.power(names(table, "line")).variable
        rating = linear((table.get("availability", 1.0), size))
        for key, flow, sign in (("min_flow", lowest, -1), ("max_flow", highest, 1)):
            if len(rated := names(table, "line", ~table["unlimited"])):
                envelope.constrain(f"line_flow_{key}", (sign * flow - rating).sel(line=rated) <= 0)
            if len(held := names(table, "line", table[key].notnull())):
                envelope.constrain(key, sign * flow.sel(line=held) <= sign * table[key].sel(line=held))
    if system.spec.connections:
        lowest, highest = _extremes(envelope, "connection", partial(_through_connections, envelope))
        envelope.constrain("connection_down", -lowest <= system.in_periods(ratings(system)))
        envelope.constrain("connection_up", highest <= system.in_periods(ratings(system)))


def _through_connections(envelope: Envelope, points: Points) -> LinearExpression:
    flows = [(NET_OUTPUT[name], envelope.at(points, name)) for name in envelope.has(*NET_OUTPUT)]
    system = envelope.dispatch.system
    parts = [linear(term) @ behind(system, term[1].labels.get_index(term[1].dims[-1])) for term in flows]
    return cast(LinearExpression, merge(parts))


def _extremes(
    envelope: Envelope, name: str, flow: Callable[[Points], LinearExpression]
) -> tuple[LinearExpression, LinearExpression]:
    """The least and the most of a flow over the whole set. `rise` is what each site can add to it at the low end."""
    dispatch, box = envelope.dispatch, envelope.box
    change = flow(list(box.mixed)) - flow("low")
    coords = [change.data.get_index(dim) for dim in change.coord_dims]
    rise = dispatch.model.add_variables(0, coords=coords, name=f"{dispatch.prefix}{name}_rise_{box.interval}")
    envelope.constrain(f"{name}_rise", linear((1.0, rise)) - change >= 0)
    for point, site in zip(box.mixed, box.sites, strict=True):
        if name == "line_flow" and site.startswith(POOL) and box.sites[site].sum() > 1:
            own, moved = linear((1.0, rise.sel(point=[point]))), change.sel(point=[point])
            margin, *slopes = _pooled(box, site)
            for side, slope in zip(("below", "above"), slopes, strict=True):
                envelope.constrain(f"{name}_{side} {site}", own - moved * slope >= margin)
    rises = linear((1.0, rise)).sum("point")
    return flow("high") - rises, flow("low") + rises


def _pooled(box: UncertaintySet, site: str) -> tuple[xr.DataArray, xr.DataArray, xr.DataArray]:
    """Pooled loads share one response, in proportion to their widths w. Yet each departs alone, and at its own bus.

    If the pool changes a flow by D, load k adds w[k] / W * (D + W * (P[k] - mean P)), with P its transfer factor. The
    sum of the positive parts is convex in D. This gives its value at D = 0, and the slopes of its chords from there.
    """
    system, (heavy, light) = box.system, box.ends("loads")
    widths = system.at_buses((heavy - light) * box.sites[site][len(box.curtailable) :]).values
    factors, total = transfer_factors(system), widths.sum(axis=-1, keepdims=True)
    mean = widths @ factors.T / np.where(total > 0, total, 1)
    margin, most, least = np.zeros((3, *mean.shape))
    for bus in np.flatnonzero(widths.any(axis=(0, 1))):
        apart = (factors[:, bus] - mean) * (widths[..., [bus]] > 0)
        margin += widths[..., [bus]] * apart.clip(min=0)
        most, least = np.maximum(most, total * apart), np.minimum(least, total * apart)
    margin[margin < 1e-9 * system.typical_power] = 0.0
    below, above = (np.divide(margin, end, out=np.zeros_like(margin), where=margin > 0) for end in (most, least))
    coords = [system.periods, system.steps, names(system.lines, "line")]
    return xr.DataArray(margin, coords), xr.DataArray(below, coords), xr.DataArray(1 + above, coords)
