"""Routes from lines, tracks and timed logs, and the asset from a file."""

import json

import numpy as np
import pytest
import shapely
from obstacle_files import ORIGIN, degrees, found, on_earth
from plan_files import new, on, saved
from support import real_file

import pyplace
from pyplace import InputError
from pyplace.files.document import from_document, to_document
from pyplace.files.source import Source

AREA = {"area": [[0, 0], [200, 0], [200, 100], [0, 100]], "altitude_m": [20, 60]}
TIMED = [[0, 0, 30, 0], [30, 0, 30, 2], [60, 5, 35, 4.5]]


def site_of(content, name="routes.csv", top=None, **options):
    source = content if isinstance(content, Source) else Source(name, content.encode())
    document = {"targets": AREA, "motion": {"routes": {"file": "a", **options}}} | (top or {})
    return from_document(document, lambda _: source)


def routes_of(*arguments, **options):
    return [route.tolist() for route in site_of(*arguments, **options).motion.routes]


def log(heading, times, rows=TIMED):
    cells = [f'{x},{y},{z},"{time}"' for (x, y, z, *_), time in zip(rows, times, strict=True)]
    return "\n".join([f"x,y,z,{heading}", *cells])


def collection(*pairs):
    features = [
        {"type": "Feature", "geometry": on_earth(shape).__geo_interface__, "properties": said}
        for shape, said in pairs
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})


@pytest.mark.parametrize(
    ("heading", "times"),
    [
        ("t", [10, 12, 14.5]),
        ("Time (ms)", [0, 2000, 4500]),
        ("time_s", ["0", "2,0", "4,5"]),
        ("timestamp", [1750000000000, 1750000002000, 1750000004500]),
        ("timestamp", [1750000000000000, 1750000002000000, 1750000004500000]),
        ("time", ["23:59:59", "0:00:01", "00:00:03.5"]),
        ("time", ["11:59:59 AM", "12:00:01 PM", "12:00:03.5 PM"]),
        ("time", ["30-Jun-2025 23:59:59", "1 July 2025 00:00:01", "Jul 1, 2025 00:00:03.5"]),
        ("time", [45838.5 + seconds / 86_400 for seconds in (0, 2, 4.5)]),
        ("time", ["07:58.0", "08:00.0", "08:02.5"]),
        (
            "datetime(utc)",
            ["2025-06-30T23:59:59Z", "2025-07-01T02:00:01+02:00", "2025-07-01 0:00:03.5"],
        ),
        ("Date/Time", ["01.02.2025 23:59:59", "02.02.2025 00:00:01", "02.02.2025 00:00:03,5"]),
        ("Date/Time", ["2/1/25 23:59:59", "2/2/25 00:00:01", "2/2/25 00:00:03.5"]),
    ],
)
def test_times_in_every_usual_form(heading, times):
    site = site_of(log(heading, times))
    assert [route.tolist() for route in site.motion.routes] == [TIMED] and not site.warnings
    assert from_document(to_document(site)) == site


def test_times_with_no_unit_that_give_an_absurd_speed_are_doubted():
    text = log("timestamp", [0, 2000, 4500])
    assert 'time_unit = "ms"' in found(site_of(text), "wrong_unit")
    assert routes_of(text, time_unit="ms") == [TIMED]


def test_times_that_cannot_be_read_are_named():
    site = site_of(log("time", ["noon", "later", "dusk"]))
    assert site.motion.routes[0].shape == (3, 3) and "'noon' of line 2" in found(
        site, "times_unread"
    )


def test_rows_are_put_in_order_and_cut_where_the_clock_starts_again_or_pauses():
    assert routes_of(log("t", [4.5, 2, 0], TIMED[::-1])) == [TIMED]
    assert routes_of(log("t", [0, 2, 4.5] * 2, TIMED * 2)) == [TIMED] * 2
    assert routes_of(log("t", [0, 2, 4.5, 9000, 9002, 9004.5], TIMED * 2)) == [TIMED] * 2
    times = [*range(30), *range(500, 520)]
    routes = routes_of(log("t", times, [[n, 0, 30] for n in range(50)]))
    assert [(len(route), route[-1][3]) for route in routes] == [(30, 29), (20, 19)]


def test_a_column_tells_routes_apart_unless_it_names_rows_or_courses():
    def lengths(heading, cells):
        rows = [f"{n * 10},{n % 2},30,{cell}" for n, cell in enumerate(cells)]
        return [len(route) for route in routes_of("\n".join([f"x,y,z,{heading}", *rows]))]

    assert lengths("Flight ID", "ababab") == lengths("route", ["a", "", "", "b", "", ""]) == [3, 3]
    assert lengths("route", ["a", "A ", "a.", "b", "b", "typo"]) == [3, 2]
    assert lengths("track", "111222") == [3, 3]
    assert lengths("id", "123456") == lengths("track", [90, 90, 90, 95, 95, 95]) == [6]


