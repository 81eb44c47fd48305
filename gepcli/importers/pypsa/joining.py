"""One case from those of a network's investment periods, which become years, and scenarios, which become futures."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from gepcli.importers.draft import Draft, printable_name, refusal
from gepcli.importers.pypsa.files import Scenarios

_BY_YEAR = {"demand": 0.0, "marginal_cost": 0.0, "emission_rate": 0.0, "min_dispatch": 0.0, "inflow": 0.0, "low": 0.0}
_BY_YEAR |= dict.fromkeys(("availability", "charge_rating", "discharge_rating", "high"), 1.0)
"""The keys that can change by year, and their defaults."""
_SIZES = ("capacity", "build", "energy", "duration")


def _same(one: Any, other: Any) -> bool:
    if isinstance(one, dict) and isinstance(other, dict):
        return one.keys() == other.keys() and all(_same(one[key], other[key]) for key in one)
    return bool(np.array_equal(one, other))


def _with_all_notes(drafts: Iterable[Draft]) -> Draft:
    first, *others = drafts
    for other in others:
        for own, notes in ((first.changes, other.changes), (first.remarks, other.remarks)):
            for what, names in notes.items():
                own.setdefault(what, []).extend(names)
    return first


def over_periods(drafts: dict[int, Draft], weights: dict[int, tuple[float, float]]) -> Draft:
    whole, years = _with_all_notes(drafts.values()), list(drafts)
    for year, draft in drafts.items():
        if not all(_same(draft.settings.get(key), whole.settings.get(key)) for key in ("time", "profiles")):
            problem = f"the snapshots of {year} differ in number or weight from those of {years[0]}"
            raise refusal(whole.source, None, f"{problem}, and a case has one calendar. Give each period the same.")

    def joined(values: list[Any], path: tuple[str, ...]) -> Any:
        if all(_same(values[0], other) for other in values[1:]):
            return values[0]
        if len(path) > 2 and (path[-1] in _BY_YEAR or path[-2] == "conversion"):
            return {
                str(year): _BY_YEAR.get(path[-1]) if own is None else own
                for year, own in zip(years, values, strict=True)
            }
        if all(own is None or isinstance(own, dict) for own in values):
            keys = dict.fromkeys(key for own in values for key in own or ())
            found = {key: joined([own and own.get(key) for own in values], (*path, key)) for key in keys}
            return {key: own for key, own in found.items() if own is not None}
        whole.change("What differs between the periods, and cannot by year, is as in the first", ".".join(path))
        return values[0]

    policies = {name: own for draft in drafts.values() for name, own in draft.settings.get("policies", {}).items()}
    whole.sections = joined([draft.sections for draft in drafts.values()], ())
    horizon = {"first": years[0], "last": years[-1], "years": years, "weights": [weights[year][0] for year in years]}
    whole.settings |= {"horizon": horizon} | ({"policies": policies} if policies else {})
    whole.remark("The cost is that of optimize(multi_investment_periods=True)")
    return whole


def over_scenarios(drafts: dict[str, Draft], found: Scenarios) -> Draft:
    """The case as written is the first scenario."""
    whole = _with_all_notes(drafts.values())

    def keys(draft: Draft) -> dict[str, Any]:
        return draft.sections | {key: draft.settings.get(key) for key in ("limits", "policies")}

    futures = {}
    for (name, draft), probability in zip(drafts.items(), found.probabilities, strict=True):
        changed = dict(_differences(keys(whole), keys(draft), ()))
        for path in (path for path in changed if path[2:3] and path[2] in _SIZES):
            whole.change(
                "Sizes and capital costs that differ by scenario count in each future's own cost", ".".join(path)
            )
        futures[printable_name(name)] = {
            "probability": probability,
            "set": {".".join(path): own for path, own in changed.items()},
        }
    stochastic = dict(whole.settings.pop("methods", {}).get("deterministic", {}))
    if found.risk:
        stochastic |= {"criterion": "cvar", "confidence": found.risk[0], "weight": found.risk[1]}
    else:
        whole.remark(
            "The file has no risk preference, which PyPSA does not export. Put it into n.meta['risk_preference'], "
            "or give methods.stochastic the criterion cvar, with alpha as confidence and omega as weight"
        )
    whole.settings |= {"method": "stochastic", "futures": futures} | (
        {"methods": {"stochastic": stochastic}} if stochastic else {}
    )
    return whole


def _differences(base: Any, own: Any, path: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], Any]]:
    if _same(base, own):
        return
    if isinstance(base, dict) and isinstance(own, dict) and not (len(path) > 2 and path[-1] in _BY_YEAR):
        for key in base | own:
            yield from _differences(base.get(key), own.get(key), (*path, key))
    else:
        yield path, own
