"""A page's parts, and the one file that they become."""

import base64
import hashlib
import html
import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from jinja2 import Environment, StrictUndefined, Template
from markupsafe import Markup

from gepcli.report.figures import Part
from gepcli.results.folder import PAGE_START
from gepcli.version import __version__

_TEMPLATES = Path(__file__).parent / "templates"
_MOST_ROWS = 300


@dataclass(frozen=True)
class Chart:
    title: str
    figure: Part
    note: str = ""
    wide: bool = False


@dataclass(frozen=True)
class PageTable:
    """The first `texts` columns go left and the rest right. A column with nothing in it is left out."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    texts: int = 1
    note: str = ""
    wide: bool = False
    folded: bool = False

    @property
    def shown(self) -> Sequence[Sequence[str]]:
        return self.rows[:_MOST_ROWS]

    @property
    def columns(self) -> list[int]:
        return [at for at in range(len(self.header)) if any(row[at] for row in self.shown)]


Block = Chart | PageTable


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]
    text: str = ""


def section(title: str, blocks: Iterable[Block], text: str = "") -> Section:
    """With only the blocks that have something to show, and folded tables last."""
    filled = [block for block in blocks if (block.rows if isinstance(block, PageTable) else block.figure["data"])]
    return Section(title, sorted(filled, key=lambda block: isinstance(block, PageTable) and block.folded), text)


@dataclass(frozen=True)
class Page:
    title: str
    subtitle: str
    headline: str
    sentences: Sequence[str] = ()
    cards: Sequence[tuple[str, str]] = ()
    """A label and its figure."""
    warnings: Sequence[str] = ()
    sections: Sequence[Section] = field(default_factory=list)


def rendered(page: Page) -> bytes:
    template, style, scripts, policy = _fixed_parts()
    sections = [each for each in page.sections if each.blocks]
    charts = [block.figure for each in sections for block in each.blocks if isinstance(block, Chart)]
    # No `<` is left in the data, so nothing in it can end its element.
    data = json.dumps(_as_text(charts), separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    body = template.render(
        page=page, sections=sections, data=Markup(data), style=style, policy=policy, version=__version__
    )
    return b"".join([PAGE_START, body.encode(errors="replace"), *(scripts if charts else ()), b"</body>\n</html>\n"])


def _as_text(part: Any) -> Any:
    """Plotly reads tags, entities and `%{...}` in its texts. With these escaped, it shows each as it was written."""
    if isinstance(part, str):
        return html.escape(part, quote=False).replace("%{", "&#37;{").replace("\n", "<br>")
    if isinstance(part, dict):
        return {key: _as_text(value) for key, value in part.items()}
    if isinstance(part, list | tuple) and part and not isinstance(part[0], float):
        return [_as_text(value) for value in part]
    return part


@cache
def _fixed_parts() -> tuple[Template, Markup, list[bytes], str]:
    """The policy lets only these two scripts run, and nothing be fetched."""
    package = find_spec("plotly")  # found but not imported, which would be slow
    if package is None or package.origin is None:
        raise FileNotFoundError("the package plotly is not installed")
    paths = Path(package.origin).parent / "package_data" / "plotly.min.js", _TEMPLATES / "page.js"
    codes = [path.read_bytes().replace(b"\r\n", b"\n") for path in paths]  # as a browser reads them
    hashes = " ".join(f"'sha256-{base64.b64encode(hashlib.sha256(code).digest()).decode()}'" for code in codes)
    policy = (
        f"default-src 'none'; script-src {hashes}; style-src 'unsafe-inline'; img-src data: blob:; "
        "base-uri 'none'; form-action 'none'"
    )
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    template = environment.from_string((_TEMPLATES / "page.html").read_text(encoding="utf-8"))
    style = Markup((_TEMPLATES / "page.css").read_text(encoding="utf-8"))
    return template, style, [b"<script>%b</script>\n" % code for code in codes], policy
