"""Every key of a case, from the schema."""

from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic.fields import FieldInfo

from docs.writers.markdown import table
from gepcli.case.schema.assets import Asset, Build
from gepcli.case.schema.case import Spec
from gepcli.case.schema.values import NO_UNIT, AssetTable, Column, Growth, Keys, Paths, Scaled, Source, YearTable

_INTRO = """\
<!-- Written by docs/generate.py from gepcli/case/schema. Edit those, then run `make generated`. -->
# Case reference

Every key of a case. [Cases](cases.md) explains how they fit together, and the forms of a [series](cases.md#series)
and a [yearly value](cases.md#yearly-values). `NAME` stands for a name of your choice. A key with a blank default is
unset or empty when left out.
"""
_SHARED: dict[type[Keys], str] = {
    Asset: "Every asset",
    Build: "build",
    Source: "A table",
    Column: "A series from a table",
    Growth: "A yearly value that grows",
    Paths: "A yearly value as paths",
    YearTable: "A yearly value from a table",
    Scaled: "A series with a scale",
    AssetTable: "A section from a table",
}
"""The mappings that stand in many places. The others are headed by the first key that leads to them."""
_PLAIN = {bool: "true or false", int: "whole number", float: "number", str: "text", Any: "any value"}
Titles = dict[type[Keys], str]


def reference() -> str:
    titles: Titles = {Spec: "Top level"}
    _find(Spec, "", titles)
    titles |= {model: title for model, title in _SHARED.items() if model not in titles}
    return "\n".join([_INTRO, *(_section(model, titles) for model in titles)])


def _forms(annotation: Any) -> list[Any]:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _forms(arguments[0])
    if origin in (Union, UnionType):
        return [form for argument in arguments for form in _forms(argument)]
    return [] if annotation is NoneType else [annotation]


def _is_mapping(form: Any) -> bool:
    return get_origin(form) is None and isinstance(form, type) and issubclass(form, Keys) and bool(form.model_fields)


def _base(model: type[Keys]) -> type[Keys] | None:
    return next((base for base in model.__mro__[1:] if base in _SHARED), None)


def _find(annotation: Any, path: str, titles: Titles) -> None:
    """Give a title to each mapping under `path`, in the order of the keys."""
    forms = _forms(annotation)
    if Column in forms or Growth in forms:
        return
    for form in forms:
        if get_origin(form) in (dict, list):
            _find(get_args(form)[-1], f"{path}.NAME" if get_origin(form) is dict else path, titles)
        elif _is_mapping(form) and (form is Spec or form not in titles):
            if (base := _base(form)) is not None:
                _find(base, "", titles)
            # Where a key takes one of several mappings, their keys tell them apart.
            among = f" with {form.names()[0]}" * (sum(map(_is_mapping, forms)) > 1)
            titles.setdefault(form, _SHARED.get(form, path + among))
            for name, field in form.model_fields.items():
                _find(field.annotation, f"{path}.{field.alias or name}".lstrip("."), titles)


def _link(model: type[Keys], titles: Titles, text: str) -> str:
    return f"[{text}](#{titles[model].lower().replace('.', '').replace(' ', '-')})"


def _kind(annotation: Any, titles: Titles) -> str:
    forms = _forms(annotation)
    if Column in forms or Growth in forms:
        return "series" if Column in forms else "yearly"

    def told(form: Any) -> str:
        origin, arguments = get_origin(form), get_args(form)
        if origin is Literal:
            return ", ".join(f"`{choice}`" for choice in arguments)
        if origin in (dict, list):
            return f"{'by name' if origin is dict else 'list'}: {_kind(arguments[-1], titles)}"
        if _is_mapping(form):
            return _link(form, titles, form.names()[0] if sum(map(_is_mapping, forms)) > 1 else "keys")
        return _PLAIN.get(form, "no keys")

    return "; or ".join(map(told, forms))


def _default(field: FieldInfo) -> str:
    value = field.default
    if field.is_required():
        return "required"
    if isinstance(value, bool):
        return f"`{str(value).lower()}`"
    if isinstance(value, int | float):
        return f"{value:.15g}"
    if isinstance(value, list) and value:
        return f"`[{', '.join(map(str, value))}]`"
    return f"`{value}`" if isinstance(value, str) and value else ""


def _rows(model: type[Keys], titles: Titles) -> list[list[str]]:
    rows = []
    for name, field in model.model_fields.items():
        unit = field.json_schema_extra["unit"]
        cells = [f"`{field.alias or name}`", field.description, _kind(field.annotation, titles)]
        rows.append([*cells, "" if unit == NO_UNIT else unit, _default(field)])
    return rows


def _section(model: type[Keys], titles: Titles) -> str:
    about, rows = " ".join((model.__doc__ or "").split()), _rows(model, titles)
    if (base := _base(model)) is not None:
        about += f" It also takes the keys of {_link(base, titles, titles[base].lower())}."
        rows = [row for row in rows if row not in _rows(base, titles)]
    keys = table(["Key", "Meaning", "Value", "Unit", "Default"], rows)
    return f"## {titles[model]}\n\n{about.strip()}\n\n{keys}\n"
