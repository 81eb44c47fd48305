"""Put one tree together from a case file, the files it extends, its tables and the overrides."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from gepcli.case.reading import strict_yaml
from gepcli.case.reading.sections import entries, future_entries, inline
from gepcli.case.reading.table import Table, read_table
from gepcli.case.reading.text import read_text
from gepcli.case.schema.case import SECTIONS
from gepcli.case.schema.values import AssetTable
from gepcli.case.tree import Node, half_replaced, merge, nest, suggestion
from gepcli.errors import CaseError, Fault, Place

MAX_EXTENDS = 30
_MAY_BE_EMPTY = (*SECTIONS, "time", "limits", "methods", "solver", "profiles", "policies", "connections", "futures")


def compose(case: Path | Node, overrides: Mapping[str, Any], faults: list[Fault], notes: list[str]) -> Node:
    root = (
        _read_case(case, Place(str(case)), (), faults, notes)
        if isinstance(case, Path)
        else _extended(case, (), faults, notes)
    )
    for key, value in overrides.items():
        place = Place(f"--set {key.strip()}")
        parts, node = split_key(key.strip(), root), Node.of(value, place)
        if parts[0] == "extends" or "" in parts:
            faults.append(Fault(place, "this key cannot be set. Give a dotted key of the case, such as limits.co2."))
        elif node.value == "" and key.strip() in _MAY_BE_EMPTY:
            faults.append(Fault(node.place, f"{parts[0]} is given no value. To remove it, write {parts[0]}=null."))
        else:
            parts = _up_to_missing(parts, root) if node.value is None else parts
            over = _with_tables(nest(parts, node), faults, notes)
            if isinstance(node.value, dict):  # a dotted year changes that point alone, as it says
                notes += map(str, half_replaced(root, over))
            root = merge(root, over)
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
        overrides[key] = inline(text, place, faults)
    if faults:
        raise CaseError(faults)
    return overrides


def locate(name: str, named_at: Place) -> Path:
    """A path as its file means it. `..` is shortened for messages, unless a link gives it another meaning."""
    path = named_at.folder / name
    short = Path(os.path.normpath(path))
    return short if "\0" not in name and os.path.realpath(short) == os.path.realpath(path) else path


def _read_case(path: Path, named_at: Place, above: tuple[str, ...], faults: list[Fault], notes: list[str]) -> Node:
    text = read_text(path, named_at, notes)
    if os.path.realpath(path) in above:
        raise CaseError([*faults, Fault(named_at, f"extends leads back to {path}. Break the chain.")])
    if len(above) > MAX_EXTENDS:
        problem = f"extends leads through over {MAX_EXTENDS} files, which is the limit. Merge some of them."
        raise CaseError([*faults, Fault(named_at, problem)])
    root = strict_yaml.parse(text, lambda line: Place(str(path), line, path.parent), faults)
    if not isinstance(root.value, dict):
        raise CaseError([Fault(root.place, "a case is a mapping with keys such as loads. `gep new` has examples.")])
    return _extended(root, (*above, os.path.realpath(path)), faults, notes)


def _extended(root: Node, chain: tuple[str, ...], faults: list[Fault], notes: list[str]) -> Node:
    parent = root.value.pop("extends", None)
    root = _with_tables(root, faults, notes)
    if parent is None or parent.value is None:
        return root
    if not isinstance(parent.value, str) or not parent.value:
        raise CaseError([*faults, Fault(parent.place, "extends must be the path of one case file.")])
    base = _read_case(locate(parent.value, parent.place), parent.place, chain, faults, notes)
    notes += map(str, half_replaced(base, root))
    return Node(merge(base, root).value, root.place)


def split_key(key: str, root: Node) -> list[str]:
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


def _with_tables(root: Node, faults: list[Fault], notes: list[str]) -> Node:
    """Replace each section that names a table by its rows, and leave out those that are empty."""
    sections = dict(root.value)
    for section, node in root.value.items():
        if node.value == "" and section in _MAY_BE_EMPTY:
            del sections[section]
        elif section in (*SECTIONS, "futures") and _names_a_table(node):
            try:
                source = _source(section, node)
                place = node.place_of(("file",))
                labels = set(_foreign_words(Node(sections, root.place)))
                read = future_entries if section == "futures" else entries
                named_by = [header for header, key in source.rename.items() if key == "name"] or ["name"]
                table = read_table(locate(source.file, place), place, source, named_by, labels)
                sections[section] = Node(read(_as_told(table, section, source, node), faults), node.place)
                notes += table.doubts()
            except CaseError as error:
                faults.extend(error.faults)
                sections[section] = Node(UNREADABLE, node.place)
    return Node(sections, root.place)


def _as_told(table: Table, section: str, source: AssetTable, node: Node) -> Table:
    """With its columns renamed, and without those that are ignored."""
    told = [
        *(("rename", old, new) for old, new in source.rename.items()),
        *(("ignore", old, None) for old in source.ignore),
    ]
    header: list[str | None] = list(table.header)
    faults = []
    for key, old, new in told:
        for at in (found := table.find(old)):
            header[at] = new
        if not found:
            problem = f"names {old}, but {table.path} has no such column. {suggestion(old, filter(None, table.header))}"
            faults.append(Fault(node.place_of((key,)), f"{section}.{key} {problem}"))
    if faults:
        raise CaseError(faults)
    kept = {at: name for at, name in enumerate(header) if name is not None}
    if len(kept) < len(header):
        rows = (text.split(table.joint) for text in table.texts)
        table = replace(table, texts=[table.joint.join(row[at] for at in kept) for row in rows])
    return replace(table, header=list(kept.values()))


UNREADABLE = object()
"""Stands for a table whose fault is already reported, so that no other fault follows from it."""


def _names_a_table(section: Node) -> bool:
    """An asset may be called `file`, but its value is a mapping."""
    file = section.child("file") or section
    return isinstance(file.value, str) and file.value != ""


def _source(section: str, node: Node) -> AssetTable:
    try:
        return AssetTable.model_validate({"file": node.value} if isinstance(node.value, str) else node.plain())
    except ValidationError as invalid:
        faults = []
        for error in invalid.errors():
            key = str(error["loc"][0])
            problem = f"is not valid: {error['msg'].replace('Input should', 'it must')}."
            if error["type"] == "extra_forbidden":
                offer = suggestion(key, AssetTable.names())
                problem = f"is no key of a table. {offer} To add assets to a table's, use `extends`."
            faults.append(Fault(node.place_of((key,)), f"{section}.{key} {problem}"))
        raise CaseError(faults) from None


def _foreign_words(node: Node) -> Iterator[str]:
    """The keys and texts beyond ASCII, by which a table's code page can be known."""
    if isinstance(node.value, dict):
        yield from (key for key in node.value if not key.isascii())
    if isinstance(node.value, dict | list):
        for child in node.value.values() if isinstance(node.value, dict) else node.value:
            yield from _foreign_words(child)
    elif isinstance(node.value, str) and not node.value.isascii():
        yield node.value
