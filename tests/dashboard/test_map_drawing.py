"""Drawing on the map, and the pictures that lie under it."""

import io
import re

import numpy as np
import pytest
from browser import pixel, settled, view_of
from map_pages import DEPOT, YARD, click, colour_at, linked, opened, press, pull
from PIL import Image
from playwright.sync_api import expect
from pyproj import Transformer
from servers import DASHBOARD, serve, serve_files
from support import HOSTILE

# Without a goal, scoring a change is quick.
SITE = YARD.replace(goal=None)


def assert_near(corners, expected):
    np.testing.assert_allclose(corners, expected, atol=0.15)


def png(image):
    image.save(buffer := io.BytesIO(), "PNG")
    return buffer.getvalue()


@pytest.fixture
def page(context, server):
    with opened(context, server[0], SITE) as page:
        yield page


def test_drawing_every_kind_of_shape(page):
    view = view_of(page)
    press(page, "Wall")
    pull(page, (4, 8), (15.9, 12.1))
    page.locator(".panel").get_by_label("Height").fill("2.5")
    click(page, (28, 6), (34, 6), (34, 12), (34, 12))
    walls = linked(page).obstacles.walls
    assert_near(walls, [[4, 8, 16, 12, np.inf], [28, 6, 34, 6, 2.5], [34, 6, 34, 12, 2.5]])
    assert walls[0, 2:4].tolist() == [16, 12]  # It met the building's corner exactly.

    press(page, "Building")
    pull(page, (6, 18), (10, 22))
    building = linked(page).obstacles.buildings[1]
    assert_near(building.outline, [[6, 18], [10, 18], [10, 22], [6, 22]])
    assert building.height_m == 10

    press(page, "Keep-out")
    click(page, (26, 20), (32, 26), (32, 20), (26, 26), (26, 20))
    expect(page.get_by_text("crosses itself")).to_be_visible()
    assert linked(page).stations.keep_out == ()
    press(page, "Keep-out")
    click(page, (26, 20), (32, 20), (5, 5))
    page.keyboard.press("Backspace")
    click(page, (32, 26))
    press(page, "Finish")
    assert_near(linked(page).stations.keep_out, [[[[26, 20], [32, 20], [32, 26]]]])

    press(page, "Region")
    pull(page, (0, 0), (40, 30))
    assert linked(page).stations.region[0][0].tolist() == [[0, 0], [40, 0], [40, 30], [0, 30]]
    press(page, "Area")
    pull(page, (10, -1), (20, -3))
    scenario = linked(page)
    assert_near(scenario.targets.area[1], [[[10, -1], [20, -1], [20, -3], [10, -3]]])
    assert scenario.targets.altitude_m == 1.5 and view_of(page) == view


def test_reshaping_and_deleting(page):
    def outline():
        return linked(page).obstacles.buildings[0].outline

    press(page, "Reshape")
    click(page, (20, 15))
    expect(page.locator(".handle.corner")).to_have_count(4)
    pull(page, (24, 18), (27, 21))
    assert_near(outline(), [[16, 12], [24, 12], [27, 21], [16, 18]])
    pull(page, (20, 12), (20, 8))
    assert_near(outline(), [[16, 12], [20, 8], [24, 12], [27, 21], [16, 18]])
    page.mouse.dblclick(*pixel(page, 24, 12))
    assert_near(outline(), [[16, 12], [20, 8], [27, 21], [16, 18]])
    pull(page, (19, 14), (14, 15))
    assert_near(outline(), [[11, 13], [15, 9], [22, 22], [11, 19]])
    page.locator(".panel").get_by_label("Height").fill("1")
    page.keyboard.press("Enter")
    assert linked(page).obstacles.buildings[0].height_m == 1
    press(page, "Delete")
    assert linked(page) == SITE.replace(obstacles=None)

    click(page, (20, 15))
    press(page, "Delete")
    expect(page.get_by_text("needs somewhere to be")).to_be_visible()
    expect(page.locator(".symbols")).to_contain_text("Area")


def test_drawing_on_the_papers_scenario_by_keys(context, server):
    with opened(context, server[0]) as page:
        press(page, "Draw")
        page.get_by_role("button", name="Wall", exact=True).press("Enter")
        for key in ("Space", "Shift+ArrowUp", "Space", "Enter"):
            page.keyboard.press(key)
        ((x1, y1, x2, y2, _),) = linked(page).obstacles.walls
        assert (x2 - x1, y2 - y1) == (0, pytest.approx(80 / view_of(page)[2], rel=0.1))


