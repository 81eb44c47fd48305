"""The files that `make generated` writes are those that the code gives today."""

import json
import re
from pathlib import Path

import pytest

from docs.generate import PAGES
from gepcli.cli.schema import schema_text

ROOT = Path(__file__).resolve().parents[1]
STALE = "{} is out of date. Run: make generated"


@pytest.fixture(scope="module")
def reference() -> str:
    return PAGES["case-reference.md"]()


def holds(name: str, text: str) -> bool:
    return (ROOT / name).is_file() and (ROOT / name).read_text(encoding="utf-8") == text


@pytest.mark.parametrize("of", ["case", "summary"])
def test_schema_is_current(of):
    if not holds(name := f"schemas/{of}.schema.json", schema_text(of)):
        pytest.fail(STALE.format(name))


@pytest.mark.parametrize("page", PAGES)
def test_page_is_current(page):
    if not holds(name := f"docs/{page}", PAGES[page]()):
        pytest.fail(STALE.format(name))


def test_case_reference_has_every_key_of_the_json_schema(reference):
    schema = json.loads(schema_text("case"))
    text = reference.replace("\\", "")
    for mapping in (schema, *schema["$defs"].values()):
        for name, entry in mapping["properties"].items():
            assert f"| `{name}` | {entry['description'].removesuffix(' Required.')} |" in text


def test_case_reference_links_lead_to_one_heading_each(reference):
    anchors = [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in re.findall("\n## (.*)", reference)]
    assert len(set(anchors)) == len(anchors)
    assert set(re.findall(r"\]\(#(.*?)\)", reference)) <= set(anchors)
