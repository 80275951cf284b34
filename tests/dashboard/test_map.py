"""Looking at the map, and dragging its markers."""

import base64
import io
import re

import numpy as np
import pytest
from browser import changed, drag, drawn, pixel, settled, shows, slider, view_of
from map_pages import YARD, click, colour_at, linked, opened, press, pull
from PIL import Image, ImageColor
from playwright.sync_api import expect
from support import HOSTILE

import pyplace
from pyplace import accuracy, plots
from pyplace.files.link import to_token
from pyplace.text import metres

BEST, UNCOVERED, HIDDEN = map(ImageColor.getrgb, ("#92c5de", "#b2453a", "#d6604d"))
LEAST_ERROR = ImageColor.getrgb("#fffbdb")


@pytest.fixture
def page(context, server):
    with opened(context, server[0]) as page:
        yield page


def under_cursor(page, x, y):
    page.mouse.move(*pixel(page, x, y))
    settled(page)
    return page.locator(".readout").text_content()


def assert_coloured_like_the_report(page, result):
    """Compares the map's canvas with the report's cells, away from the edges between colours."""
    figure = plots.placement(result)
    (cells,) = figure.select_traces({"type": "heatmap"})
    colours = [ImageColor.getrgb(colour) for _, colour in figure.layout.coloraxis.colorscale[::2]]
    patches = np.lib.stride_tricks.sliding_window_view(cells.z, (5, 5))
    rows, columns = np.argwhere(np.ptp(patches, axis=(2, 3)) == 0).T + 2
    data_url = page.locator(".frame canvas").evaluate("canvas => canvas.toDataURL()")
    canvas = np.asarray(Image.open(io.BytesIO(base64.b64decode(data_url.split(",")[1]))))
    west, north, scale = view_of(page)
    x, y = (np.array([cells.x[columns] - west, north - cells.y[rows]]) * scale).astype(int)
    in_view = (x >= 0) & (x < canvas.shape[1]) & (y >= 0) & (y < canvas.shape[0])
    bands = cells.z[rows, columns][in_view].astype(int)
    is_alike = (canvas[y[in_view], x[in_view], :3] == np.array(colours)[bands]).all(axis=1)
    # Grid lines and outlines cover a few of the spots.
    assert len(set(bands)) > 1 and all(is_alike[bands == band].mean() > 0.8 for band in set(bands))


def test_dragging_adding_and_removing_targets(page, paper):
    first, third = (page.locator(".target").nth(i).bounding_box() for i in (0, 2))
    scale = (third["x"] + third["width"] / 2 - first["x"] - first["width"] / 2) / 40
    scenario = changed(
        page, lambda: drag(page, page.locator(".target").first, 6 * scale, -3 * scale)
    )
    np.testing.assert_allclose(scenario.targets.positions[0], [6, 3, 13], atol=0.2)
    shows(page, pyplace.solve(scenario))
    scenario = changed(
        page, lambda: page.locator(".surface").dblclick(position={"x": 400, "y": 380})
    )
    assert scenario.targets.probabilities[4] == pytest.approx(0.2)
    scenario = changed(page, lambda: page.locator(".target").nth(1).press("Delete"))
    assert [8, 20, 13] not in scenario.targets.positions.tolist()
    shows(page, pyplace.solve(scenario))


def test_dragging_and_pinning_a_station(page, paper):
    drag(page, page.locator(".station.search").nth(2), 200, -80)
    expect(page.locator(".station.given")).to_have_count(4)
    own = pyplace.evaluate(paper, drawn(page, ".station.given"))
    shows(page, own)
    expect(
        page.get_by_text(f"{own.value / pyplace.solve(paper).value - 1:.1%} above")
    ).to_be_visible()
    scenario = changed(page, page.get_by_role("button", name="Pin and optimise").click)
    assert scenario.stations.fixed.tolist() == [own.stations[2].tolist()]
    shows(page, pyplace.solve(scenario))


def test_the_view_and_the_scale_outlast_changes(page, paper):
    assert_coloured_like_the_report(page, pyplace.solve(paper))
    before, ticks = pixel(page, 20, 5), page.locator(".ticks").text_content()
    scale = view_of(page)[2]
    page.mouse.move(*before)
    page.mouse.wheel(0, -200)
    expect(page.locator(".site-map")).not_to_have_attribute("data-view", re.compile(f"{scale}$"))
    assert view_of(page)[2] > 1.5 * scale and pixel(page, 20, 5) == pytest.approx(before, abs=1)
    there = pixel(page, 26, 2)
    pull(page, (20, 5), (26, 2))
    settled(page)
    assert pixel(page, 20, 5) == pytest.approx(there, abs=1)
    view, colour = view_of(page), colour_at(page, 17, 3)

    louder = changed(page, lambda: slider(page, "power_dbm").press("End"))
    shows(page, result := pyplace.solve(louder))
    page.get_by_role("tab", name="Share").click()
    expect(page.locator(".site-map")).to_have_count(0)
    page.get_by_role("tab", name="Map").click()
    settled(page)
    assert view_of(page) == pytest.approx(view)
    assert page.locator(".ticks").text_content() == ticks
    assert colour_at(page, 17, 3) == LEAST_ERROR != colour
    (error_m,) = accuracy.error_map(louder, result.stations, [[17, 3, 10]])
    shown = re.search(r"error about (\S+) m", under_cursor(page, 17, 3))[1]
    assert float(shown) == pytest.approx(error_m, rel=0.1)
    press(page, "Refit")
    assert page.locator(".ticks").text_content() != ticks
    press(page, "Show the whole site")
    assert view_of(page)[2] == pytest.approx(scale, rel=0.1)