def test_a_floor_plan_on_a_blank_site(context, server):
    sheet = Image.new("RGB", (400, 200), "white")
    sheet.paste("black", (100, 50, 200, 100))
    with opened(context, server[0]) as page:
        page.get_by_role("button", name="Plan a site").click()
        expect(page.locator(".site-map")).to_have_attribute("data-tool", "area")
        file = {"name": "plan.png", "mimeType": "image/png", "buffer": png(sheet)}
        page.locator(".drop-box input").set_input_files(file)
        expect(page.locator(".symbols")).to_contain_text("plan.png is not to scale yet")
        settled(page)
        # It lies over the blank site's 400 by 300 m, so the black block is 150 m wide.
        assert max(colour_at(page, 120, 190)) < 90 < min(colour_at(page, 270, 190))
        click(page, (50, 150), (200, 150))
        page.get_by_label("Real length").fill("15")
        press(page, "Scale")
        expect(page.locator(".symbols")).not_to_contain_text("not to scale")
        assert max(colour_at(page, 57, 154)) < 90 < min(colour_at(page, 67, 154))
        press(page, "Floor plan")
        pull(page, (57, 154), (67, 154))
        settled(page)
        assert max(colour_at(page, 67, 154)) < 90 < min(colour_at(page, 57, 154))
        page.keyboard.press("Control+z")
        expect(page.get_by_role("button", name="Redo")).to_be_enabled()
        settled(page)
        assert max(colour_at(page, 57, 154)) < 90

        press(page, "Area")
        pull(page, (50, 150), (65, 157))
        assert_near(linked(page).targets.area, [[[[50, 150], [65, 150], [65, 157], [50, 157]]]])
        press(page, "Floor plan")
        page.get_by_label("Turn left").fill("180")
        page.keyboard.press("Enter")
        press(page, "Inspect")
        # Its middle is (65, 150).
        assert max(colour_at(page, 73, 146)) < 90 < max(colour_at(page, 57, 154))
        press(page, "Floor plan")
        press(page, "Remove")
        expect(page.get_by_role("button", name="Floor plan", exact=True)).to_have_count(0)


def striped_tile(path):
    return png(Image.new("RGB", (256, 256), "blue" if int(path.split("/")[2]) % 2 else "red"))


def test_the_street_map(context):
    with (
        serve_files(striped_tile) as (port, requests),
        serve(
            DASHBOARD,
            PYPLACE_TILES=f"http://127.0.0.1:{port}/{{z}}/{{x}}/{{y}}.png",
            PYPLACE_TILES_ATTRIBUTION=HOSTILE,
        ) as (address, _),
        opened(context, address, SITE.replace(origin=[52, 4.4])) as page,
    ):
        press(page, "Zoom out")
        assert requests == [] and page.locator(".credit").count() == 0
        press(page, "Street map")
        expect(page.locator(".credit")).to_have_text(HOSTILE)
        local = "+proj=aeqd +lat_0=52 +lon_0=4.4 +ellps=WGS84"
        to_degrees, colours = Transformer.from_crs(local, "EPSG:4326").transform, set()
        for x in (-3, 11, 24, 43):
            column = int((to_degrees(x, -3)[1] / 360 + 0.5) * 2**19)
            colours.add(colour := colour_at(page, x, -3))
            assert colour == ((0, 0, 255) if column % 2 else (255, 0, 0))
        assert len(colours) == 2
        # The scenario in the page's address stays private.
        assert {request.headers["Referer"] for request in requests} == {address}
        press(page, "Street map")
        count = len(requests)
        press(page, "Zoom out")
        assert len(requests) == count and page.locator(".credit").count() == 0


def test_racks_materials_and_areas_are_drawn_and_shown(context, server):
    with opened(context, server[0], DEPOT) as page:
        labels, panel = page.locator(".area-label"), page.locator(".panel")
        expect(labels).to_have_text([re.compile("✓ dock"), re.compile("✗ aisles")])
        expect(page.locator(".symbols")).to_contain_text(re.compile("mesh", re.IGNORECASE))

        press(page, "Racks")
        panel.get_by_label("Aisle").fill("2")
        pull(page, (2, 13), (14, 20))
        _, *racks = linked(page).obstacles.buildings
        assert_near([rack.outline[:2, 0] for rack in racks], [[2, 4.4], [6.4, 8.8], [10.8, 13.2]])
        assert {(rack.material, rack.height_m) for rack in racks} == {("rack", 6)}

        press(page, "Wall")
        panel.get_by_label("Material").select_option("glass")
        pull(page, (22, 14), (30, 14))
        assert linked(page).obstacles.wall_materials == ("mesh", "solid", "glass")
        before = colour_at(page, 34, 23)
        press(page, "Reshape")
        click(page, (34, 23))
        panel.get_by_label("Material").select_option("brick")
        assert linked(page).obstacles.wall_materials == ("mesh", "brick", "glass")

        press(page, "Area")
        assert colour_at(page, 34, 23) != before
        pull(page, (22, 2), (30, 6))
        expect(labels.first).to_contain_text("Area 3")
        page.get_by_label("Name of area 1").fill("office")
        page.keyboard.press("Enter")
        expect(labels.first).to_contain_text("office")
        assert linked(page).areas[1:] == DEPOT.areas
