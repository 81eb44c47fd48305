"""The part of an iteration that goes column by column."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gepcli.case.series import Floats
from gepcli.interior.compiled import Unsigned, compiled, unsigned
from gepcli.interior.standard import Ranges
from gepcli.interior.steps import ratios

_CLIPPED, _TO = 0.049, 0.3
"""What a step would take below the first share of its value is put at the second."""
_REGULARISATION = 1e-11
_FREE_REACH = 30.0
_BOX = 0.1, 10.0


class Aim(NamedTuple):
    """What a correction should do to the product of each distance from a bound with its dual."""

    centre: float = 0.0
    second_order: float = 0.0
    """Mehrotra's corrector adds `centre`, and takes off this share of the predictor's own products."""
    primal: float = 0.0
    dual: float = 0.0
    """With these steps, Gondzio's corrector brings the products that they lead to nearer to `centre`."""


class Columns:
    """`v` holds the columns and then their distances from their upper bounds, and `z` the duals of those bounds.

    `dv` and `dz` are the direction so far, and `more_v` and `more_z` a correction to it.
    """

    def __init__(self, ranges: Ranges, owners: int) -> None:
        self.weight = 1.0
        """How many times the barrier counts each bound."""
        self.ranges, self.count, self.owners = ranges, len(ranges.cost), owners
        self.owner = unsigned(ranges.owner)
        self.capped = slice(self.count - len(ranges.width), self.count)
        self.owned = slice(self.count - len(ranges.slope), self.count)
        self.sides = slice(ranges.free, None)
        arrays = np.zeros((8, self.count + len(ranges.width)))
        self.v, self.z, self.dv, self.dz, self.more_v, self.more_z, self.w, self.target = arrays
        self.theta, self.force = np.zeros((2, self.count))
        self.x, self.room = self.v[: self.count], self.v[self.count :]

    def widths(self, capacity: Floats) -> Floats:
        widths = self.ranges.width.copy()
        widths[len(widths) - len(self.owner) :] += self.ranges.slope * capacity[self.ranges.owner]
        return widths

    def to_owners(self, values: Floats) -> Floats:
        """The sum for each owner of its slopes times the last of these values."""
        sums = np.zeros(self.owners)
        _gather(values[len(values) - len(self.owner) :], self.ranges.slope, self.owner, sums)
        return sums

    def start(self, capacity: Floats, size: float, mu: float) -> None:
        widths = self.widths(capacity)
        self.x[: self.ranges.free], self.x[self.sides] = 0, size
        self.x[self.capped] = np.minimum(widths / 2, size)
        if self.owners:  # dear dispatch, such as lost load, starts low
            self.x[self.sides] /= 1 + self.x[self.sides] * self.ranges.cost[self.sides].clip(min=0) / mu
        self.room[:] = widths - self.x[self.capped]
        self.z[self.sides] = self.weight * mu / self.v[self.sides]
        self.z[self.ranges.free : self.count] += self.ranges.cost[self.sides].clip(min=0)

    def unexplained(self, reduced_cost: Floats) -> Floats:
        """The dual residual."""
        residual = reduced_cost - self.z[: self.count]
        residual[self.capped] += self.z[self.count :]
        return residual

    def least(self, reduced_cost: Floats) -> tuple[float, float, float, Floats]:
        """How low `reduced_cost @ x` can go within the ranges: a constant, and last what each owner takes off.

        Between them is what points where there is no bound: at most, and summed over columns of today's size.
        """
        free, open_ended = self.ranges.free, slice(self.capped.start)
        gains = np.maximum(-reduced_cost, 0)
        gains[:free] = np.abs(reduced_cost[:free])
        worst = (gains[open_ended] / (1 + np.abs(self.ranges.cost[open_ended]))).max(initial=0)
        stray = gains[open_ended] @ (1 + np.abs(self.x[open_ended]))
        return -float(gains[self.capped] @ self.ranges.width), worst, stray, self.to_owners(gains)

    def weigh(self, mu: float) -> None:
        np.divide(self.z[self.sides], self.v[self.sides], out=self.w[self.sides])
        self.w[: self.ranges.free] = mu / (_FREE_REACH + np.abs(self.x[: self.ranges.free])) ** 2
        self.w[: self.count] += _REGULARISATION

    def condense(self) -> tuple[Floats, Floats]:
        """Set `theta`, and clear the direction. Gives how far owned columns follow their owners, and resist them."""
        self.theta[:] = self.w[: self.count]
        self.theta[self.capped] += self.w[self.count :]
        np.reciprocal(self.theta, out=self.theta)
        self.dv[:] = self.dz[:] = 0
        reach = self.theta[self.owned] * self.w[len(self.w) - len(self.owner) :] * self.ranges.slope
        return reach, self.to_owners(reach * self.w[self.owned])

    def aim(self, aim: Aim | None) -> None:
        """With no aim, the products are to vanish: the predictor."""
        if aim is None:
            np.negative(self.z, out=self.target)
        elif not aim.centre:
            self.target[:] = 0
        else:
            at = self.sides
            _aim(self.v[at], self.z[at], self.dv[at], self.dz[at], self.weight * aim.centre, *aim[1:], self.target[at])

    def push(self, residual: Floats | None) -> tuple[Floats, Floats]:
        """Where the direction goes if no dual and no owner moves, and what it then pulls on the owners."""
        moved, pull = np.empty(self.count), np.zeros(self.owners)
        self.force[:] = self.target[: self.count]
        if residual is not None:
            self.force -= residual
        _push(self.force, self.target, self.theta, self.w, self.dv, self.dz, self.ranges.slope, self.owner, moved, pull)
        return moved, pull

    def follow(self, force: Floats, capacity: Floats) -> None:
        """Set the correction."""
        slope = self.ranges.slope
        _follow(force, self.target, self.theta, self.w, slope, self.owner, capacity, self.more_v, self.more_z)
        self.more_z[: self.ranges.free] = 0

    def blocking(self, shares: Sequence[float]) -> Floats:
        """The ratio test of the primal and then the dual direction, with each of these shares of the correction."""
        at, both = self.sides, ((self.v, self.dv, self.more_v), (self.z, self.dz, self.more_z))
        return np.array(
            [[ratios(now[at], change[at], more[at], share) for share in shares] for now, change, more in both]
        )

    def accept(self, primal: float, dual: float) -> None:
        _add(self.dv, primal, self.more_v)
        _add(self.dz, dual, self.more_z)

    def products(self) -> Floats:
        """Those of the correction with the point and with itself, from which any step's complementarity follows."""
        return np.array([self.more_v @ self.z, self.v @ self.more_z, self.more_v @ self.more_z])

    def advance(self, primal: float, dual: float) -> None:
        _add(self.v, primal, self.dv)
        _add(self.z, dual, self.dz)

    def advance_within(self, primal: float, dual: float) -> None:
        """What would pass a bound stops short of it."""
        free, sides = self.ranges.free, self.sides
        self.x[:free] += primal * self.dv[:free]
        floored, capped, room = slice(free, self.capped.start), self.capped, slice(self.count, None)
        _add_above_zero(self.v[floored], primal, self.dv[floored])
        _add_between(self.v[capped], self.room, primal, self.dv[capped], self.dv[room])
        _add_above_zero(self.z[sides], dual, self.dz[sides])


