"""Put one tree together from a case file, the files it extends, its tables and the overrides."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gepcli.case import strict_yaml
from gepcli.case.schema.case import SECTIONS
from gepcli.case.tables import Table, read_table
from gepcli.case.text import read_text
from gepcli.case.tree import Node, scalar, spelling
from gepcli.errors import CaseError, Fault, Place

MAX_EXTENDS = 30
_MAY_BE_EMPTY = (*SECTIONS, "time", "limits", "methods", "solver", "profiles")


def compose(path: Path, overrides: Mapping[str, Any], faults: list[Fault]) -> Node:
    root = _read_case(path, Place(str(path)), (), faults)
    for key, value in overrides.items():
        place = Place(f"--set {key.strip()}")
        parts, node = _split(key.strip(), root), Node.of(value, place)
        if parts[0] == "extends" or "" in parts:
            faults.append(Fault(place, "this key cannot be set. Give a dotted key of the case, such as limits.co2."))
        elif node.value == "" and key.strip() in _MAY_BE_EMPTY:
            faults.append(Fault(node.place, f"{parts[0]} is given no value. To remove it, write {parts[0]}=null."))
        else:
            parts = _up_to_missing(parts, root) if node.value is None else parts
            root = _merge(root, _with_tables(_nest(parts, node), faults))
    return root


def parse_settings(settings: list[str]) -> dict[str, Node]:
    """Read `KEY=VALUE` texts from the command line. Each value is YAML; a later one overrides an earlier."""
    overrides: dict[str, Node] = {}
    faults: list[Fault] = []
    for setting in settings:
        key, equals, text = (part.strip() for part in setting.partition("="))
        place = Place(f"--set {setting}")
        if not equals:
            faults.append(Fault(place, "write KEY=VALUE, such as limits.co2=2e6."))
            continue
        if setting.encode(errors="replace").decode() != setting:
            faults.append(Fault(Place("--set"), "the value is not UTF-8 text. Check the terminal's encoding."))
            continue
        # A repeated key gets trailing spaces, so that each setting takes effect in its own turn.
        while key in overrides:
            key += " "
        overrides[key] = _inline(text, place, faults)
    if faults:
        raise CaseError(faults)
    return overrides


def locate(name: str, named_at: Place) -> Path:
    """A path as its file means it. `..` is shortened for messages, unless a link gives it another meaning."""
    path = named_at.folder / name
    short = Path(os.path.normpath(path))
    return short if "\0" not in name and os.path.realpath(short) == os.path.realpath(path) else path


def _read_case(path: Path, named_at: Place, above: tuple[str, ...], faults: list[Fault]) -> Node:
    text = read_text(path, named_at)
    if os.path.realpath(path) in above or len(above) > MAX_EXTENDS:
        problem = f"extends leads back to {path}, or through over {MAX_EXTENDS} files. Break the chain."
        raise CaseError([*faults, Fault(named_at, problem)])
    root = strict_yaml.parse(text, lambda line: Place(str(path), line, path.parent), faults)
    if not isinstance(root.value, dict):
        raise CaseError([Fault(root.place, "a case is a mapping with keys such as loads. `gep new` has examples.")])
    parent = root.value.pop("extends", None)
    root = _with_tables(root, faults)
    if parent is None or parent.value is None:
        return root
    if not isinstance(parent.value, str) or not parent.value:
        raise CaseError([*faults, Fault(parent.place, "extends must be the path of one case file.")])
    base = _read_case(locate(parent.value, parent.place), parent.place, (*above, os.path.realpath(path)), faults)
    return Node(_merge(base, root).value, root.place)


def _merge(under: Node, over: Node) -> Node:
    if not (isinstance(under.value, dict) and isinstance(over.value, dict)):
        return over
    merged = dict(under.value)
    for key, node in over.value.items():
        # A null that removes nothing stays, so that validation can tell a misspelt key from an absent one.
        if key in merged and node.value is None:
            del merged[key]
        else:
            merged[key] = _merge(merged[key], node) if key in merged else node
    return Node(merged, under.place)


def _split(key: str, root: Node) -> list[str]:
    """Split at dots, except inside a name that the case has, such as `unit.1`."""
    words, parts = key.split(".", strict_yaml.MAX_DEPTH), []
    node: Node | None = root
    while words:
        known = (n for n in range(len(words), 1, -1) if node and node.child(".".join(words[:n])))
        length = next(known, 1)
        parts.append(".".join(words[:length]))
        words, node = words[length:], node and node.child(parts[-1])
    return parts


def _up_to_missing(parts: list[str], root: Node) -> list[str]:
    """Removing a key must not create those above it: an empty `build` is a free candidate."""
    child = root.child(parts[0])
    return [parts[0], *_up_to_missing(parts[1:], child)] if child and parts[1:] else parts[:1]


def _nest(parts: list[str], node: Node) -> Node:
    for part in reversed(parts):
        node = Node({part: node}, node.place)
    return node


def _inline(text: str, place: Place, faults: list[Fault]) -> Node:
    if not text.startswith(("[", "{", '"', "'")):
        return Node(scalar(text), place)
    try:
        return strict_yaml.parse(text, lambda line: place, faults)
    except CaseError as error:
        faults.extend(error.faults)
        return Node(None, place)


def _with_tables(root: Node, faults: list[Fault]) -> Node:
    """Replace each section that names a table by its rows, and leave out those that are empty."""
    sections = dict(root.value)
    for section, node in root.value.items():
        if node.value == "" and section in _MAY_BE_EMPTY:
            del sections[section]
        elif section in SECTIONS and isinstance(node.value, str):
            try:
                table = read_table(locate(node.value, node.place), node.place)
            except CaseError as error:
                faults.extend(error.faults)
                sections[section] = Node(UNREADABLE, node.place)
            else:
                sections[section] = Node(_assets(table, faults), node.place)
    return Node(sections, root.place)


UNREADABLE = object()
"""Stands for a table whose fault is already reported, so that no other fault follows from it."""


def _assets(table: Table, faults: list[Fault]) -> object:
    if "name" not in table.header:
        other_case = next((f"Rename {column} to name." for column in table.header if column.lower() == "name"), "")
        remedy = other_case or table.header_below("name") or "Add one."
        faults.append(Fault(table.place(), f"the header has no column called name. {remedy}"))
        return UNREADABLE
    assets: dict[str, Node] = {}
    for row, cells in enumerate(table.rows):
        place = table.place(row)
        filled = [(column, cell.strip()) for column, cell in zip(table.header, cells, strict=True) if cell.strip()]
        name = dict(filled).get("name")
        if name is None or name in assets:
            problem = f"{name} is given twice. Rename one." if name else "this row has no name. Give it one."
            faults.extend([Fault(place, problem)] if filled else [])
            continue
        assets[name] = Node({}, place)
        for column, cell in filled:
            if not column:
                faults.append(Fault(place, f"{spelling(cell)} stands in a column with no header. Name the column."))
            elif clash := next((other for other, _ in filled if other.startswith(f"{column}.")), None):
                faults.append(Fault(place, f"{name} has both {column} and {clash}. Leave one of them empty."))
            elif column != "name":
                assets[name] = _merge(
                    assets[name], _nest(column.split(".", strict_yaml.MAX_DEPTH), _inline(cell, place, faults))
                )
    return assets
