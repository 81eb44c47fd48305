"""A Monte Carlo of the year in order: units fail and are repaired, and stores are run for adequacy alone."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.special import stdtrit

from gepcli.case.series import Floats
from gepcli.reliability.outage_table import TIE
from gepcli.reliability.supply import Connection, FlexibleLoad, Plant, Steps, Store, Supply, Units, counted

ENOUGH_LOSSES = 30


class Stretch(NamedTuple):
    """Steps that follow one another under one fleet, and the hours of a year that each counts for."""

    supply: Supply
    hours: Floats


def simulated(year: Sequence[Stretch], step_hours: float, samples: int, random: np.random.Generator) -> Floats:
    """By (index, sample): the hours with a shortfall, and the MWh unserved."""
    stores = {store.name: store for supply, _ in year for store in supply.stores}
    levels: dict[str, Floats] = {}
    # Starting full would give a reservoir its whole content each year, so it starts as a year before has left it.
    if reservoirs := [name for name, store in stores.items() if store.start is None and store.inflow.any()]:
        _one_year(year, step_hours, samples, random, levels)
    return _one_year(year, step_hours, samples, random, {name: levels[name] for name in reservoirs})


def _one_year(
    year: Sequence[Stretch], step_hours: float, samples: int, random: np.random.Generator, levels: dict[str, Floats]
) -> Floats:
    totals, interruptible = np.zeros((2, samples)), [np.full(samples, one.energy) for one in year[0].supply.flexible]
    for supply, hours in year:
        shape = (len(hours), samples)
        out = partial(outage, shape=shape, step_hours=step_hours, random=random)
        short = np.repeat(supply.demand[:, None], samples, axis=1)
        behind = {one.connection: np.zeros(shape) for one in (*supply.plants, *supply.stores) if one.connection}
        for connection in (None, *behind):
            plants = [one for one in supply.plants if one.plant_factor is None and one.connection == connection]
            with _through(connection, behind, short) as wanted:
                take_output(wanted, plants, out)
        for plant in supply.plants:
            if plant.plant_factor is not None:
                power = plant.capacity - out([(plant, 1.0)] * plant.may_fail)
                with _through(plant.connection, behind, short) as wanted:
                    _ration(
                        wanted, supply.days, power * plant.availability[:, None], power * plant.plant_factor[:, None]
                    )
        for load in supply.flexible:
            if load.opens_window is not None:
                shift(short, counted(load.opens_window), load.most[:, None])
        # A store that lasts long goes first, which keeps the most power in hand.
        for store in sorted(supply.stores, key=lambda store: -store.energy / store.capacity):
            power = store.capacity - out([(store, 1.0)] * store.may_fail)
            first = np.full(samples, store.energy if store.start is None else store.start)
            level = np.minimum(levels.get(store.name, first), store.energy)
            with _through(store.connection, behind, short) as wanted:
                levels[store.name] = _operate(store, wanted, power, level, step_hours)
        short = interrupted(short, supply.flexible, interruptible, hours)
        lost = short > TIE
        totals += [hours @ lost, hours @ (short * lost)]
    return totals


def estimate(totals: Floats) -> dict[str, Any]:
    """The means of what `simulated` gives, with 95 % confidence intervals where enough years lose load."""
    losses = int(np.count_nonzero(totals[0]))
    report: dict[str, Any] = {"samples": totals.shape[1], "samples_with_loss": losses}
    for key, values in zip(("lole_hours", "eens_mwh"), totals, strict=True):
        report |= {key: (mean := float(values.mean())), f"{key}_interval": None}
        if losses >= ENOUGH_LOSSES:
            report[f"{key}_interval"] = [max(0.0, mean - reach(values)), mean + reach(values)]
    return report


def reach(values: Floats) -> float:
    """Of the 95 % confidence interval, to either side of the mean."""
    return float(stdtrit(len(values) - 1, 0.975) * values.std(ddof=1)) / math.sqrt(len(values))


def take_output(short: Floats, plants: Sequence[Plant], out: Callable[[Sequence[tuple[Units, float]]], Floats]) -> None:
    """Take what the plants' working units can give off `short`, in place. `out` draws outages."""
    failing = [plant for plant in plants if plant.may_fail]
    short -= np.reshape(sum(plant.capacity * plant.availability for plant in plants), (-1, 1))
    short += out([(one, one.availability[0]) for one in failing if not one.varies])
    for plant in failing:
        if plant.varies:
            short += plant.availability[:, None] * out([(plant, 1.0)])


