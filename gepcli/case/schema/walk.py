"""Find things in the schema, and in a validated case, by their key paths."""

from collections.abc import Iterator
from types import UnionType
from typing import Annotated, Any, Union, get_args, get_origin

from gepcli.case.schema.values import Column, Growth, Keys, Paths, Scaled, Source, YearTable, is_by_year
from gepcli.case.tree import KeyPath


def models_at(annotation: Any, path: KeyPath) -> Iterator[type[Keys]]:
    """The mappings with fixed keys that may stand at `path`."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin in (dict, list):
        if path:
            yield from models_at(arguments[-1], path[1:])
    elif origin is not None:
        for argument in arguments[:1] if origin is Annotated else arguments:
            yield from models_at(argument, path)
    elif isinstance(annotation, type) and issubclass(annotation, Keys):
        if not path:
            yield annotation
        for name, field in annotation.model_fields.items():
            if path and path[0] == (field.alias or name):
                yield from models_at(field.annotation, path[1:])


def values_of(kind: type[Keys], value: Any, path: KeyPath = ()) -> Iterator[tuple[KeyPath, Any]]:
    """Every value whose key accepts a `kind` among its forms: `Column` finds series."""
    if isinstance(value, Keys):
        for name, field in type(value).model_fields.items():
            item, here = getattr(value, name), (*path, field.alias or name)
            if item is None:
                continue
            if _takes(field.annotation, kind):
                yield here, item
            elif isinstance(item, dict | list) and _holds(field.annotation, kind):
                members = item.items() if isinstance(item, dict) else enumerate(item)
                yield from (((*here, entry), member) for entry, member in members)
            else:
                yield from values_of(kind, item, here)
    elif isinstance(value, dict):
        for name, item in value.items():
            yield from values_of(kind, item, (*path, name))


def yearly_values(keys: Keys) -> Iterator[tuple[KeyPath, Any]]:
    """Every yearly value, also where it stands for a series or scales one."""
    series = dict(values_of(Column, keys))
    for path, value in values_of(Growth, keys):
        if path not in series or (isinstance(value, dict | Growth | Paths | YearTable) and not is_by_year(value)):
            yield path, value
        while isinstance(value, Column | Scaled):
            yield (*path, "scale"), value.scale
            path, value = (*path, "values"), getattr(value, "values", None)


def given_keys(keys: Keys, path: KeyPath = (), above: str = "") -> Iterator[tuple[KeyPath, str]]:
    """The path of each key that differs from its default, and its dotted name without the names of entries."""
    for name, field in type(keys).model_fields.items():
        if name not in keys.model_fields_set or (item := getattr(keys, name)) == field.default:
            continue
        here, key = (*path, field.alias or name), above + (field.alias or name)
        named = item.items() if isinstance(item, dict) else ()
        entries = [((*here, entry), member) for entry, member in named if _has_keys(member)]
        for at, member in entries or [(here, item)]:
            yield at, key
            if _has_keys(member):
                yield from given_keys(member, at, f"{key}.")


def _has_keys(value: Any) -> bool:
    """The forms of a series or a yearly value are values, not keys."""
    return isinstance(value, Keys) and not isinstance(value, Source | Growth | Paths | Scaled)


def _holds(annotation: Any, kind: type[Keys]) -> bool:
    if get_origin(annotation) in (dict, list):
        return _takes(get_args(annotation)[-1], kind)
    return any(_holds(argument, kind) for argument in get_args(annotation))


def _takes(annotation: Any, kind: type[Keys]) -> bool:
    if get_origin(annotation) in (Annotated, Union, UnionType):
        return any(_takes(argument, kind) for argument in get_args(annotation))
    return annotation is kind
