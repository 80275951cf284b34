"""The dashboard in Chromium: how soon the map answers, and how it bears ten visitors at once."""

import statistics
from collections.abc import Callable
from pathlib import Path

import psutil
from browser import DASHBOARD, QUIET, STREAMLIT, drag, find_chromium, serve, slider
from playwright.sync_api import Browser, Page, expect, sync_playwright

import pyplace
from pyplace.files.link import to_token

# From the visitor's last input event to the first frame after the element has changed.
STOPWATCH = """element => {
    const state = () => element.dataset.revision ?? element.querySelector(".answer")?.textContent;
    const before = state();
    for (const kind of ["keyup", "pointerup"])
        addEventListener(kind, () => (window.inputAt = performance.now()), true);
    window.answered = new Promise(done => {
        const look = () =>
            state() === before ? requestAnimationFrame(look) : done(performance.now() - inputAt);
        look();
    });
}"""


def _visit(browser: Browser, address: str, selector: str) -> Page:
    page = browser.new_page(viewport={"width": 1440, "height": 900})
    page.goto(address)
    expect(page.locator(selector).first).to_be_attached()
    return page


def _answer_ms(page: Page, selector: str, act: Callable[[int], None]) -> str:
    times = []
    for turn in range(11):
        page.locator(selector).evaluate(STOPWATCH)
        act(1 if turn % 2 else -1)
        times.append(page.evaluate("window.answered"))
        # Pauses of all lengths, so that some changes find Algorithm 1 still running.
        page.wait_for_timeout(300 + 100 * turn)
    deciles = statistics.quantiles(times[1:], n=10)
    return f"median {deciles[4]:.0f} ms, 90th percentile {deciles[8]:.0f} ms"


def _slide(page: Page) -> Callable[[int], None]:
    return lambda side: drag(page, slider(page, "power_dbm").locator(".."), 25 * side, 0)


def latency(browser: Browser) -> None:
    with serve([*STREAMLIT, str(Path(__file__).with_name("bare_app.py").resolve())]) as (
        address,
        _,
    ):
        page = _visit(browser, address, ".answer")
        print("A bare rerun, slider:", _answer_ms(page, "body", _slide(page)))
        page.close()
    with serve(DASHBOARD) as (address, _):
        page = _visit(browser, address, ".station.inner")
        print("The map, slider:", _answer_ms(page, ".site-map", _slide(page)))
        target = page.locator(".target").nth(1)
        print(
            "The map, drag:",
            _answer_ms(page, ".site-map", lambda side: drag(page, target, 0, 30 * side)),
        )
        page.close()


def load(browser: Browser, visitors: int = 10, rounds: int = 100) -> None:
    paper = pyplace.load("paper")
    scenarios = [paper.replace(power_dbm=0, height_m=20 + visitor) for visitor in range(visitors)]
    with serve([*DASHBOARD, "--hosted"]) as (address, server):
        pages = [
            _visit(browser, f"{address}?s={to_token(s)}", ".station.search") for s in scenarios
        ]
        megabytes = {}
        for done in range(1, rounds + 1):
            for page in pages:
                slider(page, "power_dbm").press("ArrowRight")
            for page, scenario in zip(pages, scenarios, strict=True):
                pcrb_m2 = pyplace.solve(scenario.replace(power_dbm=done / 2), certify=False).pcrb_m2
                expect(page.locator(".figures td.search").first).to_have_text(f"{pcrb_m2:.4e}")
            if done % (rounds // 10) == 0:
                megabytes[done * visitors] = round(
                    psutil.Process(server.pid).memory_info().rss / 1e6
                )
    print(f"{visitors} visitors at once got {visitors * rounds} right answers.")
    print(f"The server's memory in MB, by the number of changes: {megabytes}")


if __name__ == "__main__":
    expect.set_options(timeout=120_000)
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=find_chromium(playwright), args=QUIET)
        latency(chromium)
        load(chromium)