def interrupted(short: Floats, loads: Sequence[FlexibleLoad], energy: Sequence[Floats], hours: Floats) -> Floats:
    """What is still short after interruptions, which use up each load's `energy` in place."""
    for load, left in zip(loads, energy, strict=True):
        if load.opens_window is None:
            asked = hours[:, None] * np.clip(short, 0, load.most[:, None])
            given = np.clip(left - (np.cumsum(asked, axis=0) - asked), 0, asked)
            short, left[:] = short - given / hours[:, None], left - given.sum(axis=0)
    return short


@contextmanager
def _through(connection: Connection | None, behind: dict[Connection, Floats], short: Floats) -> Iterator[Floats]:
    """Yields the shortfall as the assets behind a connection see it, for them to change. `behind` is their output."""
    if connection is None:
        yield short
        return
    short += np.minimum(behind[connection], connection.capacity)
    target = short.clip(-connection.capacity, connection.capacity)
    yield (wanted := target - behind[connection])
    behind[connection] = target - wanted
    short -= np.minimum(behind[connection], connection.capacity)


def shift(short: Floats, window: Steps, most: Floats) -> None:
    """Move demand out of any shortfall and into the same window's surplus, changing `short` in place."""
    surplus, before = -short, short.copy()
    _ration(short, window, most, np.clip(surplus, 0, most))
    _ration(left := surplus.copy(), window, most, before - short)
    short += surplus - left


def outage(
    assets: Sequence[tuple[Units, float]], shape: tuple[int, int], step_hours: float, random: np.random.Generator
) -> Floats:
    """By (step, sample): the MW that are out, with each asset's units taken at a share of their size.

    Times to failure and to repair are exponential. Seen once a step they are geometric, and a unit that starts in its
    long-run state is out in every step with exactly its outage rate.
    """
    steps, samples = shape
    changes = np.zeros((steps + 1, samples))
    for units, share in assets:
        rate = units.outage_rate
        mixing = -math.expm1(-step_hours / (units.repair_hours * (1 - rate)))
        size, sample = np.repeat(share * units.sizes, samples), np.tile(np.arange(samples), len(units.sizes))
        out, now = random.random(len(size)) < rate, np.zeros(len(size), int)
        while len(now):
            leaving = (np.where(out, 1 - rate, rate) * mixing).clip(min=1e-300)
            until = now + np.minimum(random.geometric(leaving), steps - now)
            np.add.at(changes, (now[out], sample[out]), size[out])
            np.add.at(changes, (until[out], sample[out]), -size[out])
            going = until < steps
            size, sample, out, now = size[going], sample[going], ~out[going], until[going]
    return np.cumsum(changes[:-1], axis=0)


def _ration(short: Floats, day: Steps, most: Floats, allowed: Floats) -> None:
    """Meet any shortfall while the day's water, the sum of `allowed`, lasts, changing `short` in place."""
    firsts, wanted = np.flatnonzero(np.diff(day, prepend=-1)), np.clip(short, 0, most)
    before = np.cumsum(wanted, axis=0) - wanted
    short -= np.clip((np.add.reduceat(allowed, firsts) + before[firsts])[day] - before, 0, wanted)


def _operate(store: Store, short: Floats, power: Floats, level: Floats, step_hours: float) -> Floats:
    """Charge from any surplus and discharge into any shortfall, changing `short` in place. Returns the last level."""
    into, out_of = step_hours * store.charge_efficiency, step_hours / store.discharge_efficiency
    wanted = np.clip(-short, -power * store.discharge_rating[:, None], power * store.charge_rating[:, None])
    wanted *= np.where(wanted > 0, into, out_of)
    for change, inflow in zip(wanted, (step_hours * store.inflow).tolist(), strict=True):
        kept = level if store.retention == 1 else (level + store.floor) * store.retention - store.floor
        kept = kept + inflow if inflow else kept
        # Self-discharge may leave it below its lowest level, and then it gives nothing.
        level = np.maximum(kept + change, np.minimum(kept, 0))
        change[:] = np.minimum(level, np.maximum(kept, store.energy) if inflow else store.energy) - kept
        level = np.minimum(level, store.energy)
    short += wanted / np.where(wanted > 0, into, out_of)
    return level