@compiled
def _add(values: Floats, share: float, more: Floats) -> None:
    for at in range(len(values)):
        values[at] += share * more[at]


@compiled
def _add_above_zero(values: Floats, share: float, more: Floats) -> None:
    for at in range(len(values)):
        moved = values[at] + share * more[at]
        values[at] = moved if moved > _CLIPPED * values[at] else _TO * values[at]


@compiled
def _add_between(x: Floats, room: Floats, share: float, dx: Floats, d_room: Floats) -> None:
    for at in range(len(x)):
        below, above = x[at] + share * dx[at], room[at] + share * d_room[at]
        width, low, high = below + above, below < _CLIPPED * x[at], above < _CLIPPED * room[at]
        if low and high:
            shrinking = max(width / (x[at] + room[at]), _CLIPPED)
            below, above = shrinking * x[at], shrinking * room[at]
        elif low:
            below = min(_TO * x[at], width / 2)
            above = width - below
        elif high:
            above = min(_TO * room[at], width / 2)
            below = width - above
        x[at], room[at] = below, above


@compiled
def _gather(values: Floats, slope: Floats, owner: Unsigned, sums: Floats) -> None:
    for at in range(len(owner)):
        sums[owner[at]] += slope[at] * values[at]


@compiled
def _aim(
    v: Floats, z: Floats, dv: Floats, dz: Floats, centre: float, second: float, primal: float, dual: float, out: Floats
) -> None:
    low, high = _BOX[0] * centre, _BOX[1] * centre
    if primal == 0:
        for at in range(len(v)):
            out[at] = (centre - second * dv[at] * dz[at]) / v[at]
    else:
        for at in range(len(v)):
            product = (v[at] + primal * dv[at]) * (z[at] + dual * dz[at])
            out[at] = max(min(max(product, low), high) - product, -high) / v[at]


@compiled
def _push(
    force: Floats,
    target: Floats,
    theta: Floats,
    w: Floats,
    dv: Floats,
    dz: Floats,
    slope: Floats,
    owner: Unsigned,
    moved: Floats,
    pull: Floats,
) -> None:
    count, owned = len(force), len(force) - len(owner)
    upper, capped = target[count:], force[2 * count - len(w) :]
    for at in range(len(upper)):
        capped[at] -= upper[at]
    for at in range(count):
        moved[at] = theta[at] * force[at] + dv[at]
    last = len(w) - len(owner)
    target, w, dz, theta, force = target[last:], w[last:], dz[last:], theta[owned:], force[owned:]
    for at in range(len(owner)):
        pull[owner[at]] += slope[at] * (target[at] + w[at] * theta[at] * force[at] + dz[at])


@compiled
def _follow(
    force: Floats,
    target: Floats,
    theta: Floats,
    w: Floats,
    slope: Floats,
    owner: Unsigned,
    capacity: Floats,
    more_v: Floats,
    more_z: Floats,
) -> None:
    count = len(force)
    for at in range(count):
        more_v[at] = theta[at] * force[at]
    capped, room = more_v[2 * count - len(w) : count], more_v[count:]
    for at in range(len(room)):
        room[at] = -capped[at]
    owned, last = count - len(owner), len(w) - len(owner)
    x, room, theta, below, above = more_v[owned:], more_v[last:], theta[owned:], w[owned:], w[last:]
    for at in range(len(owner)):
        widening = theta[at] * slope[at] * capacity[owner[at]]
        x[at] += above[at] * widening
        room[at] += below[at] * widening
    for at in range(len(w)):
        more_z[at] = target[at] - w[at] * more_v[at]
