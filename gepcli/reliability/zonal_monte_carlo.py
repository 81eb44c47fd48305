"""The Monte Carlo of the year in order, across zones whose ties have limits and outages of their own."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from gepcli.case.series import Floats
from gepcli.control import Control
from gepcli.reliability import transfers
from gepcli.reliability.outage_table import TIE
from gepcli.reliability.sequential_monte_carlo import estimate, interrupted, outage, shift, take_output
from gepcli.reliability.supply import Connection, Plant, Steps, Store, Supply, Units, connection_of, counted, supply_of
from gepcli.reliability.year import FleetYear
from gepcli.reliability.zones import ENDLESS, Tie, Zones

USUAL_SAMPLES = 1000
_STREAM = 96
_MANY_ZONES = 12
_CELLS_AT_ONCE = 2**24
_DEPTHS = np.geomspace(1e-9, 4, 8192)
"""Of a shortfall, as shares of the peak."""


class _Stretch(NamedTuple):
    """Steps under one fleet. The nodes are the zones, and then the connections."""

    hours: Floats
    supplies: list[Supply]
    ties: list[Tie]
    arcs: transfers.Arcs
    probes: transfers.Probes


@dataclass(frozen=True, eq=False)
class ZonalRisk:
    zones: Zones
    totals: Floats
    """By (index, zone, sample): hours short and MWh unserved. The last zone stands for all of them together."""
    hours_by_depth: Floats
    """By (zone, depth): the hours a year whose shortfall lies just below each of `_DEPTHS`."""
    spell_hours: Floats
    """By zone: how long it is short on a day on which it is."""
    helps: Floats
    """By (zone, asset): the mean MW that one more MW would bring it while it is short."""

    def rows(self) -> Iterator[dict[str, Any]]:
        """Each zone that has a load; then, with no name, the hours in which any is short, and all that is unserved."""
        for zone in (*self.zones.with_load, None):
            name = None if zone is None else self.zones.names[zone]
            own = {"year": self.zones.system.year, "zone": name, "peak_mw": self.zones.peak(zone)}
            yield own | estimate(self.totals[:, -1 if zone is None else zone])

    def deficit(self, zone: int, lole_hours: float) -> float:
        """The firm MW that would leave a zone short for only so many hours."""
        too_many = np.cumsum(self.hours_by_depth[zone, ::-1])[::-1] > lole_hours
        return float(_DEPTHS[too_many].max(initial=0)) * self.zones.system.typical_power


class ZonalYear:
    def __init__(self, year: FleetYear, probed: Sequence[str] = ()) -> None:
        """`probed` names the assets to measure the help of."""
        self.system, self.zones = year.system, Zones(year.system)
        self.count = len(self.zones.names)
        self.place = {name: at for at, name in enumerate(self.system.assets["asset"].values.tolist())}
        self.connections = {
            connection: int(self.zones.of_asset[at])
            for name, at in self.place.items()
            if (connection := connection_of(self.system, name))
        }
        self.probed: list[int] = []
        self.stretches = []
        for month, steps, hours in year.runs():
            fleet = year.in_service[month.number - 1]
            ties = [*self._connections(len(steps)), *self.zones.ties(fleet, steps)]
            supplies = list(self.zones.supplies(fleet, steps))
            self.stretches.append(_Stretch(hours, supplies, ties, _arcs(ties), self._probes(probed, steps, hours)))

    def simulated(self, samples: int, control: Control) -> ZonalRisk:
        advice = " (group the buses under zones to be quicker)" * (self.count > _MANY_ZONES)
        control.stage(f"simulating {samples:,} years in {self.count:,} zones{advice}")
        nodes, zones, year = self.count + len(self.connections), self.count, self.stretches
        # Of all that could serve, so that two plans for one case meet the same draws where they are alike.
        layers = nodes + len(year[0].ties) + 2 * self.system.storage.sizes["storage"]
        layers += 2 * sum(bool(one.monthly) for one in self.system.spec.generators.values())
        at_once = max(1, _CELLS_AT_ONCE // (layers * max(len(one.hours) for one in year)))
        stores = [store for one in year for supply in one.supplies for store in supply.stores]
        reservoirs = {store.name for store in stores if store.start is None and store.inflow.any()}
        totals, depths = np.zeros((2, zones + 1, samples)), np.zeros((zones, len(_DEPTHS)))
        helps, spells = np.zeros((nodes, len(self.probed))), np.zeros((2, zones))
        for done in range(0, samples, at_once):
            batch, levels = range(done, min(done + at_once, samples)), dict[str, Floats]()
            if reservoirs:  # they start as a year before has left them
                for _ in self._year(batch, 1, levels, helps.copy()):
                    pass
            for stretch, short in self._year(batch, 0, {name: levels[name] for name in reservoirs}, helps):
                zone, step, sample = np.nonzero(lost := short > TIE)
                hours, depth = stretch.hours[step], short[lost]
                np.add.at(totals[0], (zone, done + sample), hours)
                np.add.at(totals[1], (zone, done + sample), hours * depth)
                totals[0, -1, batch] += stretch.hours @ lost.any(axis=0)
                deep = np.searchsorted(_DEPTHS[:-1], depth / self.system.typical_power)
                np.add.at(depths, (zone, deep), hours / samples)
                days = np.unique((stretch.supplies[0].days[step] * len(batch) + sample) * zones + zone)
                spells += [np.bincount(zone, minlength=zones), np.bincount(days % zones, minlength=zones)]
            control.advance(batch.stop / samples)
        totals[1, -1] = totals[1].sum(axis=0)
        by_asset = np.zeros((zones, len(self.place)))
        np.add.at(by_asset.T, np.array(self.probed, int), helps[:zones].T)
        by_asset /= totals[0, :-1].sum(axis=1, keepdims=True).clip(min=TIE)
        return ZonalRisk(self.zones, totals, depths, self.system.step_hours * spells[0] / spells[1].clip(1), by_asset)

    def _year(
        self, batch: range, turn: int, levels: dict[str, Floats], helps: Floats
    ) -> Iterator[tuple[_Stretch, Floats]]:
        """Each stretch with its shortfalls by (zone, step, sample). `levels` and `helps` change in place."""
        samples, step_hours = len(batch), self.system.step_hours
        hours_left = [[np.full(samples, load.energy) for load in one.flexible] for one in self.stretches[0].supplies]
        for number, stretch in enumerate(self.stretches):
            shape = (len(stretch.hours), samples)

            def out(name: str, number: int = number, shape: tuple[int, int] = shape) -> Any:
                seed = [self.system.spec.seed, _STREAM, batch.start, turn, number, *name.encode()]
                return partial(outage, shape=shape, step_hours=step_hours, random=np.random.default_rng(seed))

            def working(units: Units, shape: tuple[int, int] = shape, out: Any = out) -> Floats:
                failed = out(f"asset {units.name}")([(units, 1.0)]) if units.may_fail else 0.0
                return np.broadcast_to(units.capacity - failed, shape)

            net = np.zeros((self.count + len(self.connections), *shape))
            for zone, supply in enumerate(stretch.supplies):
                net[zone] = supply.demand[:, None]
                for connection in (None, *(key for key, at in self.connections.items() if at == zone)):
                    plants = [one for one in supply.plants if one.plant_factor is None and one.connection == connection]
                    take_output(net[node := self._node(zone, connection)], plants, out(f"node {node}"))
            ties = transfers.Ties(
                np.array([working(tie) for tie in stretch.ties]).reshape(-1, *shape),
                np.array([tie.shares for tie in stretch.ties]).reshape(-1, shape[0]),
                np.array([tie.most for tie in stretch.ties], float).ravel(),
                len(self.connections),
            )
            held, stores = self._stores(stretch, working, shape)
            level = np.array([_first_level(one, levels, samples) for one in held]).reshape(-1, samples)
            transfers.operate(net, stretch.arcs, ties, stores, level, stretch.probes, helps)
            levels |= {one.name: own for one, own in zip(held, level, strict=True)}
            for zone, supply in enumerate(stretch.supplies):
                for load in supply.flexible:
                    if load.opens_window is not None:
                        shift(net[zone], counted(load.opens_window), load.most[:, None])
                net[zone] = interrupted(net[zone], supply.flexible, hours_left[zone], stretch.hours)
            yield stretch, net[: self.count]

    def _stores(
        self, stretch: _Stretch, working: Any, shape: tuple[int, int]
    ) -> tuple[list[Plant | Store], transfers.Stores]:
        """A plant factor's water goes first, as a store that is filled anew each day. Then the longest store."""
        supplies, step_hours = stretch.supplies, self.system.step_hours
        water = [one for supply in supplies for one in supply.plants if one.plant_factor is not None]
        stores = sorted((one for supply in supplies for one in supply.stores), key=lambda s: -s.energy / s.capacity)
        held: list[Plant | Store] = [*water, *stores]
        power = np.array([working(one) for one in held]).reshape(-1, *shape)
        inflow, series, figures = np.zeros(power.shape), np.zeros((len(held), 3, shape[0])), np.zeros((len(held), 4))
        firsts = np.flatnonzero(np.diff(supplies[0].days, prepend=-1))
        for at, one in enumerate(held):
            if isinstance(one, Store):
                inflow[at] = step_hours * one.inflow[:, None]
                series[at] = one.charge_rating, one.discharge_rating, np.full(shape[0], one.retention)
                moved = step_hours * one.charge_efficiency, step_hours / one.discharge_efficiency
                figures[at] = one.energy, one.floor, *moved
            else:
                inflow[at, firsts] = np.add.reduceat(power[at] * np.asarray(one.plant_factor)[:, None], firsts)
                series[at, 1], series[at, 2], figures[at] = one.availability, 1.0, (ENDLESS, 0.0, 1.0, 1.0)
                series[at, 2, firsts] = 0.0
        zones = np.array([self.zones.of_asset[self.place[one.name]] for one in held], np.intp)
        nodes = np.array([self._node(zone, one.connection) for zone, one in zip(zones, held, strict=True)], np.intp)
        return held, transfers.Stores(nodes, zones, power, inflow, series, figures)

    def _node(self, zone: int, connection: Connection | None) -> int:
        return zone if connection is None else self.count + list(self.connections).index(connection)

    def _connections(self, steps: int) -> Iterator[Tie]:
        for one, zone in self.connections.items():
            ends = self._node(zone, one), zone
            yield Tie(one.name, np.array([one.capacity]), 0.0, 1.0, None, ends, 1.0, np.ones((2, steps)))

    def _probes(self, names: Sequence[str], steps: Steps, hours: Floats) -> transfers.Probes:
        chosen = np.isin(list(self.place), names).astype(float)
        ones = supply_of(self.system, chosen, np.ones(self.system.storage.sizes["storage"])).on(steps)
        shares: list[tuple[Units, Floats]] = [(one, one.discharge_rating) for one in ones.stores]
        shares += [(one, one.availability) for one in ones.plants]
        found = [
            (one, -1, self._node(self.zones.of_asset[self.place[one.name]], one.connection), 1.0, share)
            for one, share in shares
        ]
        for tie in self.zones.ties(chosen, steps):
            if 0 < tie.capacity < ENDLESS:
                (source, target), (forth, back) = tie.ends, tie.shares
                found += [(tie, source, target, tie.efficiency, forth), (tie, target, source, tie.efficiency, back)]
        self.probed = [self.place[one[0].name] for one in found]
        tails, heads = (np.array([one[end] for one in found], np.intp) for end in (1, 2))
        weighted = np.array([(1 - one[0].outage_rate) * one[4] * hours for one in found]).reshape(-1, len(steps))
        return transfers.Probes(tails, heads, np.array([one[3] for one in found], float), weighted)


def _arcs(ties: Sequence[Tie]) -> transfers.Arcs:
    ends = np.array([tie.ends for tie in ties], np.intp).reshape(-1, 2)
    gains = np.array([tie.efficiency for tie in ties], float)[:, None] ** np.array([1, -1, 1, -1])
    return transfers.Arcs(ends[:, [0, 1, 1, 0]].ravel(), ends[:, [1, 0, 0, 1]].ravel(), gains.ravel())


def _first_level(one: Plant | Store, levels: dict[str, Floats], samples: int) -> Floats:
    if not isinstance(one, Store):
        return np.zeros(samples)
    return np.minimum(
        levels.get(one.name, np.full(samples, one.energy if one.start is None else one.start)), one.energy
    )
