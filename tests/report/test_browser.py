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
def tab():
    program = next(filter(None, map(shutil.which, BROWSERS)), None)
    if program is None:
        reason = f"needs a browser on PATH, one of: {', '.join(BROWSERS)}"
        (pytest.fail if os.environ.get("GEP_NEEDS_BROWSER") else pytest.skip)(reason)
    with sync_playwright() as playwright:
        offline = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
        thrifty = ["--disable-gpu", "--js-flags=--max-lazy --no-opt --no-maglev"]  # each script runs only once
        browser = playwright.chromium.launch(executable_path=program, args=[*offline, *thrifty])
        tab = browser.new_page(offline=True)
        tab.set_default_timeout(120_000)
        yield tab
        browser.close()


@pytest.fixture
def opened(tab, tmp_path_factory):
    """Open a page, and return the errors and the requests that it causes from then on."""
    # All pages are opened at one address, so that the browser stays in one warm process.
    copy, errors, requests = tmp_path_factory.getbasetemp() / "opened.html", [], []
    listeners = {
        "console": lambda message: message.type in ("error", "warning") and errors.append(message.text),
        "pageerror": lambda error: errors.append(str(error)),
        "request": lambda request: request.url == copy.as_uri() or requests.append(request.url),
    }
    for event, listener in listeners.items():
        tab.on(event, listener)

    def open_(path):
        tab.goto(shutil.copy(path, copy).as_uri())
        assert errors == []
        tab.wait_for_selector("body[data-drawn]")
        return errors, requests

    yield open_
    for event, listener in listeners.items():
        tab.remove_listener(event, listener)


@pytest.mark.parametrize("name", [*METHODS, "stress", "compare", "sweep"])
def test_a_page_draws_its_charts_offline_and_its_names_stay_text(name, page, tab, opened):
    errors, requests = opened(path := page(name))
    marks = dict(zip(charts_of(path), tab.eval_on_selector_all(".chart", MARKS), strict=True))
    assert len(marks) >= 2
    assert [title for title, count in marks.items() if not count] == []
    assert (errors, requests) == ([], [])

    assert tab.inner_text("h1") == SCRIPT
    assert tab.evaluate("[window.broken, document.querySelectorAll('main a, main b, main i').length]") == [None, 0]
    labels = tab.eval_on_selector_all(".chart text", "texts => texts.map(text => text.textContent)")
    assert any("<i>EUR" in label for label in labels)
    assert name == "stress" or BOLD in labels


def test_a_name_stays_text_under_the_pointer_and_the_policy_stops_other_code(page, tab, opened):
    opened(page("stochastic"))
    dispatch = tab.locator("figure", has=tab.get_by_role("heading", name="Dispatch", exact=True))
    dispatch.locator(".nsewdrag").first.hover(force=True)
    dispatch.locator(".hoverlayer .legend").wait_for()
    assert {LINK, BOLD} <= {
        text.partition(" : ")[0] for text in dispatch.locator(".hoverlayer text").all_text_contents()
    }

    inline = "const s = document.createElement('script'); s.text = 'window.broken = 1'; document.body.append(s)"
    assert tab.evaluate(f"() => {{ {inline}; return window.broken }}") is None
    assert tab.evaluate("fetch('data:,x').then(() => 'fetched', () => 'refused')") == "refused"
