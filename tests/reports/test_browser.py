import json

import pytest

from tests.reports.made_up import backtest, render

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    models = {"bacaicoa-moreno-platania-2y-anchored": 0.3, "b": 0}
    run = backtest(models, steps=170, horizons=(1, 4), panel={"simulated": True})
    path = tmp_path_factory.mktemp("run") / "report.html"
    path.write_text(render(run, None), encoding="utf-8")
    return path


def visit(browser, path):
    """The console's messages, and what the page asked for apart from itself."""
    browser.get(path.as_uri())
    events = [json.loads(entry["message"])["message"] for entry in browser.get_log("performance")]
    requests = [
        event["params"]["request"]["url"]
        for event in events
        if event["method"] == "Network.requestWillBeSent"
        and event["params"]["documentURL"] == path.as_uri()
    ]
    outside = [url for url in requests if url != path.as_uri() and not url.startswith("data:")]
    return browser.get_log("browser"), outside


def test_a_report_loads_with_no_error_and_no_request(browser, report):
    assert visit(browser, report) == ([], [])
    widths = browser.execute_script("return [...document.images].map(image => image.naturalWidth)")
    assert len(widths) == 3
    assert min(widths) > 0


def test_the_check_notices_a_page_that_needs_another_file(browser, tmp_path):
    (tmp_path / "page.html").write_text('<img src="missing.png">')
    errors, requests = visit(browser, tmp_path / "page.html")
    assert errors
    assert requests == [(tmp_path / "missing.png").as_uri()]


def test_a_report_fits_a_narrow_window(browser, report):
    browser.set_window_size(500, 800)
    visit(browser, report)
    assert browser.execute_script("return document.documentElement.scrollWidth <= innerWidth")


def test_in_print_every_table_fits_between_the_margins_of_a4(browser, report):
    browser.set_window_size(round((210 - 2 * 14) / 25.4 * 96), 800)
    browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": "print"})
    visit(browser, report)
    edges = "[...document.querySelectorAll('.whole table')].map(t => t.offsetWidth - innerWidth)"
    overflows = browser.execute_script(f"return {edges}")
    browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": ""})
    assert max(overflows) <= 0
