"""The risk in each step, where what a unit can give changes from step to step."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gepcli.case.series import Floats
from gepcli.reliability.outage_table import NEGLIGIBLE, OutageTable, units_out
from gepcli.reliability.supply import Connection, Plant

_MOST_LISTED = 4096
_MOST_TABLES = 64
_CELLS = 1024
_AT_ONCE = 2**20
_STATES_AS_ONE_TABLE = 50_000


class Risk(NamedTuple):
    probability: Floats
    shortfall: Floats
    resolution: float
    """0 where the figures are exact; else the coarsest step, in MW, that outages were placed on."""


class _States(NamedTuple):
    """By (step, state): the MW that are out, and the probability. One row of probabilities may serve all steps."""

    outage: Floats
    chances: Floats


def risk_of(plants: list[Plant], demand: Floats) -> Risk:
    """Plants that never fail are netted from demand, and those of steady availability make one outage table."""
    behind: dict[Connection, list[Plant]] = {}
    for plant in plants:
        if plant.connection is not None:
            behind.setdefault(plant.connection, []).append(plant)
    behind = {key: own for key, own in behind.items() if np.max(_output(own)) > key.capacity}
    plants = [plant for plant in plants if plant.connection not in behind]
    load = demand - _output([plant for plant in plants if not plant.may_fail])
    load = load - sum(np.minimum(_output(own), key.capacity) for key, own in behind.items())
    failing, behind = (
        [plant for plant in plants if plant.may_fail],
        {key: own for key, own in behind.items() if _count(own) > 1},
    )
    varying = [plant for plant in failing if plant.varies]
    states = _count(varying) * math.prod(map(_count, behind.values()))
    if states > _MOST_LISTED and not behind:
        _, pattern = np.unique([plant.availability for plant in varying], axis=1, return_inverse=True)
        if pattern.max() < _MOST_TABLES:
            return _table_by_table(failing, load, pattern.ravel())
    table = _table([plant for plant in failing if plant not in varying], 0)
    load, risk, resolution = load - _output(varying), np.zeros((2, len(load))), table.resolution
    for steps in np.array_split(
        np.arange(len(load)), math.ceil(len(load) * _MOST_LISTED / _AT_ONCE) if states > 1 else 1
    ):
        groups = _groups(varying, steps)
        for key, own in behind.items():  # an outage first takes what the connection could not carry
            (outage, chance), grid = _joined(_groups(own, steps), len(steps))
            spare, resolution = np.asarray(_output(own))[steps] - key.capacity, max(resolution, grid)
            groups.append(_States((outage - spare.clip(min=0)[:, None]).clip(min=0), chance))
        (outage, chance), grid = _joined(groups, len(steps))
        risk[:, steps] = [(chance * index).sum(axis=1) for index in table.risk(load[steps, None] + outage)]
        resolution = max(resolution, grid)
    return Risk(risk[0], risk[1], resolution)


def _output(plants: list[Plant]) -> Floats | int:
    return sum(plant.capacity * plant.availability for plant in plants)


def _groups(plants: list[Plant], steps: np.ndarray) -> list[_States]:
    """One for each plant's equal units that may fail."""
    return [
        _States(np.outer(size * plant.availability[steps], np.arange(len(chances))), chances[None])
        for plant in plants
        if plant.may_fail
        for size, units in zip(*np.unique(plant.sizes, return_counts=True), strict=True)
        for chances in [_likely(units_out(int(units), plant.outage_rate))]
    ]


def _count(plants: list[Plant]) -> int:
    return math.prod(group.outage.shape[1] for group in _groups(plants, np.zeros(1, int)))


def effort_of(plants: list[Plant], steps: int) -> float:
    """Roughly what `risk_of` takes, where a year of hours against one table takes 1."""
    varying = [plant for plant in plants if plant.may_fail and (plant.varies or plant.connection)]
    states = min(math.prod(len(plant.sizes) + 1 for plant in varying), _MOST_LISTED)
    return max(1.0, states * steps / _STATES_AS_ONE_TABLE)


def _likely(chances: Floats) -> Floats:
    return chances[: np.flatnonzero(chances > NEGLIGIBLE)[-1] + 1]


def _table(plants: list[Plant], step: int) -> OutageTable:
    units = [(size * plant.availability[step], plant.outage_rate) for plant in plants for size in plant.sizes.tolist()]
    return _remembered(tuple(units))


@lru_cache(maxsize=2)
def _remembered(units: tuple[tuple[float, float], ...]) -> OutageTable:
    """One month's fleet is most often that of the month before, with or without one more unit."""
    return OutageTable.of([size for size, _ in units], [rate for _, rate in units])


def _table_by_table(plants: list[Plant], load: Floats, pattern: np.ndarray) -> Risk:
    """For availability that takes few patterns, as under a maintenance schedule."""
    risk, resolution = np.zeros((2, len(load))), 0.0
    for one in range(pattern.max() + 1):
        steps = np.flatnonzero(pattern == one)
        table = _table(plants, int(steps[0]))
        risk[:, steps], resolution = table.risk(load[steps]), max(resolution, table.resolution)
    return Risk(risk[0], risk[1], resolution)


def _joined(groups: list[_States], steps: int) -> tuple[_States, float]:
    """Of all the groups together, and the resolution: each state where they are few, and else a grid."""
    if math.prod(group.outage.shape[1] for group in groups) > _MOST_LISTED:
        return (grid := _on_grid(groups)), float(grid.outage[:, 1].max())
    outage, chance = np.zeros((steps, 1)), np.ones((1, 1))
    for more, chances in groups:
        outage = (more[:, :, None] + outage[:, None, :]).reshape(steps, -1)
        chance = (chances[:, :, None] * chance[:, None, :]).reshape(-1, outage.shape[1])
    return _States(outage, chance), 0.0


def _on_grid(groups: list[_States]) -> _States:
    """One for each step, with every outage shared between its two nearest points."""
    cells = _CELLS + 2 * len(groups)
    cell = np.sum([outage[:, -1] for outage, _ in groups], axis=0) / _CELLS
    rows = cells * np.arange(len(cell))[:, None]
    spectrum = np.ones((len(cell), cells // 2 + 1), complex)
    for outage, chances in groups:
        whole, part = np.divmod(outage / np.where(cell > 0, cell, 1)[:, None], 1)
        at = (rows + whole.astype(int)).ravel()
        own = np.bincount(np.r_[at, at + 1], np.r_[(1 - part) * chances, part * chances].ravel(), cells * len(cell))
        spectrum *= np.fft.rfft(own.reshape(-1, cells))
    return _States(np.outer(cell, np.arange(cells)), np.fft.irfft(spectrum, cells).clip(min=0))
