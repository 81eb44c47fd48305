"""A PyPSA network as a case whose optimum is that of `optimize`."""

from pathlib import Path

import numpy as np

from gepcli.importers.draft import Draft, printable_name
from gepcli.importers.pypsa.branches import add_branches
from gepcli.importers.pypsa.files import Tables, read_tables
from gepcli.importers.pypsa.joining import over_periods, over_scenarios
from gepcli.importers.pypsa.limits import add_limits, carrier_factors
from gepcli.importers.pypsa.network import Network, compact
from gepcli.importers.pypsa.plants import add_generator, add_link
from gepcli.importers.pypsa.storage import add_storage_unit, add_store

_GAP = 1e-8


def read_pypsa(path: Path) -> Draft:
    with np.errstate(all="ignore"):  # what overflows is refused when the case is read back
        found = read_tables(path)
        drafts = {name: _over_periods(path, tables) for name, tables in found.tables.items()}
    return over_scenarios(drafts, found) if found.probabilities else drafts[""]


def _over_periods(path: Path, tables: Tables) -> Draft:
    if not tables.periods:
        return _draft(path, tables)
    return over_periods({period: _draft(path, tables.in_period(period)) for period in tables.periods}, tables.periods)


def _draft(path: Path, tables: Tables) -> Draft:
    network = Network(path, tables)
    _add_settings(network)
    _add_assets(network)
    _name_the_rest(network)
    return network.draft


def _add_settings(network: Network) -> None:
    draft, name, step = network.draft, network.tables.name, network.step_hours
    draft.buses = [printable_name(bus) for bus in network.buses]
    draft.settings = {
        "name": draft.source.resolve().stem if name.strip() in ("", "Unnamed Network") else name,
        "description": "A PyPSA network. Its snapshots count by their weights, whether or not those make a year.",
        "storage_model": "continuous",
        "solver": {"gap": _GAP},
    }
    if network.even:
        draft.settings["time"] = {"step_hours": step, "weights": [float(network.objective[0]) / step]}
        return
    draft.remark("The snapshots differ in weight, so each is a period of one step")
    draft.settings["time"] = {"step_hours": step, "period_hours": step, "weights": network.objective.tolist()}
    if network.stores_energy:
        draft.settings["methods"] = {"deterministic": {"algorithm": "monolithic"}}


def _add_assets(network: Network) -> None:
    draft, factors = network.draft, carrier_factors(network)
    for part in network.parts("generators"):
        add_generator(part, factors.get(part.carrier, 0.0))
    for kind, add in (("storage_units", add_storage_unit), ("stores", add_store), ("links", add_link)):
        for part in network.parts(kind):
            add(part)
    add_branches(network)
    for part in network.parts("loads"):
        draft.add(
            "loads", part.name, {"bus": part.bus(), "demand": compact(-part.number("sign", -1) * part.series("p_set"))}
        )
    add_limits(network)
    if network.steps > 1 and (network.tables.is_one_of_several or not _has_series(draft.sections)):
        # A case has as many steps as its series have values.
        draft.settings["profiles"] = {"snapshot_weight": network.objective}


def _has_series(value: object) -> bool:
    if isinstance(value, dict):
        return any(map(_has_series, value.values()))
    return isinstance(value, np.ndarray) and bool(value.ndim)


def _name_the_rest(network: Network) -> None:
    draft, tables = network.draft, network.tables
    for part in network.parts("processes"):
        part.change("Processes are left out; restate them as links")
    for part in network.parts("shunt_impedances"):
        part.remark("Shunt impedances, which PyPSA's optimisation does not count, are left out")
    if tables.piecewise:
        draft.change("Piecewise costs and efficiencies are left out", *tables.piecewise)
    if tables.unknown:
        draft.change("Tables that gep does not know are left out", *tables.unknown)
    for (kind, attribute), sheet in tables.series.items():
        names = static.texts(next(iter(static.columns))) if (static := tables.static.get(kind)) else []
        if strays := sorted(sheet.columns.keys() - set(names)):
            draft.change(f"Series of {attribute} for {kind} that do not exist are left out", *strays)
    columns = [(kind, column) for kind, sheet in tables.static.items() for column in sheet.columns]
    if unread := [".".join(key) for key in (*columns, *tables.series) if key not in network.read]:
        draft.remark("Labels, results and other attributes that play no part here are left out", *unread)
