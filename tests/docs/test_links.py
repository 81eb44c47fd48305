"""The manual's links lead somewhere, and the README leads to every page."""

import re

from tests.docs.pages import PAGES, every_page, prose


def links(page):
    """Each link within the repository, as its file and its heading."""
    found = re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", prose(page))
    return [((page.parent / file).resolve() if file else page, heading) for file, heading in found]


def anchors(page):
    titles = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles}


@every_page
def test_every_link_leads_to_a_file_and_its_heading(page):
    assert [file.name for file, _ in links(page) if not file.exists()] == []
    assert [f"{file.name}#{heading}" for file, heading in links(page) if heading and heading not in anchors(file)] == []


def test_the_readme_links_to_every_page():
    readme, *manual = PAGES
    assert len(manual) > 20
    assert set(manual) - {file for file, _ in links(readme)} == set()


def test_the_pages_for_users_stay_short_and_leave_no_command_unrun():
    for_developers = ("architecture", "benchmarks", "developers")
    pages = [page for page in PAGES if not {page.stem, page.parent.name} & {*for_developers}]
    texts = [page.read_text(encoding="utf-8") for page in pages if not page.stem.endswith("-reference")]
    assert sum(len(text.split()) for text in texts) <= 18_000
    assert not any("no-run" in text for text in texts)
