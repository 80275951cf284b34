"""The installer's drawing, measured in its SVG as one would measure the paper."""

import dataclasses
import re
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
from planned_sites import box, depot, depot_plan, hall_plan, lattice
from support import HOSTILE

import pyplace
from pyplace.files.writers.saving import render
from pyplace.plots.drawing.sheets import Sheets
from pyplace.plots.drawing.wall_offsets import wall_offsets
from pyplace.scenario.deployment import Deployment


def sheets_of(result):
    return [ElementTree.fromstring(picture) for picture in Sheets(result).pictures()]


def of_class(sheet, name):
    return sheet.findall(f".//*[@class='{name}']")


def numbers(elements, *names):
    return np.array([[float(each.get(name)) for name in names] for each in elements])


def scale_of(sheet):
    (block,) = of_class(sheet, "title-block")
    return next(int(text[2:]) for text in block.itertext() if re.fullmatch(r"1:\d+", text))


def badges(sheet):
    corners = numbers(of_class(sheet, "badge"), "x", "y", "width", "height")
    return shapely.box(*corners[:, :2].T, *(corners[:, :2] + corners[:, 2:]).T)


@pytest.mark.parametrize(("width_m", "depth_m"), [(120, 60), (7, 5), (18, 55), (31, 31)])
def test_the_stated_scale_is_true_on_paper_and_fills_it(width_m, depth_m):
    spots = np.array(box(0, 0, width_m, depth_m), float)
    (sheet,) = sheets_of(hall_plan(width_m, depth_m, spots))
    assert [sheet.get(key) for key in ("width", "height", "viewBox")] == [
        *("297mm", "210mm", "0 0 297 210")
    ]
    scale, markers = scale_of(sheet), numbers(of_class(sheet, "station"), "cx", "cy")
    assert f"{scale:.2e}"[:4] in "1.00 1.25 1.50 2.00 2.50 3.00 4.00 5.00 6.00 7.50"
    east, north = (markers[[1, 3]] - markers[0]) * scale / 1000 / [[width_m], [depth_m]]
    # The page's y runs down. A tall site is turned, and never mirrored.
    expected = [[0, -1], [-1, 0]] if depth_m > 2 * width_m else [[1, 0], [0, -1]]
    np.testing.assert_allclose([east, north], expected, atol=1e-4)
    assert max(np.ptp(markers, axis=0) / [274, 161]) > 0.66

    tip, *_, notch, _ = np.reshape(of_class(sheet, "north")[0][0].get("d")[1:].split(), (-1, 2))
    pointing = tip.astype(float) - notch.astype(float)
    np.testing.assert_allclose(pointing / np.linalg.norm(pointing), north, atol=1e-2)
    (bar,) = of_class(sheet, "scale-bar")
    length_mm = numbers(bar.findall("{*}rect"), "width").sum()
    assert [*bar.itertext()][-1] == f"{length_mm * scale / 1000:.3g} m"
    origin = numbers(of_class(sheet, "origin")[0].findall("{*}circle"), "cx", "cy")
    np.testing.assert_allclose(origin, markers[:1])
    assert {f"{width_m:.1f} m", f"{depth_m:.1f} m"} <= set(sheet.itertext())


def clustered(rng):
    return np.vstack([rng.normal([30, 30], 2, (60, 2)), rng.uniform(0, [120, 60], (40, 2))])


@pytest.mark.parametrize(
    "spots_of",
    [
        lambda rng: rng.uniform(0, [120, 60], (100, 2)),
        clustered,
        lambda _: lattice(100, 1, 120, 60),
        lambda _: np.repeat(lattice(2, 2, 120, 60), 25, axis=0),
    ],
    ids=["scattered", "clustered", "in a row", "stacked"],
)
def test_no_label_hides_another_or_a_marker_at_100_stations(spots_of):
    result, seen = hall_plan(120, 60, spots_of(np.random.default_rng(0))), set()
    sheets = sheets_of(result)
    for sheet in sheets[len(sheets) > 1 :]:
        boxes, markers = badges(sheet), numbers(of_class(sheet, "station"), "cx", "cy")
        assert len(boxes) == len(markers)
        assert not any(first.intersects(second) for first, second in combinations(boxes, 2))
        assert shapely.distance(shapely.union_all(boxes), shapely.multipoints(markers)) > 1.15
        assert shapely.box(13, 10, 287, 171).contains(shapely.union_all(boxes))
        seen |= {text.text for text in of_class(sheet, "number")}
    assert seen == {str(number) for number in range(1, 101)}


