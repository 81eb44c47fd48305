"""Every kind of page opens in Chromium with its charts drawn, and asks for nothing."""

import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

from gepcli.methods.registry import METHODS
from tests.report.cases import BOLD, LINK, SCRIPT, charts_of

BROWSERS = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")
MARKS = """charts => charts.map(
    chart => [...chart.querySelectorAll('.cartesianlayer .trace path')].filter(
        mark => mark.getBBox().width + mark.getBBox().height > 0).length)"""


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, BROWSERS)), None)
    if program is None:
        reason = f"needs a browser on PATH, one of: {', '.join(BROWSERS)}"
        (pytest.fail if os.environ.get("GEP_NEEDS_BROWSER") else pytest.skip)(reason)
    with sync_playwright() as playwright:
        offline = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
        browser = playwright.chromium.launch(executable_path=program, args=[*offline, "--disable-gpu"])
        yield browser.new_context(offline=True)
        browser.close()


@pytest.fixture
def opened(browser):
    """Open a file, and return its tab with the errors and requests that it caused."""
    tab, errors, requests = browser.new_page(), [], []
    tab.set_default_timeout(120_000)
    tab.on("console", lambda message: message.type in ("error", "warning") and errors.append(message.text))
    tab.on("pageerror", lambda error: errors.append(str(error)))
    tab.on("request", lambda request: requests.append(request.url))

    def open_(path):
        tab.goto(path.as_uri())
        assert errors == []
        tab.wait_for_selector("body[data-drawn]")
        return tab, errors, requests

    yield open_
    tab.close()


@pytest.mark.parametrize("name", [*METHODS, "stress", "compare", "sweep"])
def test_a_page_draws_its_charts_offline_and_its_names_stay_text(name, page, opened):
    tab, errors, requests = opened(path := page(name))
    marks = dict(zip(charts_of(path), tab.eval_on_selector_all(".chart", MARKS), strict=True))
    assert len(marks) >= 2
    assert [title for title, count in marks.items() if not count] == []
    assert (errors, requests) == ([], [path.as_uri()])

    assert tab.inner_text("h1") == SCRIPT
    assert tab.evaluate("[window.broken, document.querySelectorAll('main a, main b, main i').length]") == [None, 0]
    labels = tab.eval_on_selector_all(".chart text", "texts => texts.map(text => text.textContent)")
    assert any("<i>EUR" in label for label in labels)
    assert name == "stress" or BOLD in labels


def test_a_name_stays_text_under_the_pointer_and_the_policy_stops_other_code(page, opened):
    tab, _, _ = opened(page("stochastic"))
    dispatch = tab.locator("figure", has=tab.get_by_role("heading", name="Dispatch", exact=True))
    dispatch.locator(".nsewdrag").first.hover(force=True)
    dispatch.locator(".hoverlayer .legend").wait_for()
    assert {LINK, BOLD} <= {
        text.partition(" : ")[0] for text in dispatch.locator(".hoverlayer text").all_text_contents()
    }

    inline = "const s = document.createElement('script'); s.text = 'window.broken = 1'; document.body.append(s)"
    assert tab.evaluate(f"() => {{ {inline}; return window.broken }}") is None
    assert tab.evaluate("fetch('data:,x').then(() => 'fetched', () => 'refused')") == "refused"
