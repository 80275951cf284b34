"""Drives Chromium, for the tests and the benchmarks."""

import os
import re
import shutil
from pathlib import Path
from urllib.parse import parse_qs, urlparse

import numpy as np
from playwright.sync_api import expect

from pyplace.files.link import from_token

QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    # No page can reach another machine. Names under .test are other sites on this one.
    "--host-resolver-rules=MAP *.test 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--no-proxy-server",
]


def find_chromium(playwright):
    names = (os.environ.get("PYPLACE_CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
    paths = [*map(shutil.which, names), playwright.chromium.executable_path]
    return next((path for path in paths if path and Path(path).exists()), None)


def slider(page, key):
    return page.locator(f'[class*="st-key-{key}-"]:not([data-retained])').get_by_role("slider")


def settled(page):
    """Waits until the map has drawn the answer to all that it was asked."""
    expect(page.locator(".site-map[data-revision]:not([data-busy])")).to_be_attached()


def view_of(page):
    """The map's west and north edges in metres, and its pixels a metre."""
    return [*map(float, page.locator(".site-map").get_attribute("data-view").split(","))]


def pixel(page, x, y):
    """Where on the page a spot of the site is."""
    (west, north, scale), box = view_of(page), page.locator(".frame").bounding_box()
    return box["x"] + (x - west) * scale, box["y"] + (north - y) * scale


def drag(page, marker, right, down):
    box = marker.bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + right, y + down, steps=3)
    page.mouse.up()


def drawn(page, selector):
    """The x and y in metres of the map's markers."""
    script = "nodes => nodes.map(node => [+node.dataset.x, +node.dataset.y])"
    return page.locator(f".site-map {selector}").evaluate_all(script)


def shows(page, result):
    """Waits until the figures and the map are the library's."""
    expect(page.locator(f".figures td.{result.method}").first).to_have_text(f"{result.pcrb_m2:.4e}")
    marker = page.locator(f".station.{result.method}").last
    expect(marker).to_have_attribute(
        "data-x", re.compile(re.escape(repr(float(result.stations[-1, 0]))[:7]))
    )
    np.testing.assert_allclose(drawn(page, f".station.{result.method}"), result.stations[:, :2])


def idle(page):
    """Waits for the run to end. Until then, a replaced element stays beside its successor."""
    expect(page.get_by_test_id("stApp")).to_have_attribute("data-test-script-state", "notRunning")
    expect(page.locator("[data-retained]")).to_have_count(0)


def changed(page, act):
    """Does something, and returns the scenario that the address then holds."""
    before = page.url
    act()
    expect(page).not_to_have_url(before)
    idle(page)
    return from_token(parse_qs(urlparse(page.url).query)["s"][0])