def test_links_sight_and_coverage_are_the_librarys(context, server):
    yard = YARD.replace(fixed_names=["", HOSTILE, "", ""])
    stations = yard.stations.fixed
    with opened(context, server[0], yard) as page:
        expect(page.locator(".station .number")).to_have_text(["1", "2", "3", "4"])
        expect(page.get_by_role("button", name="Street map")).to_have_count(0)
        assert_coloured_like_the_report(page, pyplace.evaluate(yard, stations))
        for spot, colour, share in (((21, 4), BEST, 1), ((21, 19), UNCOVERED, 0)):
            (covered,) = accuracy.coverage_map(yard, stations, [[*spot, 1.5]])
            assert covered == pytest.approx(share, abs=0.05)
            assert colour_at(page, *spot) == colour
            shown = re.search(r"coverage about (\d+)%", under_cursor(page, *spot))[1]
            assert int(shown) == pytest.approx(100 * covered, abs=5)
        assert under_cursor(page, 21, 15).endswith(" m · building 6 m")

        for spot, states in (
            ((29, 21), ["blocked", "clear", "clear", "clear"]),
            ((2, 14), ["clear", "clear", "clear", "clear"]),
            ((-2, 14.5), ["clear", "far", "far", "clear"]),
        ):
            click(page, spot)
            settled(page)
            title = page.locator(".card .title").text_content()
            point = [[*map(float, re.findall(r"-?[\d.]+", title))]]
            assert point[0] == pytest.approx([*spot, 1.5], abs=0.15)
            is_clear = accuracy.line_of_sight(yard, stations, point)[0]
            assert is_clear.tolist() == [state != "blocked" for state in states]
            expect(page.locator(".link")).to_have_class([f"link {state}" for state in states])
            figures = page.locator(".card .values").text_content()
            (error_m,) = accuracy.error_map(yard, stations, point)
            shown = re.search(r"Error (.*)", figures)[1]
            assert shown == metres(error_m) or float(shown[:-2]) == pytest.approx(error_m, 0.01)

        page.locator(".station").nth(1).click()
        settled(page)
        expect(page.locator(".card .title")).to_contain_text(HOSTILE)
        points = yard.targets.positions
        seen = accuracy.line_of_sight(yard, stations, points)[:, 1]
        seen &= np.linalg.norm(points - stations[1], axis=1) <= 42
        expect(page.locator(".card .values")).to_contain_text(f"{seen.mean():.0%}")
        assert (colour_at(page, 21, 4), colour_at(page, 11, 21)) == (BEST, HIDDEN)
        page.keyboard.press("Escape")
        expect(page.locator(".heat-key .title")).to_have_text("Coverage at 1.5 m up")
        assert page.evaluate("window.hit") is None and page.locator('img[src="x"]').count() == 0


def test_coverage_follows_a_drag_before_it_ends(context, server):
    yard = YARD.replace(fixed=YARD.stations.fixed[:3], candidates=[[1, 29, 3], [31, 24, 3]])
    with opened(context, server[0], yard) as page:
        address, start = page.url, drawn(page, ".station.search")[3]
        assert start == [1, 29] and colour_at(page, 7, 7) == BEST
        pull(page, start, (30, 25), let_go=False)
        settled(page)
        moved = pyplace.evaluate(yard, [*yard.stations.fixed, [31, 24, 3]])
        shown = re.search(r"Coverage about (\d+)%", page.locator(".panel").text_content())[1]
        assert int(shown) == pytest.approx(100 * moved.coverage, abs=1.5)
        assert abs(moved.coverage - pyplace.solve(yard).coverage) > 0.04
        assert accuracy.coverage_map(yard, moved.stations, [[7, 7, 1.5]]) == 0
        assert colour_at(page, 7, 7) == UNCOVERED and page.url == address
        page.mouse.up()
        expect(page.locator(".station.given")).to_have_count(4)
        assert drawn(page, ".station.given") == moved.stations[:, :2].tolist()

        pull(page, (31, 24), (2, 28), let_go=False)
        page.keyboard.press("Escape")
        page.mouse.up()
        settled(page)
        assert drawn(page, ".station.given")[3] == [31, 24]


