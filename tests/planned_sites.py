"""Plans of a few sites, for the tests of maps, drawings and reports."""

import html
import re
from functools import cache

import numpy as np
from PIL import Image

import pyplace
from pyplace.files.writers.saving import render
from pyplace.scenario.floor_plan import picture_uri


def box(west, south, east, north):
    return [[west, south], [east, south], [east, north], [west, north]]


def lattice(across, up, width_m, depth_m):
    """(across × up, 2) spots, one in the middle of each cell of a site."""
    x, y = np.meshgrid(np.arange(across) + 0.5, np.arange(up) + 0.5)
    return np.column_stack([x.ravel() * width_m / across, y.ravel() * depth_m / up])


def depot(**changes):
    """A hall of 40 m by 20 m, with a rack, a brick wall and two areas at different heights."""
    keys = {
        "title": "North depot",
        "currency": "EUR",
        "sensor": {"measures": "ranging", "range_error_m": 0.1, "max_range_m": 40},
        "goal": {"horizontal_m": 1},
        "areas": [
            {"name": "dock", "area": box(0, 0, 15, 20), "altitude_m": 1, "horizontal_m": 0.5},
            {"name": "store", "area": box(15, 0, 38, 20), "altitude_m": 3, "horizontal_m": 0.05},
        ],
        "obstacles": {
            "walls": [
                {"line": [*box(0, 0, 40, 20), [0, 0]]},
                {"line": [[15, 0], [15, 8]], "material": "brick"},
            ],
            "buildings": [{"outline": box(24, 4, 26, 16), "height_m": 4, "material": "rack"}],
        },
        "stations": {"mount": "ceiling", "height_m": 6, "cost": 450.5, "count": 6},
    }
    return pyplace.Scenario(**keys).replace(**changes)


ANCHORS = [[2, 3], [13, 5], [25, 10], [39, 2], [36, 17], [4, 18.5]]


@cache
def depot_plan():
    return pyplace.evaluate(depot(), ANCHORS)


def hall_plan(width_m, depth_m, spots):
    """An empty hall. It has no goal, so that many anchors are quick to score."""
    scenario = pyplace.Scenario(
        sensor={"measures": "ranging", "range_error_m": 0.1},
        targets={"area": box(0, 0, width_m, depth_m), "altitude_m": 1},
        stations={"mount": "ceiling", "height_m": 5, "count": len(spots)},
    )
    return pyplace.evaluate(scenario, spots)


def red_corner_picture():
    """A grey picture, twice as wide as it is tall, whose lower left eighth is red."""
    image = Image.new("RGB", (80, 40), "#dddddd")
    image.paste("#ff0000", (0, 20, 20, 40))
    return picture_uri(image)


@cache
def guarded_plan():
    """Two radars and a camera on one mast, and a camera on another roof, watch for drones."""
    radar = {"detection_range_m": 400, "range_error_m": 3, "field_of_view_deg": [120, 80]}
    camera = {"measures": "bearing", "angle_error_deg": 0.5, "max_range_m": 150}
    scenario = pyplace.Scenario(
        currency="EUR",
        origin=[60, 25],
        sensors={
            "radar": radar | {"tilt_deg": 20, "cost": 90_000},
            "unused": {"measures": "azimuth", "angle_error_deg": 3, "cost": 1},
            "camera": camera | {"detection_probability": 0.8, "cost": 8000},
        },
        goal={"coverage": 0.9},
        targets={"area": box(-300, -200, 300, 200), "altitude_m": [40, 80]},
        obstacles={
            "buildings": [
                {"outline": box(-20, -20, 20, 20), "height_m": 30, "name": "Town Hall"},
                {"outline": box(100, 50, 140, 90), "height_m": 20},
            ]
        },
        stations={"mount": "roofs", "cost": 5000},
    )
    spots = [[0, 0, 33], [0, 0, 33], [0, 0, 33], [120, 70, 23]]
    kinds = ["radar", "radar", "camera", "camera"]
    return pyplace.evaluate(scenario, spots, azimuths_deg=[90, 270, 0, 0], kinds=kinds)


def sections(thing):
    """The words of each section of the printed report by its heading, with | between cells."""
    page = render(thing, ".html").partition("<body>")[2].partition("<details>")[0]
    page = re.sub(r"(?s)<script.*?</script>|<svg.*?</svg></div>", "", page).replace("</tr>", "\n")
    page = re.sub("</t[dh]><t[dh][^>]*>", "|", page)
    first, *rest = re.split("<h2>(.*?)</h2>", page)
    parts = dict(zip(["", *rest[::2]], [first, *rest[1::2]], strict=True))
    return {name: html.unescape(re.sub("<[^>]*>", "", part)) for name, part in parts.items()}
