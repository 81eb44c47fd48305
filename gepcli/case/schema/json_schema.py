"""JSON Schemas for editors and scripts, generated from the models."""

from typing import Any

from pydantic import BaseModel

from gepcli.case.schema.case import SECTIONS, Spec
from gepcli.case.schema.values import AssetTable

_DIALECT = "https://json-schema.org/draft/2020-12/schema"
_SOURCE = {"$ref": "#/$defs/AssetTable"}


def json_schema(model: type[BaseModel], title: str) -> dict[str, Any]:
    return {"$schema": _DIALECT, **_tidy(model.model_json_schema()), "title": title}


def case_schema() -> dict[str, Any]:
    """Lenient where `extends` makes it so: a file may leave a required key to its base, or remove one by null."""
    schema = json_schema(Spec, "gep case")
    schema["$defs"]["AssetTable"] = _tidy(AssetTable.model_json_schema())
    for mapping in (schema, *schema["$defs"].values()):
        required = mapping.pop("required", [])
        for name, entry in mapping["properties"].items():
            about = {word: entry.pop(word) for word in ("description", "unit", "default") if word in entry}
            if name in required:
                about["description"] += " Required."
            if not isinstance(about.get("default"), str | int | float | list):
                about.pop("default", None)
            if isinstance(entry.get("additionalProperties"), dict):
                entry["additionalProperties"] = _or_null(entry["additionalProperties"])
            if mapping is schema and name in (*SECTIONS, "futures"):
                entry = {"anyOf": [entry, {"type": "string", "description": "The path of a table."}, _SOURCE]}
            mapping["properties"][name] = about | _or_null(entry)
    schema["$defs"]["AssetTable"]["required"] = ["file"]
    return schema


def _or_null(entry: dict[str, Any]) -> dict[str, Any]:
    null = {"type": "null"}
    return {"anyOf": [*(form for form in entry.get("anyOf", [entry]) if form != null), null]}


def _tidy(node: Any) -> Any:
    """Drop generated titles, and let the forms of a value overlap: `5` is both a number and a name."""
    if isinstance(node, list):
        return [_tidy(item) for item in node]
    if not isinstance(node, dict):
        return node
    keywords = {"oneOf": "anyOf", "ge": "minimum", "le": "maximum"}
    return {keywords.get(word, word): _tidy(item) for word, item in node.items() if word != "title"}
