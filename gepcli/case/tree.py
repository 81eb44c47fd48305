"""The values of a case as written, each with its place."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

from gepcli.errors import Fault, Place

KeyPath = tuple[str | int, ...]

_DIGITS = r"(?:[0-9]{1,3}(?:_[0-9]{3})+|[0-9]+)"
_INTEGER = re.compile(rf"[-+]?{_DIGITS}")
NUMBER = re.compile(rf"[-+]?(?:{_DIGITS}(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?\Z")
_WORDS = {
    spelling: value
    for word, value in {"true": True, "false": False, "null": None, "~": None}.items()
    for spelling in (word, word.title(), word.upper())
}
_FORMS = {
    "growth": {"start", "growth", "volatility", "compounding"},
    "paths": {"paths"},
    "band": {"low", "high"},
    "confidence": {"confidence"},
    "spread": {"spread"},
    "points": {"points"},
    "quadratic": {"quadratic", "linear", "constant", "segments"},
}


class _Integer(int):
    text: str


class _Real(float):
    text: str


def scalar(text: str) -> Any:
    """Read unquoted text by the rules of YAML 1.2. A number keeps its spelling, since `01` may be a name."""
    if text in _WORDS:
        return _WORDS[text]
    if not NUMBER.match(text):
        return text
    number = _Integer(text) if len(text) < 19 and _INTEGER.fullmatch(text) else _Real(text)
    number.text = text
    return number


def spelt_number(value: float, text: str) -> float:
    """A number from a table, which messages quote as it stands there."""
    number = _Real(value)
    number.text = text
    return number


def spelling(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return "null" if value is None else getattr(value, "text", str(value))


def dotted(path: KeyPath) -> str:
    text = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in path)
    return text.removeprefix(".") or "the case"


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest valid word, or else lists the valid ones."""
    by_lower = {choice.lower(): choice for choice in choices}
    if near := get_close_matches(word.lower(), by_lower, n=1, cutoff=0.6):
        return f"Did you mean {by_lower[near[0]]}?"
    names = list(by_lower.values())
    if not names:
        return "None is defined."
    return f"Choose from: {', '.join(names[:30])}{', ...' if len(names) > 30 else ''}."


@dataclass(frozen=True, slots=True)
class Node:
    """A scalar, a list of nodes, or a mapping from text to nodes."""

    value: Any
    place: Place

    @staticmethod
    def of(value: Any, place: Place) -> "Node":
        if isinstance(value, Node):
            return value
        if hasattr(value, "tolist"):
            value = value.tolist()
        if isinstance(value, dict):
            return Node({str(key): Node.of(item, place) for key, item in value.items()}, place)
        if isinstance(value, list | tuple):
            return Node([Node.of(item, place) for item in value], place)
        return Node(value, place)

    def plain(self) -> Any:
        if isinstance(self.value, dict):
            return {key: node.plain() for key, node in self.value.items()}
        if isinstance(self.value, list):
            return [node.plain() for node in self.value]
        return self.value

    def child(self, key: str | int) -> "Node | None":
        if isinstance(self.value, dict):
            return self.value.get(key)
        if isinstance(self.value, list) and isinstance(key, int) and key < len(self.value):
            return Node.of(self.value[key], self.place)
        return None

    def place_of(self, path: KeyPath) -> Place:
        """The place of the value at `path`, or of the nearest one above it."""
        child = self.child(path[0]) if path else None
        return self.place if child is None else child.place_of(path[1:])

    def fault(self, path: KeyPath, problem: str) -> Fault:
        return Fault(self.place_of(path), f"{dotted(path)} {problem}")


def form(node: Node) -> str | None:
    """Which form of a yearly value, a series or an interval a mapping is, if it is one."""
    given = {key: child.value for key, child in node.value.items() if child.value is not None}
    if isinstance(given.get("file"), str | list):
        return "row" if "row" in given else "file"
    if "values" in given and given.keys() <= {"values", "scale"}:
        return "values"
    if not given or any(isinstance(value, dict) and key not in _FORMS["band"] for key, value in given.items()):
        return None
    if all(len(key) == 4 and key.isdecimal() for key in given):
        return "years"
    return next((name for name, keys in _FORMS.items() if given.keys() <= keys), None)


def merge(under: Node, over: Node) -> Node:
    """Key by key, but a value of another form replaces the earlier one."""
    if not (isinstance(under.value, dict) and isinstance(over.value, dict)):
        return over
    if (earlier := form(under)) and (later := form(over)) and earlier != later:
        return Node({key: node for key, node in over.value.items() if node.value is not None}, over.place)
    merged = dict(under.value)
    for key, node in over.value.items():
        # A null that removes nothing stays, so that validation can tell a misspelt key from an absent one.
        if key in merged and node.value is None:
            del merged[key]
        else:
            merged[key] = merge(merged[key], node) if key in merged else node
    return Node(merged, under.place)


def half_replaced(under: Node, over: Node, path: KeyPath = ()) -> Iterator[Fault]:
    """The tables of years that `merge` would mix, which their user takes for one value each."""
    if not (isinstance(under.value, dict) and isinstance(over.value, dict)) or path[-1:] == ("fixed_levels",):
        return
    if form(under) == form(over) == "years" and (kept := [year for year in under.value if year not in over.value]):
        points = ", ".join(f"{year}: {spelling(under.value[year].value)}" for year in kept)
        remedy = f"To replace it whole, add {', '.join(f'{year}: null' for year in kept)}; to keep them, repeat them."
        yield Fault(
            over.place, f"{dotted(path)} is merged year by year, and keeps {points} from {under.place}. {remedy}"
        )
    for key, node in over.value.items():
        if key in under.value:
            yield from half_replaced(under.value[key], node, (*path, key))


def nest(parts: list[str], node: Node) -> Node:
    for part in reversed(parts):
        node = Node({part: node}, node.place)
    return node


def replaced(root: Node, path: Sequence[str | int], node: Node) -> Node:
    """The tree with `node` in the place of all that was at `path`. Null removes that, and adds nothing above it."""
    if not path:
        return node
    children = root.value if isinstance(root.value, dict) else {}
    if node.value is None and (len(path) == 1 or path[0] not in children):
        return Node({key: own for key, own in children.items() if key != path[0]}, root.place) if children else root
    child = replaced(children.get(path[0]) or Node({}, node.place), path[1:], node)
    return Node({**children, path[0]: child}, root.place)
