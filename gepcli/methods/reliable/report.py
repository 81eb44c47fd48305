"""The risk of the chosen plan and its capacity credits, as metrics, arrays and warnings."""

import math
from contextlib import suppress

import numpy as np
import xarray as xr

from gepcli.control import Stopped
from gepcli.methods.reliable.assess import AssessedPlan, AssessedYear
from gepcli.reliability.caveats import estimates, left_out
from gepcli.reliability.elcc import credits
from gepcli.results.assemble import Outcome
from gepcli.results.summary import CREDIT
from gepcli.system.system import System

_ARRAYS = {
    "lole_hours": ("h/year", "The loss-of-load expectation, on all steps of the series."),
    "eens_mwh": ("MWh/year", "The expected energy not served, on all steps of the series."),
    "capacity_credit": ("firm MW per MW", "What one more unit is worth at the loss-of-load limit; NaN if not judged."),
}


def reported(trial: AssessedPlan) -> Outcome:
    outcome, verdicts = trial.outcome, trial.verdicts
    system = outcome.problem.system
    spec, names = system.spec, system.assets["asset"].values.tolist()
    technologies = _representatives(system)
    judged = [name for members in technologies.values() for name in members]
    credit = np.full((len(verdicts), len(names)), np.nan)
    tightest = max(range(len(verdicts)), key=lambda at: _tightness(verdicts[at]))
    with suppress(Stopped):
        for at in sorted(range(len(verdicts)), key=lambda at: at != tightest):
            if at == tightest or not verdicts[at].screen.control.stopped:
                screen, fleet, cycles = verdicts[at].screen, verdicts[at].year.in_service, verdicts[at].year.cycles
                credit[at][[names.index(name) for name in judged]] = credits(screen, fleet, cycles, judged)
    by_year = {
        key: xr.DataArray([one.figures[key] for one in verdicts], dims="year") for key in _ARRAYS if key != CREDIT
    }
    outcome.metrics |= {key: float(values.max()) for key, values in by_year.items()}
    by_year[CREDIT] = xr.DataArray(credit, {"asset": names}, ("year", "asset"))
    for key, values in by_year.items():
        labelled = values.assign_coords(year=system.years) if len(system.years) else values.isel(year=0)
        outcome.arrays[key] = labelled.assign_attrs(zip(("units", "description"), _ARRAYS[key], strict=True))
    if len(system.years):
        outcome.details["capacity_credit_year"] = int(system.years[tightest])
    for technology, members in technologies.items():
        mean = float(credit[tightest, np.isin(names, members)].mean())
        outcome.metrics[f"{CREDIT}.{technology}"] = None if math.isnan(mean) else round(mean, 4)
    has_storage, resolution = (
        any(one.year.has_storage for one in verdicts),
        max(one.year.resolution for one in verdicts),
    )
    outcome.warnings += [*estimates(spec, has_storage=has_storage, resolution=resolution), *left_out(spec)]
    return outcome


def _representatives(system: System) -> dict[str, list[str]]:
    """For each technology that supplies power: its candidates, or else its largest asset."""
    table = system.assets[["kind", "technology", "candidate", "installed"]].to_dataframe()
    table = table[table["kind"].isin(["generator", "renewable", "storage"])]
    return {
        str(technology): list(own.index[own["candidate"]]) or [str(own["installed"].idxmax())]
        for technology, own in table.groupby("technology", sort=False)
    }


def _tightness(verdict: AssessedYear) -> float:
    return max(verdict.figures[key] / limit if limit else 1.0 for key, limit in verdict.screen.limits.items())
