"""What a finished plan does that its reader would not expect."""

from collections.abc import Iterator

import xarray as xr

from gepcli.model.dependable import Dependable
from gepcli.model.dispatch import SCENARIO
from gepcli.results.check import tolerance
from gepcli.results.energy_account import drawdown
from gepcli.system.resource_doubts import BEHIND_A_BRANCH
from gepcli.system.surprises import EMPTY_STORE, EVERY_YEAR, emptier_key
from gepcli.system.system import System, names

_SLIGHT = 0.01
"""Of the peak. A bus's own peak may be missing from representative periods."""


def cautions(system: System, solution: xr.Dataset, figures: dict[str, float]) -> Iterator[str]:
    noise = tolerance(system, solution)
    yield from _opposite_flows(solution, figures, noise)
    yield from _built_too_soon(system, solution, noise)
    if "capacity" in solution and (margin := system.spec.limits.reserve_margin) is not None:
        needed = 1 + system.yearly(margin)
        spare = Dependable.of(system).of_plan(solution) - needed * system.peaks + noise
        yield from _empty_stores(system, solution, spare, noise) if "energy_capacity" in solution else ()
        yield from _stranded(system, solution, needed, spare) if len(system.buses) > 1 else ()
    if "reserve_shortfall" in solution and (short := float(solution["reserve_shortfall"].max())) > noise:
        yield f"The plan falls short of its operating reserves by up to {short:,.6g} MW, at shortfall_cost."
    if system.spec.is_seasonal and system.layout.sizes["in_series"] > 1:
        span = system.sequence.sizes["real_period"] * len(system.steps) * system.step_hours
        if span < 0.99 * system.year_hours:
            yield f"The series span {span:g} h, so seasonal stores cycle within that. time.sequence can lay out a year."
    if float(solution["lost_load"].max()) > noise:
        yield f"The plan leaves {figures['lost_load_mwh']:,.6g} MWh of demand unserved, at lost_load_cost."


def free_energy(system: System, solution: xr.Dataset, *, cyclic: bool) -> Iterator[str]:
    """Stores that the case's keys let end emptier than they start."""
    if "level" in solution:
        noise = tolerance(system, solution) * float(system.weight.sum())
        yield from emptier_stores(system, drawdown(system, solution, cyclic=cyclic), noise)


def emptier_stores(system: System, given: xr.DataArray, noise: float) -> Iterator[str]:
    """`given` is the `drawdown`."""
    for name in names(system.storage, "storage", given > noise):
        key, remedy = emptier_key(system.spec.storage[name])
        yield (
            f"Store {name} gives {float(given.sel(storage=name).max()):,.0f} MWh a year that it never takes in, as "
            f"storage.{name}.{key} lets each period end emptier than it starts. {remedy}"
        )


def _opposite_flows(solution: xr.Dataset, figures: dict[str, float], noise: float) -> Iterator[str]:
    def at_once(one: str, other: str) -> str:
        if other not in solution:
            return ""
        both = solution[one].clip(max=solution[other])
        return ", ".join(both[both.dims[-1]].values[(both > noise).any(both.dims[:-1]).values])

    if stores := at_once("charge", "discharge"):
        yield (
            f"Storage charges and discharges at once ({stores}: {figures['simultaneous_storage_mwh']:,.6g} MWh), "
            "which gets rid of energy as losses. storage_model: discrete forbids that."
        )
    elif stores := at_once(SCENARIO + "charge", SCENARIO + "discharge"):
        yield (
            f"Storage charges and discharges at once ({stores}) to cover the uncertainty, so real stores of this "
            "size may not. storage_model: discrete forbids that."
        )
    if links := at_once("link_flow", "link_return_flow") or at_once(
        f"{SCENARIO}link_flow", f"{SCENARIO}link_return_flow"
    ):
        yield (
            f"Power is sent both ways at once ({links}), which gets rid of energy as losses. "
            "link_model: discrete forbids that."
        )


def _built_too_soon(system: System, solution: xr.Dataset, noise: float) -> Iterator[str]:
    """A modelled year builds at once the `max_per_year` of all the years that it stands for."""
    if "new_capacity" not in solution or not len(system.years):
        return
    built = solution["new_capacity"].cumsum("year")
    allowed = system.assets["buildable_by_then"]
    for name in names(system.assets, "asset", too_soon := built > allowed + noise):
        at = {"asset": name, "year": system.years[too_soon.sel(asset=name).values][0]}
        yield (
            f"The plan has built {float(built.loc[at]):,.6g} MW of {name} by {at['year']}, but its build.max_per_year "
            f"allows {float(allowed.loc[at]):,.6g} MW by then: a modelled year builds at once for all the years "
            f"that it stands for. {EVERY_YEAR}"
        )


def _stranded(system: System, solution: xr.Dataset, needed: xr.DataArray, spare: xr.DataArray) -> Iterator[str]:
    """Where the margin holds only by MW that neither serve their own bus's margin nor could leave it."""
    assets, capacity, lines, links = system.assets, solution["capacity"], system.lines, system.links
    by_period = system.bus_demand.max("step")
    peaks = (
        by_period.max("period")
        if system.year_index is None
        else by_period.groupby(system.year_index.rename("year")).max()
    )
    peaks = peaks.assign_coords({"year": system.years} if len(system.years) else {})
    excess = {}
    for bus in system.buses:
        on_lines = (lines["source"] == bus) | (lines["target"] == bus)
        on_links = (links["source"] == bus) | (
            (links["target"] == bus) & (links["reversible"] | ("min_dispatch" in links))
        )
        if not (on_lines & lines["unlimited"]).any():
            leaving = capacity.sel(asset=[*names(lines, "line", on_lines), *names(links, "link", on_links)]).sum(
                "asset"
            )
            counted = Dependable.of(system, list(names(assets, "asset", assets["at"] == bus))).of_plan(solution)
            excess[bus] = (counted - leaving - needed * peaks.sel(bus=bus, drop=True)).clip(min=0)
    total = sum(excess.values(), xr.DataArray(0.0))
    if (total > spare + _SLIGHT * system.peaks).any():
        bus = max(excess, key=lambda bus: float(excess[bus].max()))
        yield (
            f"limits.reserve_margin is met by {float(excess[bus].max()):,.6g} MW at bus {bus} that are beyond its own "
            f"load, and that its lines and links cannot carry away. {BEHIND_A_BRANCH}"
        )


def _empty_stores(system: System, solution: xr.Dataset, spare: xr.DataArray, noise: float) -> Iterator[str]:
    """Where the margin holds only by the MW of stores that could not keep them up for an hour."""
    table, counted = system.storage, solution["capacity"] * Dependable.shares(system)
    counted = counted.sel(asset=table["storage"].values).rename(asset="storage")
    empty = (counted - solution["energy_capacity"]).clip(min=0).where(table["dependable_hours"].isnull(), 0)
    for name in names(table, "storage", (empty > noise) & (empty.sum("storage") > spare)):
        yield (
            f"limits.reserve_margin is met by {float(empty.sel(storage=name).max()):,.6g} MW of store {name} that have "
            f"less than an hour of energy. {EMPTY_STORE.format(name=name)}"
        )
