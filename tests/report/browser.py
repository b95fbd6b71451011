"""Headless Chromium, for reports and for the console."""

import shutil
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

from tests.support.skips import skip_loudly

_QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


@contextmanager
def chromium():
    names = ("chromium", "chromium-browser", "google-chrome")
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        skip_loudly("there is no Chromium on PATH to open pages in")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=_QUIET)