def test_sectors_stacks_and_relief(context, server):
    masts = [[150, 550, 15], [800, 420, 15], [800, 420, 30]]
    valley = pyplace.load("valley").replace(
        candidates=None, count=3, fixed=masts, azimuth_deg=[10, 45, 100], goal=None, objective=None
    )
    with opened(context, server[0], valley) as page:
        expect(page.locator(".stack")).to_have_text("2 + 3")
        turns = page.locator(".sector").evaluate_all(
            "nodes => nodes.map(node => node.transform.baseVal[1].angle)"
        )
        assert turns == [10, 130, 250, 45, 165, 285, 100, 220, 340]
        expect(page.locator(".symbols")).to_contain_text("Contours 50 m apart")
        shown = re.search(r"ground about (\d+) m", under_cursor(page, 400, 600))[1]
        assert int(shown) == pytest.approx(600, abs=5)


def test_the_keyboard_alone(page, paper):
    surface, (west, north, scale) = page.locator(".surface"), view_of(page)
    surface.press("Shift+ArrowRight")
    settled(page)
    assert view_of(page) == pytest.approx([west + 80 / scale, north, scale])
    surface.press("Space")
    expect(page.locator(".link.clear")).to_have_count(4)
    surface.press("Tab")
    for _ in range(3):  # The later ones leave before the first is answered.
        page.keyboard.press("Shift+ArrowUp")
    x, y, _ = linked(page).targets.positions[0]
    assert (x, y) == (0, pytest.approx(60 / scale, abs=0.1))
    expect(page.locator(".target").first).to_be_focused()


def test_a_change_that_leaves_with_a_question_reruns_the_page(page):
    page.locator(".target").first.evaluate("""target => {
        target.dispatchEvent(new KeyboardEvent("keydown", { key: "Delete", bubbles: true }));
        window.pyplaceMapFeeds.scene.send("question", null);
    }""")
    expect(page.locator(".target")).to_have_count(3)


def test_touch_on_a_dark_phone(chromium, server):
    with (
        chromium.new_context(has_touch=True, color_scheme="dark") as phone,
        opened(phone, server[0], YARD, size=(390, 844)) as page,
    ):
        page.locator(".frame").scroll_into_view_if_needed()
        page.locator(".surface").tap(position={"x": 60, "y": 200})
        expect(page.locator(".card")).to_be_visible()
        expect(page.locator(".site-map")).to_have_attribute("data-theme", "dark")
        for part in page.locator(".frame, .float, .symbols > *, .heat-key > *").all():
            box = part.bounding_box()
            assert 0 <= box["x"] < box["x"] + box["width"] <= 390
        screen = page.context.new_cdp_session(page)

        def touch(*steps):
            pixels = [[pixel(page, *spot) for spot in step] for step in steps]
            for kind, step in zip(("Start", "Move", "End"), (*pixels, []), strict=True):
                points = [{"x": x, "y": y} for x, y in step]
                screen.send(
                    "Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": points}
                )
            settled(page)

        touch([(1, 1)], [(8, 5)])
        assert linked(page).stations.fixed[0] == pytest.approx([8, 5, 3], abs=0.2)
        expect(page.locator(".station.draggable").first).to_have_attribute(
            "data-x", re.compile("^[78]")
        )
        settled(page)
        scale, middle = view_of(page)[2], pixel(page, 20, 9)
        touch([(15, 9), (25, 9)], [(10, 9), (30, 9)])
        assert view_of(page)[2] == pytest.approx(2 * scale, rel=0.02)
        assert pixel(page, 20, 9) == pytest.approx(middle, abs=2)
        there = pixel(page, 25, 7)
        touch([(20, 9)], [(25, 7)])
        assert pixel(page, 20, 9) == pytest.approx(there, abs=2)


def test_a_long_search_shows_its_best_so_far(context, server):
    slow = pyplace.load("city-block").replace(count=48, min_separation_m=0)
    with context.new_page() as page:
        page.goto(f"{server[0]}?s={to_token(slow)}")
        expect(page.locator(".station.unfinished")).to_have_count(48, timeout=120_000)
        expect(page.locator(".heat-key")).to_contain_text("Coverage")
        expect(page.locator(".sector")).to_have_count(48 * slow.sensor.sectors)
        # Any change cancels the search, which would otherwise slow the other tests.
        page.get_by_role("button", name="The paper").click()
        expect(page.locator(".station.search")).to_have_count(4)


def test_an_ellipse_follows_its_target(context, server, paper):
    wide = paper.replace(covariances_m2=[size * np.diag([4, 1, 0.1]) for size in (1, 2, 3, 4)])
    with opened(context, server[0], wide) as page:
        spreads, target = page.locator(".frame .spread"), page.locator(".target").first
        expect(spreads).to_have_count(4)
        before = spreads.first.bounding_box()
        assert before["width"] == pytest.approx(2 * before["height"], rel=0.1)
        scenario = changed(page, lambda: drag(page, target, 40, 0))
        assert (scenario.targets.covariances_m2 == wide.targets.covariances_m2).all()
        ring, marker = spreads.first.bounding_box(), target.bounding_box()
        assert ring["x"] + ring["width"] / 2 == pytest.approx(
            marker["x"] + marker["width"] / 2, abs=2
        )
