"""The README's case solves, and the manual's links lead somewhere."""

import re

from tests.support import REPOSITORY, built, near


def test_the_smallest_case_solves(solve):
    (case,) = re.findall(r"```yaml\n(.*?)```", (REPOSITORY / "README.md").read_text(encoding="utf-8"), re.DOTALL)
    # Even 200 MW of wind leaves 80 MW of the peak, and lost load costs more than a fourth unit.
    assert built(solve(case))["gas"] == near(100)


def test_every_link_leads_to_a_file():
    pages = [REPOSITORY / "README.md", *(REPOSITORY / "docs").rglob("*.md")]
    links = [(page, link) for page in pages for link in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text("utf-8"))]
    assert len(links) > 20
    assert [f"{page.name}: {link}" for page, link in links if not (page.parent / link).exists()] == []
