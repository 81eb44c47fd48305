"""Rules that give a valid case a meaning that its author probably did not intend."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import chain, product

import numpy as np

from gepcli.case.case import Case
from gepcli.case.rules import Problems
from gepcli.case.rules.sampling import correlation_matrix
from gepcli.case.rules.series import in_step
from gepcli.case.schema.assets import Build, Storage
from gepcli.case.schema.case import SECTIONS, Spec
from gepcli.case.schema.horizon import parsed_date
from gepcli.case.support import INTERVALS
from gepcli.case.tree import KeyPath, Node
from gepcli.case.years import build_years, first_year
from gepcli.system.future_doubts import future_doubts
from gepcli.system.resource_doubts import bottlenecks, policy_doubts, resource_doubts

EVERY_YEAR = "Add the years between to horizon.years, or set horizon.build_rates to behind."
EMPTY_STORE = "Give storage.{name}.dependable_hours or duration, or set its dependable to 0."
NEEDED_UNLESS = {
    "capacity": ("build", "unlimited"),
    "marginal_cost": ("fuel", "cost_curve"),
    "emission_rate": ("fuel",),
    "fixed_om": (),
    "forced_outage_rate": (),
    "charge_efficiency": (),
    "discharge_efficiency": (),
    "efficiency": ("conversion",),
    "price": (),
    "emission_factor": (),
    "build.annual_cost": ("build.capex",),
    "build.capex": ("build.annual_cost",),
    "build.annual_energy_cost": ("build.energy_capex", "duration"),
    "build.energy_capex": ("build.annual_energy_cost", "duration"),
}
"""The columns whose default is no likely value, and the keys that can take the place of each."""


def doubts(case: Case) -> Iterator[str]:
    """What `gep check` and `gep solve` both warn of."""
    spec = case.spec
    yield from (*case.notes, *_lifetimes(spec), *_fading_correlation(spec), *_without_effect(spec))
    more = resource_doubts(case), policy_doubts(spec, builds_ahead(spec)), future_doubts(case)
    for path, problem in chain(_dates(spec), _never_on(case), _technologies(spec), _blanks(case), *more):
        yield str(case.source.fault(path, problem))


def risks(case: Case) -> Iterator[str]:
    """What a plan may come to rest on. `gep check` warns of these; `gep solve` where the plan does, with the amount."""
    for path, problem in chain(_stores(case.spec), _build_rates(case.spec), bottlenecks(case)):
        yield str(case.source.fault(path, problem))


def emptier_key(store: Storage) -> tuple[str, str]:
    """The key by which a store may end a period emptier than it starts, and what to write."""
    if store.initial_energy is not None:
        return "initial_energy", "To forbid that, give soc_initial in its place, or neither."
    return "soc_final", "To forbid that, remove soc_final, or raise its low end to the first level."


def _stores(spec: Spec) -> Problems:
    for name, store in spec.storage.items():
        midway = (store.soc_min + store.soc_max) / 2 if spec.method in INTERVALS else 0.0
        start = midway if store.soc_initial is None else store.soc_initial
        if store.initial_energy or (store.soc_final and max(store.soc_final[0], store.soc_min) < start):
            key, remedy = emptier_key(store)
            problem = "lets each period end emptier than it starts, which is free energy each time that it occurs."
            yield ("storage", name, key), f"{problem} {remedy}"
        is_short = store.duration < 1 if store.duration else store.build or (store.energy or 0) < store.capacity
        if spec.limits.reserve_margin is not None and store.dependable and is_short and not store.dependable_hours:
            problem = "counts towards limits.reserve_margin with its MW, however little energy it holds."
            yield ("storage", name), f"{problem} {EMPTY_STORE.format(name=name)}"


def _skipped(spec: Spec) -> dict[int, int]:
    """Each year that is not modelled, and the one that stands for it."""
    if (horizon := spec.horizon) is None:
        return {}
    years = range(horizon.first, horizon.last + 1)
    return {year: max(one for one in horizon.modelled if one < year) for year in years if year not in horizon.modelled}


def builds_ahead(spec: Spec) -> bool:
    return bool(_skipped(spec) and spec.horizon and spec.horizon.build_rates == "ahead")


def _build_rates(spec: Spec) -> Problems:
    for section, name, asset in spec.assets() if builds_ahead(spec) else ():
        if asset.build and asset.build.max_per_year:
            problem = "is added up over the years that a modelled year stands for, and all of that serves at once."
            yield (section, name, "build", "max_per_year"), f"{problem} {EVERY_YEAR}"


def _dates(spec: Spec) -> Problems:
    skipped = _skipped(spec)
    for path, given, year, effect in _dated(spec, spec.horizon.first) if spec.horizon else ():
        if given and year in skipped:
            last = max(other for other, modelled in skipped.items() if modelled == skipped[year])
            problem = f"is {given}, {'which ends ' * (path[-1] == 'lead_years')}between modelled years, so {effect}"
            yield path, f"{problem} up to the end of {last}. Add {year} to horizon.years."


def _dated(spec: Spec, first: int) -> Iterator[tuple[KeyPath, str | int | None, int, str]]:
    """Each date, the first year that it should change, and what happens until a modelled year begins."""
    for section, name, asset in spec.assets():
        build = asset.build or Build()
        for path, date, effect in (
            (("retired",), asset.retired, "it serves on"),
            (("commissioned",), asset.commissioned, "it is left out"),
            (("build", "earliest"), build.earliest, "none is built"),
            (("retire", "earliest"), asset.retire.earliest if asset.retire else None, "it cannot close"),
        ):
            yield (section, name, *path), date, first_year(parsed_date(date or "") or 0), effect
        if first + build.lead_years > first_year(parsed_date(build.earliest or "") or 0):
            yield (section, name, "build", "lead_years"), build.lead_years, first + build.lead_years, "none is built"
    for name, policy in spec.policies.items():
        yield ("policies", name, "first"), policy.first, policy.first or 0, "it does not apply"
        yield ("policies", name, "last"), policy.last, (policy.last or 0) + 1, "it applies"


def _lifetimes(spec: Spec) -> Iterator[str]:
    skipped, modelled = _skipped(spec), spec.horizon.modelled if spec.horizon else []
    early = [
        name
        for _, name, asset in spec.assets()
        if spec.horizon and (build := asset.build) and build.lifetime
        if any(
            span and year + math.ceil(build.lifetime - 0.5) in skipped
            for year, span in zip(modelled, build_years(build, spec.horizon), strict=True)
        )
    ]
    if early:
        yield (
            f"The lifetime of {', '.join(early)} can end between two modelled years. It then serves up to the next, "
            "but pays only for its lifetime, which makes it look cheap. Space horizon.years to divide the lifetime."
        )


def _never_on(case: Case) -> Problems:
    for name, unit in case.spec.generators.items():
        available = case.series.get(("generators", name, "availability"), np.ones(()))
        for at in np.flatnonzero((available > 0) & (available < unit.min_output - 1e-9))[:1]:
            yield (
                ("generators", name, "availability"),
                f"is {available.flat[at]:g}{in_step(available, at)}, which derates every unit to below its min_output "
                f"of {unit.min_output:g}, so none can run then. To take whole units out, list them as a generator of "
                "their own with an availability of 0; or lower min_output.",
            )


def _technologies(spec: Spec) -> Problems:
    """Names that differ only in case or spaces are different technologies."""
    first: dict[str, str] = {}
    told = set()
    for section, name, asset in spec.assets():
        if (own := asset.technology) is not None:
            other = first.setdefault("".join(filter(str.isalnum, own.casefold())) or own, own)
            if other != own and own not in told:
                told.add(own)
                problem = f"is {own}, and another asset's is {other}. Limits and results count them apart."
                yield (section, name, "technology"), f"{problem} If they are one technology, spell them alike."


def when_blank(key: str) -> int:
    return int(key.endswith("efficiency"))


def _blanks(case: Case) -> Problems:
    """An empty cell in a column that most rows fill is more often a missing value than the default."""

    def has(row: Node, key: str) -> bool:
        first, _, rest = key.partition(".")
        return (child := row.child(first)) is not None and (not rest or has(child, rest))

    for section in SECTIONS:
        tables: dict[str, dict[str, Node]] = defaultdict(dict)
        for name in getattr(case.spec, section):
            if (row := (case.source.child(section) or case.source).child(name)) and row.place.is_row:
                tables[row.place.file][name] = row
        for rows, (key, others) in product(tables.values(), NEEDED_UNLESS.items()):
            needing = {
                name: row
                for name, row in rows.items()
                if not any(has(row, other) for other in others) and ("." not in key or has(row, "build"))
            }
            blank = [name for name, row in needing.items() if not has(row, key)]
            if 0 < len(blank) <= len(needing) / 2:
                default = when_blank(key)
                also = f", as for {len(blank) - 1} more" * (len(blank) > 1)
                problem = f"is blank in a filled column, so it counts as {default}{also}."
                yield (section, blank[0], *key.split(".")), f"{problem} Fill it in; write {default} if that is meant."


def _without_effect(spec: Spec) -> Iterator[str]:
    if spec.merge_buses and (spec.lines or spec.links):
        yield "merge_buses leaves out all lines and links, with their limits, losses and costs."
    if spec.commitment_model == "whole" and not spec.commits_whole:
        yield "commitment_model is whole, but no generator has a commitment, so none is switched off."
    for name, store in spec.storage.items():
        if store.duration is not None:
            continue
        if store.build is None:
            if not store.energy:
                yield f"Store {name} has no energy capacity, so it stores nothing. Give energy or duration."
        elif store.build.max_energy is None and not (
            store.build.annual_energy_cost or store.build.energy_capex or store.fixed_energy_om
        ):
            yield f"Store {name} gets any energy capacity for free. Give duration, max_energy or a cost of energy."
    for name, line in spec.lines.items():
        if not (
            line.capacity or line.unlimited or line.circuits or spec.merge_buses or (line.build and line.build.min)
        ):
            yield (
                f"Line {name} has no capacity. Until some is built, it holds its two buses at one voltage angle, "
                "which also stops flows between them on other lines. For a new corridor, set circuits: true."
            )


def _fading_correlation(spec: Spec) -> Iterator[str]:
    """A site that changes slowly cannot closely follow one that changes in every step."""
    kept = np.array([farm.uncertainty.autocorrelation for farm in spec.renewables.values()]) ** spec.time.step_hours
    if not spec.correlation or len(set(kept)) < 2:
        return
    fading, stated = 1 - np.outer(kept, kept), np.abs(correlation_matrix(spec))
    most = np.sqrt(np.outer(fading.diagonal(), fading.diagonal())) / fading.clip(min=1e-12)
    most[fading == 0] = 1
    pair = np.unravel_index((stated - most).argmax(), most.shape)
    if stated[pair] > most[pair] + 0.01:
        first, second = (list(spec.renewables)[at] for at in pair)
        yield (
            f"The correlation of {first} and {second} fades to a size of {most[pair]:.2f} in samples, as their "
            "autocorrelations differ too much for more. Make those more alike, or lower it."
        )