def test_a_drawn_route_keeps_every_point_and_a_log_loses_its_strays():
    assert routes_of("x,y\n5000,0\n4000,0\n0,0") == [[[5000, 0], [4000, 0], [0, 0]]]
    with pytest.raises(InputError, match="line 3"):
        routes_of("x,y\n5000,0\nhere,0\n0,0")
    with pytest.raises(InputError, match="goes nowhere"):
        routes_of("x,y\n5,0")
    rows = [[n, 0, 30] if n != 70 else [90_000, 0, 30] for n in range(150)]
    site = site_of(log("t", range(150), rows))
    assert len(site.motion.routes[0]) == 149 and found(site, "rows_dropped")


def test_a_timed_route_with_no_heights_is_midway_up():
    assert routes_of("t,x,y\n0,0,0\n4,60,0") == [[[0, 0, 40, 0], [60, 0, 40, 4]]]


def test_a_long_log_is_thinned_to_its_very_end():
    rows = [[n / 100, 0, 30] for n in range(45_000)]
    (route,) = routes_of(log("t", range(45_000), rows))
    assert len(route) <= 20_001 and route[-1] == [449.99, 0, 30, 44_999]


def test_the_lines_and_tracks_of_maps():
    top, spots = (
        {"origin": list(ORIGIN), "ground_m": 0},
        [(*degrees(x, y), z) for x, y, z, _ in TIMED],
    )
    times = [f"2025-06-30T10:00:{row[3]:04.1f}Z" for row in TIMED]
    both = list(zip(spots, times, strict=True))
    gpx = "".join(
        f'<trkpt lon="{x}" lat="{y}"><ele>{z}</ele><time>{t}</time></trkpt>'
        for (x, y, z), t in both
    )
    kml = "".join(f"<when>{t}</when><coord>{x} {y} {z}</coord>" for (x, y, z), t in both)
    line = shapely.LineString(np.array(TIMED)[:, :3])
    for text in (
        f"<gpx><trk><trkseg>{gpx}</trkseg></trk></gpx>",
        f"<kml><Placemark><Track><altitudeMode>absolute</altitudeMode>{kml}</Track></Placemark></kml>",
        collection((line, {"coordTimes": times})),
        collection(
            *[(shapely.Point(row[:3]), {"time": t}) for row, t in zip(TIMED, times, strict=True)]
        ),
    ):
        assert routes_of(text, "routes.map", top) == [TIMED]
    mixed = collection((line, {"time": times[0]}), (shapely.LineString([(0, 9), (50, 9)]), {}))
    assert routes_of(mixed, "a.geojson", top) == [[row[:3] for row in TIMED], [[0, 9], [50, 9]]]


def test_the_lines_on_a_layer_of_a_drawing():
    document, space = new(4)
    space.add_lwpolyline([(0, 0), (9000, 0), (9000, 4000)], **on("forklift route"))
    space.add_line((0, 1), (9, 1), **on("walls"))
    assert routes_of(saved(document)) == [[[0, 0], [9, 0], [9, 4]]]


def test_a_history_has_its_own_timed_path_and_says_so_only_with_motion():
    source, document = (
        Source("log.csv", log("t", [0, 2, 4.5]).encode()),
        {"targets": {"history": "a"}},
    )
    plain = from_document(document, lambda _: source)
    assert plain.targets.path[0].tolist() == TIMED
    assert plain.format_version == 1 and not found(plain, "routes_read")
    moving = from_document(document | {"motion": {"look_s": 0.5}}, lambda _: source)
    assert moving.motion.routes[0].tolist() == TIMED and found(moving, "routes_read")


@pytest.mark.parametrize("asset", [shapely.Point(40, 10), shapely.box(30, 0, 50, 20)])
def test_the_asset_comes_from_a_file_and_its_ring_counts_as_the_site(asset):
    houses = [(shapely.box(x, 30, x + 9, 39), {"height": 8}) for x in (0, 1100, 9000)]
    files = {"asset": collection((asset, {})), "houses": collection(*houses)}
    document = {
        "preset": "radar",
        "goal": {"warning_s": 60},
        "motion": {"toward": "asset"},
        "obstacles": {"buildings": "houses"},
    }
    site = from_document(document, lambda name: Source(name, files[name].encode()))
    assert site.origin == pytest.approx(degrees(40, 10)[::-1], abs=1e-4)
    assert site.motion.asset.area == pytest.approx(asset.area, abs=0.1)
    assert len(site.obstacles.buildings) == 2


@pytest.mark.parametrize(
    ("name", "seconds"), [("drone_dji_airdata.csv", 549), ("uwb_mocap_track.csv", 134)]
)
def test_real_logs(name, seconds):
    (route,) = pyplace.load(real_file(name)).targets.path
    assert route[-1, 3] == pytest.approx(seconds, abs=2)
