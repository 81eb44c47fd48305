"""Hold a tree against the schema, and put each fault into a planner's words."""

import re
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from gepcli.case.compose import UNREADABLE
from gepcli.case.schema.case import FORMAT, Spec
from gepcli.case.schema.values import LARGEST, TAGS
from gepcli.case.schema.walk import models_at
from gepcli.case.tree import NUMBER, KeyPath, Node, spelling, suggestion
from gepcli.case.usual_words import USUAL_WORDS
from gepcli.errors import Fault

_MOST_IN_A_LIST = 5
_BOUNDS = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}
_TYPES = {
    "float_type": "a number",
    "finite_number": "a finite number",
    "int_type": "a whole number",
    "bool_type": "true or false",
    "string_type": "a name",
    "string_too_short": "a name",
    "list_type": "a list in square brackets",
    "dict_type": "a mapping of keys to values",
    "model_type": "a mapping of keys to values",
}


def validate(root: Node, faults: list[Fault]) -> tuple[Spec, set[KeyPath]]:
    """The case without its faulty parts, so that later checks can go on, and the paths of those parts."""
    data = root.plain()
    removed: set[KeyPath] = set()
    while True:
        try:
            return Spec.model_validate(data), removed
        except ValidationError as invalid:
            errors = [(_without_tags(e["loc"], root), e) for e in invalid.errors()]
        # Only the first round tells of the user's faults; later ones follow from what was removed.
        if not removed:
            faults.extend(_faults(root, errors))
        for path, error in errors:
            path = _up_to_list(path[:-1] if error["type"] == "missing" else path)
            removed.add(path)
            if error["type"] == "extra_forbidden":
                removed.update((*path[:-1], meant) for meant in _meant(path))
        for path in removed:
            _remove(data, path)


def _without_tags(location: KeyPath, root: Node) -> KeyPath:
    """A user's key that looks like a tag must stay, or its fault could never be removed."""
    path: list[str | int] = []
    node: Node | None = root
    for part in location:
        child = node and node.child(part)
        if child or part not in TAGS:
            path.append(part)
            node = child
    return tuple(path)


def _up_to_list(path: KeyPath) -> KeyPath:
    return path[: next((at for at, part in enumerate(path) if isinstance(part, int)), len(path))]


def _remove(data: Any, path: KeyPath) -> None:
    for part in path[:-1]:
        data = data.get(part) if isinstance(data, dict) else None
    if isinstance(data, dict):
        data.pop(path[-1], None)


def _valid_keys(path: KeyPath) -> list[str]:
    return [name for model in models_at(Spec, path[:-1]) for name in model.names()]


def _meant(path: KeyPath) -> list[str]:
    if str(path[-1]).lower() in USUAL_WORDS:
        return []
    return re.findall(r"Did you mean (.*)\?", suggestion(str(path[-1]), _valid_keys(path)))


def _faults(root: Node, errors: list[tuple[KeyPath, ErrorDetails]]) -> list[Fault]:
    misspelt = {(*path[:-1], key) for path, e in errors if e["type"] == "extra_forbidden" for key in _meant(path)}
    faults: dict[KeyPath, list[Fault]] = {}
    for path, error in errors:
        if error["input"] is not UNREADABLE and not (error["type"] == "missing" and path in misspelt):
            faults.setdefault(_up_to_list(path), []).append(root.fault(path, _problem(path, error, root)))
    return [fault for of_one_key in faults.values() for fault in of_one_key[:_MOST_IN_A_LIST]]


def _problem(path: KeyPath, error: ErrorDetails, root: Node) -> str:
    kind, value, context = error["type"], error["input"], error.get("ctx", {})
    if kind == "extra_forbidden":
        valid, name = _valid_keys(path), str(path[-1])
        if value == "" and NUMBER.match(name):
            return "is an unknown key, cut off a number by a comma. Write a decimal point, and no thousands separator."
        if value == "" and ":" in name:
            return "is an unknown key. Put a space after the colon."
        if "." in name and name.partition(".")[0] in valid:
            return f"is an unknown key: dots join keys only in --set and in tables. Write {_nested(name)}."
        offer = USUAL_WORDS.get(name.lower()) or (suggestion(name, valid) if valid else "Remove it.")
        if root.place_of(path).is_row:
            offer += " To leave a column out or rename it, give `ignore` or `rename` beside `file`."
        return f"is an unknown key. {offer}"
    if kind == "missing":
        return "is missing. Add it."
    if value is None:
        return "is null, but there is nothing of that name to remove. Check the spelling, or give it a value."
    if kind == "too_short" and value == "":
        return "is empty. Give it a value, or remove the key."
    if kind in ("too_short", "too_long"):
        wanted = f"at least {context['min_length']}" if kind == "too_short" else f"at most {context['max_length']}"
        return f"has {len(value)} entries, but must have {wanted}."
    found = "a mapping" if isinstance(value, dict) else "a list" if isinstance(value, list) else spelling(value)[:60]
    found = f'is the text "{found}"' if isinstance(value, str) and NUMBER.match(value) else f"is {found or 'empty'}"
    if kind == "literal_error":
        choices = re.findall("'(.*?)'", context["expected"])
        return f"{found}, which is unknown. {suggestion(spelling(value), choices)}"
    if path == ("format",):
        return f"{found}, but this gep reads format {FORMAT}. Upgrade gep, or correct the number."
    for bound, words in _BOUNDS.items():
        if bound in context:
            if abs(context[bound]) == LARGEST:
                return f"{found}, which is too large to compute with. For no limit, leave the key out."
            percent = f" Did you mean {value / 100:g}?" if context[bound] == 1 and 1 < value <= 100 else ""
            return f"{found}, but must be {words} {context[bound]:g}.{percent}"
    return f"{found}, but must be {_TYPES.get(kind, error['msg'])}.{_hint(kind, value)}"


def _nested(dotted_key: str) -> str:
    *outer, last = dotted_key.split(".")
    return "".join(f"{part}: {{" for part in outer) + f"{last}: ..." + "}" * len(outer)


def _hint(kind: str, value: object) -> str:
    if kind != "float_type" or not isinstance(value, str) or not value:
        return ""
    if "inf" in value.lower():
        return " For no limit, leave the key out."
    if percent := re.fullmatch(r"([0-9]+\.?[0-9]*) ?%", value):
        return f" Did you mean {float(percent[1]) / 100:g}?"
    return " Write it with a decimal point, and without quotes, units or thousands separators."
