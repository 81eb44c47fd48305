"""The cases and schemas that ship with gep. Shell completion reads them, so nothing heavy is imported here."""

import json
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
SCHEMA_FILE = "case.schema.json"


def _folder(name: str) -> Path:
    """A wheel holds it inside the package, and a checkout beside it."""
    return _PACKAGE / name if (_PACKAGE / name).is_dir() else _PACKAGE.parent / name


def cases() -> dict[str, Path]:
    return {path.parent.name: path for path in sorted(_folder("cases").glob("*/case.yaml"))}


def case_names() -> list[str]:
    return list(cases())


def method_names() -> list[str]:
    """From the written schema, as the models behind it take longer to import than the rest of a completion."""
    schema = json.loads((_folder("schemas") / SCHEMA_FILE).read_text(encoding="utf-8"))
    return list(schema["$defs"]["Methods"]["properties"])
