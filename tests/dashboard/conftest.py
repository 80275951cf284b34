import os

import pytest
from browser import DASHBOARD, QUIET, find_chromium, serve
from playwright.sync_api import expect, sync_playwright

expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def chromium():
    with sync_playwright() as playwright:
        if not (path := find_chromium(playwright)):
            stop = pytest.fail if os.environ.get("CI") else pytest.skip
            stop(
                "no Chromium: run '.venv/bin/playwright install chromium' or 'apt install chromium'"
            )
        with playwright.chromium.launch(executable_path=path, args=QUIET) as browser:
            yield browser


@pytest.fixture(scope="module")
def server(chromium):
    with serve(DASHBOARD) as started:
        yield started


@pytest.fixture
def visit(chromium):
    """Opens an address as a new visitor, and waits for the map."""
    contexts, script_errors = [], []

    def open_page(address, width=1440, height=900):
        contexts.append(chromium.new_context(viewport={"width": width, "height": height}))
        page = contexts[-1].new_page()
        page.on("pageerror", lambda error: script_errors.append(error))
        page.goto(address)
        expect(page.locator(".site-map[data-revision]")).to_be_visible()
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert not script_errors
