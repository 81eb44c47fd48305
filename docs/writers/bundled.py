"""What each bundled case shows, from its own description."""

import textwrap
from pathlib import Path

import yaml

from gepcli.cli.bundled import cases


def sections() -> str:
    return "\n\n".join(_section(name, path) for name, path in cases().items())


def _section(name: str, path: Path) -> str:
    case = yaml.safe_load(path.read_text(encoding="utf-8"))
    facts = f"Planned by [`{case['method']}`](methods.md)."
    if others := sorted(set(path.parent.glob("*.yaml")) - {path}, key=lambda each: (len(each.name), each.name)):
        facts += f" Variants: {', '.join(f'`{each.name}`' for each in others)}."
    paragraphs = (textwrap.fill(text, 120, break_on_hyphens=False) for text in (case["description"], facts))
    return "\n\n".join([f"## {name}", *paragraphs])
