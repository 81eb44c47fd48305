"""What a plan can do about one year's risk."""

from dataclasses import dataclass, replace

import numpy as np

from gepcli.case.schema.horizon import month_number
from gepcli.case.series import Floats
from gepcli.reliability.supply import connection_of, plant_factor
from gepcli.solver.program import Flags
from gepcli.system.fleet import exists, new_serves
from gepcli.system.months import MONTHS
from gepcli.system.system import System


@dataclass(frozen=True, eq=False)
class CandidateEffect:
    """New capacity that is all alike to an outage table, or an asset's MW that the plan may close and keeps.

    Places count MW by asset, and then MWh by store.
    """

    place: int
    size: float
    """Of a unit; 0 where any amount can be built."""
    most: float
    weights: Floats
    """By (modelled year, place, and then asset): 1 for what is built of it, and -1 for what is retired."""
    effect: Floats
    """By (month, place): what one of it puts in service."""
    store: int | None
    """The place of the power of the store that it belongs to."""
    best_share: float
    """The most MW that one of it gives in any step. A store's energy adds none to its power."""
    undecided: float = 0.0
    """How much there is of it if the plan builds and retires nothing."""

    @property
    def is_energy(self) -> bool:
        return self.store is not None and self.store != self.place


def store_places(system: System) -> list[int]:
    return [int(at) for at in system.assets.get_index("asset").get_indexer(system.storage.get_index("storage"))]


def candidate_effects(planned: System, year: System) -> list[CandidateEffect]:
    """`planned` is the system of the model, and `year` that of one modelled year on all its steps."""
    assets, storage = planned.assets, planned.storage
    count, stores = assets.sizes["asset"], store_places(planned)
    if len(planned.years):
        ends = assets["buildable"], storage["buildable_energy"]
        buildable = np.hstack([end.transpose("year", ...).values for end in ends])
    else:
        buildable = np.r_[assets["most_new"].values, storage["most_new_energy"].values][None]
    in_all = np.r_[assets["most_new"].values, storage["most_new_energy"].values]
    duration = np.nan_to_num(storage["duration"].values)
    closable = assets["retirable"].values.reshape(len(buildable), count)
    closable = closable * (planned.years.to_numpy()[:, None] <= year.year if len(planned.years) else 1)
    places, found = np.arange(len(in_all) + count), dict[object, CandidateEffect]()
    for place, owner in enumerate([*range(count), *stores]):
        size = float(assets["unit_size"].values[place]) if place < count else 0.0
        rate, kind = float(assets["forced_outage_rate"].values[owner]), assets["kind"].values[owner]
        follows_power = place >= count and duration[place - count] > 0
        if kind not in ("generator", "renewable", "storage") or rate == 1 or follows_power:
            continue
        added = 1.0 * (np.arange(len(in_all)) == place)
        likeness: object = place
        best_share, store = float(place < count), owner if kind == "storage" else None
        if kind == "storage" and place < count:
            added[count + stores.index(place)] = duration[stores.index(place)]
        elif kind != "storage":
            table = year.generators if kind == "generator" else year.renewables
            availability = table["availability"].sel({kind: (name := assets["asset"].values[place])}).values
            best_share = float(availability.max())
            if size or not rate:  # otherwise it is one unit, which fails as a whole
                likeness = size, rate, availability.tobytes(), str(plant_factor(year, name)), connection_of(year, name)
        serves = serving(planned, year, owner) & (buildable[:, [place]] > 0)
        for months in np.unique(serves[serves.any(axis=1)], axis=0):
            vintages = (serves == months).all(axis=1)
            most = float(min(buildable[vintages, place].sum(), in_all[place]))
            weights = np.outer(vintages, places == place).astype(float)
            candidate = CandidateEffect(place, size, most, weights, np.outer(months, added), store, best_share)
            if like := found.get(key := (likeness, months.tobytes())):
                candidate = replace(like, most=like.most + most, weights=like.weights + weights)
            found[key] = candidate
        if place < count and (most := float(closable[:, place].max())):
            if kind == "storage":
                added[count + stores.index(place)] = storage["mwh_per_mw"].values[stores.index(place)]
            weights = -1.0 * np.outer(closable[:, place] > 0, places == len(in_all) + place)
            effect = np.outer([exists(year, month)[place] for month in MONTHS], added)
            if effect.any():
                found["kept", place] = CandidateEffect(place, size, most, weights, effect, store, best_share, most)
    return list(found.values())


def serving(planned: System, year: System, asset: int) -> Flags:
    """By (modelled year, month of `year`): whether what is built in the one serves in the other."""
    if year.year is None:
        return np.ones((1, len(MONTHS)), bool)
    built, now = month_number(planned.years.to_numpy())[:, None], month_number(year.year, np.array(MONTHS))
    return np.asarray(new_serves(year, asset, built, now))
