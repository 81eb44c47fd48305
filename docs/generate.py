"""Write the pages, and the parts of pages, that follow from the code. `make generated` runs this."""

from collections.abc import Callable
from pathlib import Path

from docs.writers import bundled, case_keys, commands, honoured, results
from docs.writers.markdown import filled

DOCS = Path(__file__).parent


def _within(name: str, **parts: Callable[[], str]) -> dict[str, Callable[[], str]]:
    return {name: lambda: filled((DOCS / name).read_text(encoding="utf-8"), parts)}


PAGES = {
    "case-reference.md": case_keys.reference,
    "command-reference.md": commands.reference,
    "result-reference.md": results.reference,
    "method-reference.md": honoured.reference,
    **_within("methods.md", keys=honoured.by_method),
    **_within("bundled-cases.md", cases=bundled.sections),
}

if __name__ == "__main__":
    for name, text in PAGES.items():
        (DOCS / name).write_text(text(), encoding="utf-8")
