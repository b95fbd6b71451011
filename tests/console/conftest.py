import json

import httpx
import pytest
from playwright.sync_api import expect

from haulage.api.keys import add_key
from haulage.client import Client
from tests.report.browser import chromium
from tests.support.processes import Process

expect.set_options(timeout=60_000)


@pytest.fixture(scope="package")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="package")
def site(tmp_path_factory):
    """A server of their own, since one test restarts it. It wants a key, so every flow must send one."""
    folder = tmp_path_factory.mktemp("console")
    key = add_key(folder / "keys", "dispatch")
    with Process("serve", "--api-keys", folder / "keys", data_dir=folder, http=True) as process:
        process.key = key
        yield process.wait_until_ready()


@pytest.fixture
def client(site):
    with Client(site.grpc, api_key=site.key) as client:
        yield client


@pytest.fixture
def http(site):
    headers = {"Authorization": f"Bearer {site.key}"}
    with httpx.Client(base_url=site.http, headers=headers, trust_env=False, timeout=60) as http:
        yield http


@pytest.fixture(scope="package")
def context(browser):
    """Far from the plans' zones, which must not move their times. Its cache spares each test the scripts."""
    context = browser.new_context(
        timezone_id="Asia/Jakarta", reduced_motion="reduce", viewport={"width": 1280, "height": 800}
    )
    context.set_default_timeout(60_000)
    yield context
    context.close()


@pytest.fixture
def visit(context, site):
    """Fails if a page throws, breaks its policy, opens a dialog, or asks any other server."""
    page, faults = context.new_page(), []
    own = (f"{site.http}/", f"blob:{site.http}/")
    # The browser logs each refused call, and some tests mean to cause one.
    page.on(
        "console",
        lambda log: log.type == "error" and "Failed to load" not in log.text and faults.append(log.text),
    )
    page.on("pageerror", lambda error: faults.append(error))
    page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: request.url.startswith(own) or faults.append(request.url))

    def visit(address="", has_key=True):
        if has_key:
            page.add_init_script(f"sessionStorage.setItem('haulage-key', {json.dumps(site.key)})")
        page.goto(f"{site.http}/#/{address}")
        return page

    yield visit
    # No page of the console has a picture below its menu, so one would have come from a name.
    assert page.locator("main img, main a[href='x'], dialog img, #notice *").count() == 0
    page.close()
    assert faults == []
