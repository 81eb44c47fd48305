"""The risk in each step, where what a unit can give changes from step to step."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gepcli.case.series import Floats
from gepcli.reliability.outage_table import NEGLIGIBLE, OutageTable, units_out
from gepcli.reliability.supply import Plant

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


class _Alike(NamedTuple):
    """Equal units: what each gives by step, and the probability that 0, 1, ... of them are out."""

    size: Floats
    chances: Floats


def risk_of(plants: list[Plant], demand: Floats) -> Risk:
    """Plants that never fail are netted from demand, and those of steady availability make one outage table."""
    load = demand - sum(plant.capacity * plant.availability for plant in plants if not plant.may_fail)
    failing = [plant for plant in plants if plant.may_fail]
    varying = [plant for plant in failing if plant.varies]
    groups = [
        _Alike(size * plant.availability, _likely(units_out(int(units), plant.outage_rate)))
        for plant in varying
        for size, units in zip(*np.unique(plant.sizes, return_counts=True), strict=True)
    ]
    listed = math.prod(len(group.chances) for group in groups) <= _MOST_LISTED
    if not listed:
        _, pattern = np.unique([plant.availability for plant in varying], axis=1, return_inverse=True)
        if pattern.max() < _MOST_TABLES:
            return _table_by_table(failing, load, pattern.ravel())
    table = _table([plant for plant in failing if plant not in varying], 0)
    load = load - sum(plant.capacity * plant.availability for plant in varying)
    risk, resolution = np.zeros((2, len(load))), table.resolution
    for steps in np.array_split(np.arange(len(load)), math.ceil(len(load) * _MOST_LISTED / _AT_ONCE) if groups else 1):
        here = [_Alike(group.size[steps], group.chances) for group in groups]
        outage, chance = _listed(here, len(steps)) if listed else _on_grid(here)
        risk[:, steps] = [(chance * index).sum(axis=1) for index in table.risk(load[steps, None] + outage)]
        resolution = resolution if listed else max(resolution, float(outage[:, 1].max()))
    return Risk(risk[0], risk[1], resolution)


def effort_of(plants: list[Plant], steps: int) -> float:
    """Roughly what `risk_of` takes, where a year of hours against one table takes 1."""
    varying = [plant for plant in plants if plant.may_fail and plant.varies]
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


def _listed(groups: list[_Alike], steps: int) -> tuple[Floats, Floats]:
    """By (step, state): the MW that are out in every state, and its probability."""
    outage, chance = np.zeros((steps, 1)), np.ones(1)
    for size, chances in groups:
        outage = (np.outer(size, np.arange(len(chances)))[:, :, None] + outage[:, None, :]).reshape(steps, -1)
        chance = np.outer(chances, chance).ravel()
    return outage, chance


def _on_grid(groups: list[_Alike]) -> tuple[Floats, Floats]:
    """The same on a grid for each step, with every outage shared between its two nearest points."""
    cells = _CELLS + 2 * len(groups)
    cell = np.sum([size * (len(chances) - 1) for size, chances in groups], axis=0) / _CELLS
    rows = cells * np.arange(len(cell))[:, None]
    spectrum = np.ones((len(cell), cells // 2 + 1), complex)
    for size, chances in groups:
        whole, part = np.divmod(np.outer(size / np.where(cell > 0, cell, 1), np.arange(len(chances))), 1)
        at = (rows + whole.astype(int)).ravel()
        own = np.bincount(np.r_[at, at + 1], np.r_[(1 - part) * chances, part * chances].ravel(), cells * len(cell))
        spectrum *= np.fft.rfft(own.reshape(-1, cells))
    return np.outer(cell, np.arange(cells)), np.fft.irfft(spectrum, cells).clip(min=0)
