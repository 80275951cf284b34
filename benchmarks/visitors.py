"""The dashboard in Chromium: how soon the map answers, and how it bears ten visitors at once.

Name any of `latency`, `manhattan` and `load` to run only those.
"""

import itertools
import math
import statistics
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import psutil
from browser import QUIET, drag, find_chromium, settled, slider
from playwright.sync_api import Browser, Page, expect, sync_playwright
from servers import DASHBOARD, STREAMLIT, serve

import pyplace
from pyplace.files.link import to_token

CHANGES = 50
MANHATTAN = Path(__file__).resolve().parents[2] / "shared/data/manhattan_buildings.geojson"
MANHATTAN_SCENARIO = f"""
origin = [40.7783, -73.9547]
sensor = {{ measures = "ranging", range_error_m = 0.5 }}
goal = {{ horizontal_m = 2, vertical_m = 5 }}
targets = {{ area = [[-250, -250], [250, -250], [250, 250], [-250, 250]], altitude_m = [20, 60] }}
obstacles = {{ buildings = '{MANHATTAN}', window_m = [-2000, -2000, 2000, 2000] }}
stations = {{ count = 12, mount = "roofs" }}
"""
# From the visitor's last input event to the first frame in which the element has a new answer.
STOPWATCH = """(element, [events, key]) => {
    const state = () => element.dataset[key] ?? element.querySelector(".answer")?.textContent;
    const before = state();
    let inputAt;
    const note = () => (inputAt = performance.now());
    for (const kind of events) addEventListener(kind, note, true);
    window.answered = new Promise(done => {
        const look = () => {
            const isEmpty = element.dataset[key] && !element.querySelector(".station.draggable");
            if (state() === before || isEmpty) return requestAnimationFrame(look);
            for (const kind of events) removeEventListener(kind, note, true);
            done(performance.now() - inputAt);
        };
        look();
    });
}"""
TO_A_CHANGE = [["keyup", "pointerup"], "revision"]
TO_AN_ANSWER = [["pointermove"], "answered"]
FRAME_CLOCK = """() => {
    window.frameTimes = [];
    const tick = time => window.frameTimes?.push(time) && requestAnimationFrame(tick);
    requestAnimationFrame(tick);
}"""


def _visit(browser: Browser, address: str, selector: str) -> Page:
    page = browser.new_page(viewport={"width": 1440, "height": 900})
    page.set_default_timeout(120_000)
    page.goto(address)
    expect(page.locator(selector).first).to_be_attached()
    return page


def _report(what: str, times_ms: list[float]) -> float:
    median, ninetieth = statistics.median(times_ms), statistics.quantiles(times_ms, n=10)[8]
    print(
        f"{what}: median {median:.0f} ms, 90th percentile {ninetieth:.0f} ms, "
        f"longest {max(times_ms):.0f} ms, of {len(times_ms)}"
    )
    return median


def _answers_ms(
    page: Page, selector: str, act: Callable[[int], None], watch: list = TO_A_CHANGE
) -> list[float]:
    times = []
    for turn in range(CHANGES + 1):
        page.locator(selector).evaluate(STOPWATCH, watch)
        act(1 if turn % 2 else -1)
        times.append(page.evaluate("window.answered"))
        # Pauses of all lengths, so that some changes find Algorithm 1 still running.
        page.wait_for_timeout(300 + 100 * (turn % 11))
    return times[1:]


def _slide(page: Page) -> Callable[[int], None]:
    return lambda side: drag(page, slider(page, "power_dbm").locator(".."), 25 * side, 0)


