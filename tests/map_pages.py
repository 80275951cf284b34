"""A small site for the map's tests, and ways to look at the map and to work it."""

import io
from contextlib import contextmanager
from urllib.parse import parse_qs, urlparse

import ezdxf
from browser import pixel, settled
from PIL import Image
from playwright.sync_api import expect

import pyplace
from pyplace.files.link import from_token, to_token

# Every station is fixed, so that a change needs no search.
YARD = pyplace.Scenario(
    objective="expected",
    sensor={"measures": "ranging", "range_error_m": 0.2, "max_range_m": 42},
    goal={"horizontal_m": 0.5},
    targets={"area": [[0, 0], [40, 0], [40, 30], [0, 30]], "altitude_m": 1.5},
    obstacles={"buildings": [{"outline": [[16, 12], [24, 12], [24, 18], [16, 18]], "height_m": 6}]},
    stations={"count": 4, "fixed": [[1, 1, 3], [39, 1, 3], [39, 29, 3], [1, 29, 3]]},
)
DEPOT = pyplace.Scenario(
    sensor={"measures": "ranging", "range_error_m": 0.1},
    goal={"horizontal_m": 1},
    materials={"mesh": {"loss_db": 1, "delay_m": 0.05, "spread_m": 0.1}},
    areas=[
        {"name": "dock", "area": [[0, 0], [40, 0], [40, 8], [0, 8]], "altitude_m": 1, "weight": 1},
        {
            "name": "aisles",
            "area": [[0, 10], [40, 10], [40, 30], [0, 30]],
            "altitude_m": 2,
            "horizontal_m": 0.1,
            "coverage": 0.9,
            "weight": 3,
        },
    ],
    obstacles={
        "walls": [{"line": [[0, 9], [30, 9]], "material": "mesh"}, {"line": [[34, 20], [34, 26]]}],
        "buildings": [
            {"outline": [[16, 12], [18, 12], [18, 28], [16, 28]], "height_m": 6, "material": "rack"}
        ],
    },
    stations=YARD.stations,
)


@contextmanager
def opened(context, address, scenario=None, size=(1440, 900)):
    """A new visitor's page, once its map has drawn a plan. No script may fail meanwhile."""
    with context.new_page() as page:
        failures = []
        page.set_viewport_size({"width": size[0], "height": size[1]})
        page.set_default_timeout(120_000)
        page.on("pageerror", lambda error: failures.append(error.stack))
        page.goto(f"{address}?s={to_token(scenario)}" if scenario else address)
        expect(page.locator(".station.draggable").first).to_be_attached(timeout=120_000)
        settled(page)
        yield page
        assert not failures


def small_office():
    """A DXF in millimetres: two rooms of 6 by 8 m with a door between, a rack and a desk."""
    drawing = ezdxf.new(units=ezdxf.units.MM)
    outlines = [
        ("A-WALL", (-200, -200, 12_300, 8200)),
        ("A-WALL", (0, 0, 12_100, 8000)),
        ("A-WALL", (6000, 0, 6100, 7000)),
        ("STORAGE", (9000, 2000, 10_000, 6000)),
        ("DESKS", (1000, 1000, 3000, 2000)),
    ]
    for layer, (west, south, east, north) in outlines:
        corners = [(west, south), (east, south), (east, north), (west, north)]
        drawing.modelspace().add_lwpolyline(corners, close=True, dxfattribs={"layer": layer})
    drawing.write(text := io.StringIO())
    return text.getvalue()


def linked(page):
    """The scenario in the page's address, once the map's edits have arrived."""
    settled(page)
    return from_token(parse_qs(urlparse(page.evaluate("location.href")).query)["s"][0])


def click(page, *spots):
    for spot in spots:
        page.mouse.click(*pixel(page, *spot))


def pull(page, start, end, *, let_go=True):
    page.mouse.move(*pixel(page, *start))
    page.mouse.down()
    page.mouse.move(*pixel(page, *end), steps=2)
    if let_go:
        page.mouse.up()


def press(page, name):
    page.locator(".site-map").get_by_role("button", name=name, exact=True).click()
    settled(page)


def colour_at(page, *spot):
    x, y = pixel(page, *spot)
    shot = page.screenshot(clip={"x": x, "y": y, "width": 1, "height": 1})
    return Image.open(io.BytesIO(shot)).getpixel((0, 0))[:3]
