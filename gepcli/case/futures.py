"""The case that each future stands for, and the tree of which futures decide together."""

from collections.abc import Iterator, Mapping
from typing import Any

from gepcli.case.compose import split_key
from gepcli.case.rules import Problems
from gepcli.case.schema.case import SECTIONS, Spec
from gepcli.case.schema.futures import CRITERION_KEYS, PATH_KEYS
from gepcli.case.tree import KeyPath, Node, dotted, form, replaced, suggestion

_FIXED = (
    *("format", "name", "description", "currency", "extends", "method", "methods", "solver", "futures"),
    *("buses", "zones", "merge_buses", "horizon", "storage_model", "link_model", "commitment_model"),
)
_WINDOW = (["time", "start"], ["time", "end"])
"""These may pick another weather year from long series."""
_PLACES = ("bus", "source", "target")


def probabilities(spec: Spec) -> dict[str, float]:
    given = [one.probability for one in spec.futures.values() if one.probability is not None]
    rest = (1 - sum(given)) / max(1, len(spec.futures) - len(given))
    shares = {name: one.probability or rest for name, one in spec.futures.items()}
    return {name: share / sum(shares.values()) for name, share in shares.items()}


def decides_as(spec: Spec, name: str | None, year: int | None) -> str | None:
    """The future whose decisions in a year are this one's too. None stands for all that are not yet known."""
    while name is not None:
        future = spec.futures[name]
        if year is not None and future.known_from is not None and year >= future.known_from:
            break
        name = future.branch_of
    return name


def broken_future_rules(spec: Spec, removed: set[KeyPath]) -> Problems:
    futures, keys = spec.futures, spec.methods.stochastic
    given = [one.probability for one in futures.values() if one.probability is not None]
    if given and not any(path[0] == "futures" for path in removed):
        last = [name for name, one in futures.items() if one.probability is not None][-1]
        if len(given) == len(futures) and abs(sum(given) - 1) > 1e-6:
            yield (
                ("futures", last, "probability"),
                f"makes the probabilities sum to {sum(given):g}. They must sum to 1.",
            )
        elif len(given) < len(futures) and sum(given) > 1 - 1e-9:
            problem = f"makes the probabilities sum to {sum(given):g}, which leaves none for the others. Lower them."
            yield ("futures", last, "probability"), problem
    known = {("futures", name, "known_from"): one.known_from for name, one in futures.items()}
    for path, year in (known | {("methods", "stochastic", "paths_known_from"): keys.paths_known_from}).items():
        if year is not None and spec.horizon is None:
            yield path, "is a year, but the case has no horizon to place it in. Add one, or remove the year."
    for name, future in futures.items():
        if not name.strip() or not name.isprintable():
            yield ("futures", name), "needs a name that can be printed."
        chain = [name]
        while (parent := futures[chain[-1]].branch_of) in futures and parent not in chain:
            chain.append(parent)
        if parent == name:
            yield ("futures", name, "branch_of"), f"leads in a circle: {', '.join([*chain, name])}. Remove one."
        elif future.branch_of is not None and future.branch_of not in futures:
            offer = suggestion(future.branch_of, futures)
            yield ("futures", name, "branch_of"), f"is {future.branch_of}, which is not a future. {offer}"


def without_futures(root: Node) -> Node:
    for path in (("futures",), *(("methods", "stochastic", key) for key in (*CRITERION_KEYS, *PATH_KEYS))):
        root = replaced(root, path, Node(None, root.place))
    return root


def tree_of_future(root: Node, name: str, problems: list[tuple[KeyPath, str]], notes: list[str]) -> Node:
    """The case with one future's `set` in place. Keys that cannot be set are left out, and go to `problems`."""
    changes = root.value["futures"].value[name].child("set")
    own = without_futures(root)
    for key, node in changes.value.items() if changes and isinstance(changes.value, dict) else ():
        at, parts = ("futures", name, "set", key), split_key(key, own)
        section = own.child(parts[0])
        if "" in parts or parts[0] in _FIXED or (parts[0] == "time" and parts not in _WINDOW):
            problems.append(
                (at, "cannot differ between futures, which share a calendar, buses and a method. Remove it.")
            )
        elif parts[0] in SECTIONS and parts[1:] and not (section and section.child(parts[1])):
            offer = suggestion(parts[1], section.value if section and isinstance(section.value, dict) else ())
            problems.append((at, f"names {parts[1]}, which the case does not have, and a future adds none. {offer}"))
        else:
            if lost := _lost_keys(own, parts, node):
                problem = f"replaces the whole entry, and so drops {', '.join(lost)}. To keep them, use dotted keys."
                notes.append(str(root.fault(at, problem)))
            own = replaced(own, parts, node)
    return own


def _lost_keys(old: Node | None, parts: list[str], new: Node) -> list[str]:
    for part in parts:
        old = old and old.child(part)
    if old is None or not isinstance(old.value, dict) or not isinstance(new.value, dict) or form(old):
        return []
    return [
        f"{key}.{lost}".rstrip(".")
        for key, child in old.value.items()
        for lost in (_lost_keys(child, [], new.value[key]) if key in new.value else [""])
    ]


def changed_system(spec: Spec, other: Spec) -> Iterator[str]:
    """What a future changes that all must share."""
    for section in SECTIONS:
        own, others = getattr(spec, section), getattr(other, section)
        if list(own) != list(others):
            yield f"the names or the order of the {section}"
        for name in own.keys() & others.keys():
            if any(getattr(own[name], key, None) != getattr(others[name], key, None) for key in _PLACES):
                yield f"the bus of {name}"


def differences(base: Any, own: Any, wholes: set[KeyPath], path: KeyPath = ()) -> dict[str, Any]:
    """The `set` that turns one case's keys into another's. The values at `wholes` are not taken apart."""
    if base == own:
        return {}
    if path in wholes or not (isinstance(base, Mapping) and isinstance(own, Mapping)):
        return {dotted(path): own}
    found: dict[str, Any] = {}
    for key in {**base, **own}:
        found |= differences(base.get(key), own.get(key), wholes, (*path, key))
    return found
