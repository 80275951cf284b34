import os

import pytest
from browser import QUIET, find_chromium
from playwright.sync_api import expect, sync_playwright
from servers import DASHBOARD, serve

import pyplace
from pyplace.dashboard.state import background

PATIENCE_MS = 120_000  # Only a failure takes this long, unless the machine is very busy.
expect.set_options(timeout=PATIENCE_MS)


def pytest_itemcollected(item):
    if "chromium" in item.fixturenames:
        item.add_marker(pytest.mark.browser)


@pytest.fixture
def quick(monkeypatch):
    """Algorithm 1 is left at its start, and a site gets one descent."""
    solve = pyplace.solve

    def hurried(scenario, *method, **options):
        haste = {"effort": 0.01 if scenario.goal else 1}
        if method == ("inner",):
            haste = {"max_iterations": 0}
        return solve(scenario, *method, **haste | options)

    monkeypatch.setenv("PYPLACE_HOSTED", "0")
    monkeypatch.setattr(pyplace, "solve", hurried)
    monkeypatch.setattr(background, "_START_DELAY_S", 0)


@pytest.fixture(scope="module")
def chromium():
    """Not for a whole session: while Playwright runs, no other test can start an event loop."""
    with sync_playwright() as playwright:
        if not (path := find_chromium(playwright)):
            stop = pytest.fail if os.environ.get("CI") else pytest.skip
            stop(
                "no Chromium: run '.venv/bin/playwright install chromium' or 'apt install chromium'"
            )
        arguments = [*QUIET, "--process-per-site"]
        with playwright.chromium.launch(executable_path=path, args=arguments) as browser:
            yield browser


@pytest.fixture(scope="session")
def server():
    with serve(DASHBOARD) as started:
        yield started


@pytest.fixture(scope="module")
def context(chromium, server):
    """Shared, so that Streamlit's scripts are fetched once. Each page still is its own session."""
    with chromium.new_context(reduced_motion="reduce") as shared:
        shared.set_default_timeout(PATIENCE_MS)
        # This tab keeps alive the process that the pages share, with the scripts that it compiled.
        shared.new_page().goto(f"{server[0]}_stcore/health")
        yield shared


@pytest.fixture
def visit(context):
    """Opens an address as a new visitor, and waits for the map."""
    pages, script_errors = [], []

    def open_page(address, width=1440, height=900):
        pages.append(page := context.new_page())
        page.set_viewport_size({"width": width, "height": height})
        page.on("pageerror", lambda error: script_errors.append(error))
        page.goto(address)
        expect(page.locator(".site-map[data-revision]")).to_be_visible()
        return page

    yield open_page
    for page in pages:
        page.close()
    assert not script_errors