def latency(browser: Browser) -> None:
    bare_app = str(Path(__file__).with_name("bare_app.py").resolve())
    with serve([*STREAMLIT, bare_app]) as (address, _):
        page = _visit(browser, address, ".answer")
        bare_ms = _report("A bare rerun, slider", _answers_ms(page, "body", _slide(page)))
        page.close()
    with serve(DASHBOARD) as (address, _):
        page = _visit(browser, address, ".station.inner")
        slider_ms = _report("The map, slider", _answers_ms(page, ".site-map", _slide(page)))
        print(f"That is {slider_ms / bare_ms:.2f} times a bare rerun. The goal is at most 2.")
        target = page.locator(".target").nth(1)
        times = _answers_ms(page, ".site-map", lambda side: drag(page, target, 0, 30 * side))
        _report("The map, drag", times)
        page.close()


def _panning_frames_ms(page: Page) -> list[float]:
    """Three turns of a circle wide enough that the canvas must be painted afresh several times."""
    box = page.locator(".frame").bounding_box()
    x, y, radius = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, box["width"] / 3
    page.mouse.move(x + radius, y)
    page.mouse.down(button="middle")  # It pans even from a marker.
    page.evaluate(FRAME_CLOCK)
    for step in range(1, 361):
        angle = step * math.tau / 120
        page.mouse.move(x + radius * math.cos(angle), y + radius * math.sin(angle))
    times = page.evaluate("[window.frameTimes, (window.frameTimes = null)][0]")
    page.mouse.up(button="middle")
    settled(page)
    return [later - earlier for earlier, later in itertools.pairwise(times)]


def manhattan(browser: Browser) -> None:
    if not MANHATTAN.exists():
        print(f"Manhattan is skipped, for want of ../shared/data/{MANHATTAN.name}.")
        return
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "manhattan.toml")).write_text(MANHATTAN_SCENARIO)
        with serve([*DASHBOARD, str(path)]) as (address, _):
            page = _visit(browser, address, ".station.search")
            for _ in range(2):  # to bring the buildings around the area into view
                page.get_by_role("button", name="Zoom out").click()
            settled(page)
            _report("Manhattan, a frame of panning", _panning_frames_ms(page))
            page.get_by_role("button", name="Show the whole site").click()
            settled(page)
            station = page.locator(".station.draggable").last
            box = station.bounding_box()
            x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
            page.mouse.move(x, y)
            page.mouse.down()
            times = _answers_ms(
                page, ".site-map", lambda side: page.mouse.move(x + 15 * side, y), TO_AN_ANSWER
            )
            _report("Manhattan, coverage in mid-drag", times)
            page.keyboard.press("Escape")
            page.mouse.up()
            settled(page)
            times = _answers_ms(page, ".site-map", lambda side: drag(page, station, 15 * side, 0))
            _report("Manhattan, a dropped station's figures", times)
            page.close()


def load(browser: Browser, visitors: int = 10, rounds: int = 100) -> None:
    paper = pyplace.load("paper")
    scenarios = [paper.replace(power_dbm=0, height_m=20 + visitor) for visitor in range(visitors)]
    with serve([*DASHBOARD, "--hosted"]) as (address, server):
        pages = [
            _visit(browser, f"{address}?s={to_token(s)}", ".station.search") for s in scenarios
        ]
        for done in range(1, rounds + 1):
            for page in pages:
                slider(page, "power_dbm").press("ArrowRight")
            for page, scenario in zip(pages, scenarios, strict=True):
                pcrb_m2 = pyplace.solve(scenario.replace(power_dbm=done / 2), certify=False).pcrb_m2
                expect(page.locator(".figures td.search").first).to_have_text(f"{pcrb_m2:.4e}")
            if done % (rounds // 10) == 0:
                megabytes = psutil.Process(server.pid).memory_info().rss / 1e6
                print(
                    f"{visitors} visitors at once have {done * visitors} right answers. "
                    f"The server holds {megabytes:.0f} MB.",
                    flush=True,
                )


if __name__ == "__main__":
    expect.set_options(timeout=300_000)
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=find_chromium(playwright), args=QUIET)
        for part in (latency, manhattan, load):
            if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
                part(chromium)