def test_a_large_site_goes_on_to_further_sheets_with_a_key_plan():
    result = hall_plan(380, 190, lattice(12, 6, 380, 190))
    key_plan, *others = sheets = sheets_of(result)
    assert len(others) > 1 and len({scale_of(sheet) for sheet in others}) == 1
    assert scale_of(others[0]) <= 600 < scale_of(key_plan)
    assert {f"Sheet {n}" for n in range(2, len(sheets) + 1)} <= set(key_plan.itertext())
    assert all(of_class(sheet, "key-plan") for sheet in others)
    for number, sheet_number in enumerate(Sheets(result).sheet_numbers, start=1):
        sheet = sheets[sheet_number - 1]
        assert f"{sheet_number} of {len(sheets)}" in sheet.itertext()
        assert str(number) in [text.text for text in of_class(sheet, "number")]
    assert "The origin is" in "".join(others[-1].itertext())  # It is not on that sheet.
    whole = ElementTree.fromstring(render(result, ".svg", figure="drawing"))
    assert whole.get("height") == f"{210 * len(sheets)}mm"


def test_stations_in_a_small_part_of_a_large_site_share_one_further_sheet():
    _, detail = sheets_of(hall_plan(380, 190, lattice(3, 2, 60, 30) + [160, 80]))
    assert len(of_class(detail, "number")) == 6


def test_the_legend_and_the_title_block_name_things_and_users_text_stays_text():
    plan = depot_plan()
    (sheet,) = sheets_of(plan)
    names = {"Anchor", "Racks", "Walls", "Walls, brick", "dock", "store", "North depot"}
    assert names <= set(sheet.itertext())
    hostile = dataclasses.replace(
        plan, scenario=depot(title=HOSTILE), given_names=("<b>\x1b\uffff", *"bcdef")
    )
    (sheet,) = sheets_of(hostile)
    assert "<img src=x" in "".join(sheet.itertext()) and not sheet.findall(".//{*}img")
    assert of_class(sheet, "number")[0].text.strip() == "1 <b>"


def offsets(scenario, *spots):
    found = wall_offsets(scenario, Deployment(np.insert(np.array(spots, float), 2, 3, axis=1)))
    return [[(round(each.distance_m, 3), each.whence) for each in own] for own in found]


def test_distances_are_from_two_walls_that_fix_the_spot():
    assert offsets(depot(), [2, 3], [13, 5], [25, 9], [18, 12], [0, 4]) == [
        [(2, "east of wall"), (3, "north of wall")],
        [(2, "west of wall"), (5, "north of wall")],
        [(9, "north of wall"), (15, "west of wall")],  # A rack may be moved.
        [(5, "north-east of corner"), (8, "south of wall")],
        [(0, "on wall"), (4, "north of wall")],
    ]


def test_a_wall_that_is_parallel_or_out_of_sight_is_not_the_second():
    lines = [
        [[0, 0], [40, 0]],
        [[0, 2], [40, 2]],
        [[11, 2.001], [11, 9]],
        [[3, 0], [3, 2]],
        [*box(0, -9, 40, 20), [0, -9]],
    ]
    corridor = depot(obstacles={"walls": [{"line": line} for line in lines]})
    assert offsets(corridor, [10, 0.5]) == [[(0.5, "north of wall"), (7, "east of wall")]]


def test_the_nearest_distance_is_shapelys():
    rng = np.random.default_rng(0)
    ends, spots = rng.uniform(0, [40, 20], (12, 2, 2)), rng.uniform(0, [40, 20], (50, 2))
    ends[:4] = np.stack([corners := box(0, 0, 40, 20), np.roll(corners, 1, axis=0)], axis=1)
    found = offsets(depot(obstacles={"walls": ends.reshape(-1, 4)}), *spots)
    expected_m = shapely.distance(shapely.points(spots), shapely.multilinestrings(ends))
    np.testing.assert_allclose([own[0][0] for own in found], expected_m, atol=1e-3)


def test_with_no_walls_they_are_from_the_sites_edge_and_outdoors_there_are_none():
    found = offsets(pyplace.load("warehouse"), [117, 8])
    assert found == [[(3, "west of site's edge"), (8, "north of site's edge")]]
    assert offsets(pyplace.load("city-block"), [40, 100]) == [[]]
