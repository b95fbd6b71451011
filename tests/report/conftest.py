import pytest

from haulage.report.page import render_report
from tests.report.browser import chromium


@pytest.fixture(scope="module")
def browser():
    """For one module only: playwright holds an event loop, which would be in the way of asyncio tests."""
    with chromium() as browser:
        yield browser


@pytest.fixture
def open_report(browser, tmp_path):
    """Fails if the page logs a fault, opens a dialog, or asks for more than its file and tiles."""
    file, faults = tmp_path / "report.html", []
    # Far from UTC, which must not move a plan's times.
    page = browser.new_page(timezone_id="Asia/Jakarta", viewport={"width": 1280, "height": 900})
    page.set_default_timeout(120_000)
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(error))
    page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    allowed = [file.as_uri()]
    page.on("request", lambda request: request.url.startswith(tuple(allowed)) or faults.append(request.url))

    def open_report(result, sources=None):
        allowed.extend([f"{sources.tile_origin}/"] if sources and sources.tiles else [])
        file.write_text(render_report(result, sources), encoding="utf-8")
        page.goto(file.as_uri())
        page.wait_for_selector("body.drawn")
        return page

    yield open_report
    page.close()
    assert faults == []
