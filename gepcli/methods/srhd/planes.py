"""The operating cost as each loop's cuts estimate it, around the plan (Wang et al. 2021, Fig. 6)."""

import numpy as np
import pandas as pd

from gepcli.benders.split import Split
from gepcli.benders.subproblem import Cut
from gepcli.case.series import Floats
from gepcli.methods.srhd.staircase import Staircase

_POINTS, _REACH = 21, 0.15


def cutting_planes(
    layout: Staircase, split: Split, cuts: dict[str, list[Cut]], plan: Floats, foreseen: Floats
) -> pd.DataFrame | None:
    """Along the largest candidate, a renewable if there is one. The largest new store has its MWh of either plan.

    All other sizes stay as in `plan`. Over a horizon, only the last year's move.
    """
    system, program, formulation = layout.system, layout.program, layout.formulation
    power, energy = (formulation.size_columns(block)[-1] for block in ("capacity", "energy_capacity"))
    kinds, sizes = system.assets["kind"].values, np.maximum(plan, foreseen)
    if not len(free := np.flatnonzero(np.isin(power, split.shared))):
        return None
    asset = max(free, key=lambda at: (sizes[power[at]] > 0, kinds[at] == "renewable", sizes[power[at]]))
    name, column, stores = str(system.assets["asset"].values[asset]), power[asset], system.storage["storage"].values
    others = np.flatnonzero(np.isin(energy, split.shared) & (stores != name))
    store = max(others, key=lambda at: sizes[energy[at]], default=None)
    ends, reach = sorted([plan[column], foreseen[column]]), _REACH * (sizes[column] or system.typical_power)
    grid = np.linspace(
        max(ends[0] - reach, program.lower[column]), min(ends[1] + reach, program.upper[column]), _POINTS
    )
    frames = []
    for mwh in [np.nan] if store is None else dict.fromkeys(x[energy[store]].round(6) for x in (plan, foreseen)):
        points = np.tile(plan, (_POINTS, 1))
        points[:, column] = grid
        if store is not None:
            points[:, energy[store]] = mwh
        for loop, own in cuts.items():
            if costs := [cut.constant + points[:, split.shared] @ cut.slope for cut in own if not cut.feasibility]:
                labels = {"loop": loop, "asset": name, "mw": grid, "store": None if store is None else stores[store]}
                frames.append(pd.DataFrame(labels | {"mwh": mwh, "operating_cost": np.max(costs, axis=0)}))
    return pd.concat(frames, ignore_index=True) if frames else None
