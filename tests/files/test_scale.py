"""A file in another unit than metres gets that unit suggested, and a sound one gets no warning."""

import re
import tomllib

import numpy as np
import pytest

from pyplace.files import uploads
from pyplace.files.document import from_document
from pyplace.files.source import Source
from pyplace.files.station_file import stations_in

UNITS_M = {"mm": 0.001, "cm": 0.01, "inch": 0.0254, "ft": 0.3048, "km": 1000}
CORNERS = np.array([[0, 0], [10, 0], [10, 6], [0, 6]], float)
ANCHORS = np.column_stack([0.96 * CORNERS + 0.2, [2.4] * 4])
WALK = np.array([[1, 1, 1.1], [9, 1, 1.2], [9, 5, 1.3], [1, 5, 1.2]])


def site(corners=CORNERS, preset="uwb-ranging", **keys):
    return {"preset": preset, "targets": {"area": corners.tolist(), "altitude_m": 1.2}, **keys}


def table(rows, header="x,y,z"):
    return "\n".join([header, *(",".join(f"{value:.8g}" for value in row) for row in rows)])


def walls(corners):
    return table(np.hstack([corners, np.roll(corners, -1, axis=0)]), "x1,y1,x2,y2")


def outline(corners):
    return f'WKT\n"POLYGON(({", ".join(f"{x} {y}" for x, y in [*corners, corners[0]])}))"'


def read(key, text, document=None, **options):
    """The warnings, and the coordinates that were read."""
    document, source = document or site(), Source("a.csv", text.encode())
    if key == "stations":
        found = stations_in(source, from_document(document), options)
        return found.warnings, found.positions
    heading = {"walls": "obstacles", "history": "targets", "area": "targets"}.get(key, "stations")
    keys = {key: {"file": "a.csv", **options}} | ({"altitude_m": 1} if key == "area" else {})
    scenario = from_document(document | {heading: keys}, lambda _: source)
    if heading == "targets":
        return scenario.warnings, scenario.targets.positions
    return scenario.warnings, np.array(getattr(getattr(scenario, heading), key, None))


def advised(warnings):
    (warning,) = (each for each in warnings if each.code == "wrong_unit")
    assert "may_be_elevations" not in [each.code for each in warnings]
    return tomllib.loads("a = " + re.search(r"\{.*\}", warning)[0].replace('file = "...", ', ""))[
        "a"
    ]


@pytest.mark.parametrize("unit", ["mm", "cm", "inch", "ft"])
@pytest.mark.parametrize("shift_m", [(0, 0), (-5, -3)])
@pytest.mark.parametrize("key", ["stations", "fixed", "candidates", "walls", "region"])
def test_following_the_advice_gives_the_file_in_metres(key, unit, shift_m):
    write = {"walls": walls, "region": outline}.get(key, table)
    rows = ANCHORS + np.array([*shift_m, 0]) if write is table else CORNERS + shift_m
    room, text = site(CORNERS + shift_m), write(rows / UNITS_M[unit])
    clean_warnings, clean = read(key, write(rows), room)
    assert advised(read(key, text, room)[0]) == {"unit": unit}
    warnings, found = read(key, text, room, unit=unit)
    assert warnings == clean_warnings == ()
    np.testing.assert_allclose(found, clean, atol=1e-3)
    assert "wrong_unit" not in [each.code for each in read(key, text, room, unit="m")[0]]


@pytest.mark.parametrize(
    ("key", "text", "document", "options"),
    [
        ("walls", walls(4000 * CORNERS - 9000), site(), {"unit": "mm"}),  # the whole floor
        ("walls", walls(500 * CORNERS), site(), {"unit": "cm"}),
        ("walls", walls(1000 * CORNERS + 70_000), site(), {"unit": "mm"}),  # another origin
        ("keep_out", outline(200 * CORNERS + 1000), site(), {"unit": "mm"}),
        ("fixed", table(1000 * ANCHORS[2:3]), site(), {"unit": "mm"}),
        ("history", table(1000 * WALK), {}, {"unit": "mm"}),
        ("history", table(100 * WALK), {"preset": "uwb-tdoa"}, {"unit": "cm"}),
        ("area", outline(1000 * CORNERS), site(), {"unit": "mm"}),
        ("stations", table(1000 * ANCHORS), site(1000 * CORNERS, "5g-drone"), {"unit": "mm"}),
        ("stations", table(ANCHORS * [1, 1, 1000]), site(), {"height_unit": "mm"}),
        (
            "stations",
            table(1000 * ANCHORS, "x,y,height"),
            site(),
            {"unit": "mm", "height_unit": "mm"},
        ),
        (
            "candidates",
            table(ANCHORS * [0.2, 0.2, 10]),
            site(200 * CORNERS, "5g-drone"),
            {"unit": "km", "height_unit": "m"},
        ),
    ],
    ids=lambda value: value[:10] if isinstance(value, str) else "",
)
def test_a_loose_fit_or_a_plausible_room_is_enough(key, text, document, options):
    assert advised(read(key, text, document | {"version": 2})[0]) == options


@pytest.mark.parametrize("size", [1.5, 2, 3, 5, 12, 30])
def test_files_that_are_rightly_larger_than_the_site_raise_no_alarm(size):
    for middle in ([0, 0], [5, 3]):
        large = size * (CORNERS - middle) + middle
        anchors = table(np.column_stack([large, [3] * 4]))
        for key, text in [("walls", walls(large)), ("region", outline(large)), ("fixed", anchors)]:
            for preset in ("uwb-ranging", "5g-drone"):
                warnings, _ = read(key, text, site(preset=preset))
                assert "wrong_unit" not in [each.code for each in warnings], (key, middle, preset)


def test_a_long_flight_and_sites_across_a_town_raise_no_alarm():
    assert read("history", table(WALK * [900, 900, 30]), {"preset": "5g-drone"})[0] == ()
    masts = table(np.column_stack([2000 * (CORNERS - [5, 3]), [30] * 4]))
    assert read("candidates", masts, site(40 * CORNERS, "5g-drone"))[0] == ()


def test_a_dropped_file_gets_the_same_advice():
    upload = uploads.Upload(Source("a.csv", walls(1000 * CORNERS).encode()), "walls")
    assert advised(uploads.with_files(from_document(site()), [upload]).warnings) == {"unit": "mm"}


@pytest.mark.parametrize(
    ("key", "header", "ends"),
    [("fixed", "x{0},y{0}", ""), ("walls", "x1{0},y1{0},x2{0},y2", ",0,0")],
)
def test_points_and_walls_rank_units_alike(key, header, ends):
    def first(headed, row, more="", **options):
        text = f"{header.format(headed)}{more}\n{row}{ends}{more and ',cm'}"
        return read(key, text, **options)[1][0, :2].tolist()

    assert first(" (cm)", "300,200") == first("", "300,200", ",unit") == [3, 2]
    assert first(" (cm)", "3000,2000", unit="mm") == first(" (mm)", "3000,2000", ",unit") == [3, 2]
    assert first(" (cm)", "3 m,2000", unit="mm") == [3, 2]
