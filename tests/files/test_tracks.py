"""Geography, heights and the faults of real logs."""

import json

import gpxpy
import numpy as np
import pytest
from pyproj import Geod
from support import real_file, says

import pyplace
from pyplace import InputError

RNG = np.random.default_rng(0)
FLIGHT = (
    np.add([52, 4, 30], RNG.normal(0, [2e-5, 3e-5, 0.3], (300, 3)).cumsum(axis=0)).round(7).tolist()
)


def table(rows, header="lat,lon,height"):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)])


@pytest.fixture
def load(write):
    def load_history(content, name="log.csv", top="", keys=""):
        write(name, content)
        return pyplace.load(write("s.toml", f'{top}\n[targets]\nhistory = "{name}"\n{keys}'))

    return load_history


@pytest.mark.parametrize(
    ("faults", "reason"),
    [
        ([[0, 0, 0]] * 2000, "2,000 at 0, 0"),
        ([[55.5, 9.1, 30]], "1 far astray"),
        ([[49, 4, 30]] * 8 + [[-33, 151, 2]], "9 far astray"),
        ([["", 4, 30], [52, "no fix", 30], [52, 4, ""]], "3 with a blank or textual cell"),
        ([[999, 4, 30], [52, 4, -9999]], "2 out of range"),
    ],
)
def test_faults_change_nothing_and_are_counted(load, faults, reason):
    faulty = load(table(faults + FLIGHT))
    assert faulty == load(table(FLIGHT))
    assert says(faulty.warnings, reason)


@pytest.mark.parametrize("elsewhere", [np.add(FLIGHT[:12], [2, 0, 0]), [[54, 4, 30]] * 100])
def test_a_second_cluster_is_no_outlier(load, elsewhere):
    scenario = load(table([*FLIGHT, *np.round(elsewhere, 7)]))
    far = scenario.targets.positions[:, 1] > 100_000
    assert scenario.targets.probabilities @ far == pytest.approx(
        len(elsewhere) / (300 + len(elsewhere))
    )
    assert scenario.warnings == ()


def test_zero_is_a_place_in_local_metres_but_not_on_a_map_grid(load):
    rows = RNG.uniform(0, 20, (50, 3))
    parked = load(table([[0, 0, 0]] * 50 + rows.tolist(), "x,y,z"))
    assert parked.targets.probabilities.max() == pytest.approx(0.5)
    grid = np.add(rows, [5e5, 5.7e6, 0]).tolist()
    assert load(table([[0, 0, 0]] * 500 + grid, "x,y,z")) == load(table(grid, "x,y,z"))


def test_a_weight_counts_like_repeated_rows(load):
    weighted = load(
        table([[*row, 1 + i % 3] for i, row in enumerate(FLIGHT)], "lat,lon,height,weight"),
        top="origin=[52,4]",
    )
    repeated = load(
        table([row for i, row in enumerate(FLIGHT) for _ in range(1 + i % 3)]), top="origin=[52,4]"
    )
    assert weighted == repeated
    with pytest.raises(InputError, match=r"line 3.*negative"):
        load("x,y,z,weight\n1,1,1,1\n2,2,2,-1")


def test_every_format_gives_the_same_targets(load):
    points = "".join(f'<trkpt lat="{a}" lon="{o}"><ele>{h}</ele></trkpt>' for a, o, h in FLIGHT)
    gpx = f'<gpx><wpt lat="50" lon="3"/><trk><trkseg>{points}</trkseg></trk></gpx>'
    line = {"type": "LineString", "coordinates": [[o, a, h] for a, o, h in FLIGHT]}
    expected = load(table(FLIGHT)).targets
    assert load(gpx, "log.gpx", top="ground_m = 0").targets == expected
    assert load(json.dumps(line), "log.geojson").targets == expected


@pytest.mark.parametrize("centre", [(52, 4), (-17, 179.9995), (89.9995, 0)])
def test_distances_and_bearings_are_true_anywhere(load, centre):
    geod = Geod(ellps="WGS84")
    ends = [geod.fwd(centre[1], centre[0], bearing, 400)[1::-1] for bearing in (0, 90)]
    rows = [[*place, height] for height, place in enumerate([centre, *ends])]
    scenario = load(table(rows), top=f"origin = {list(centre)}")
    positions = scenario.targets.positions[scenario.targets.positions[:, 2].argsort()]
    np.testing.assert_allclose(positions[:, :2], [[0, 0], [0, 400], [400, 0]], atol=1e-5)
    back = pyplace.evaluate(scenario, np.add(positions, [0, 0, 20])).stations_geographic
    np.testing.assert_allclose(back[1:, :2], ends, atol=1e-8)
    assert np.abs(load(table(rows)).targets.positions).max() < 600


def test_heights_above_sea_level(load):
    high = table(np.add(FLIGHT, [0, 0, 140]), "lat,lon,altitude_msl")
    flown = load(table(FLIGHT)).targets
    np.testing.assert_allclose(
        load(high, top="ground_m = 140").targets.positions, flown.positions, atol=1e-9
    )
    guessed = load(high)
    assert guessed.ground_m == pytest.approx(140 + min(row[2] for row in FLIGHT), abs=0.5)
    assert says(guessed.warnings, "lowest part", "ground_m")
    unsure = high.replace("altitude_msl", "alt")
    assert load(unsure).targets.positions[:, 2].min() > 150
    assert says(load(unsure).warnings, "looks like elevations", "ground_m")
    assert load(unsure, top="ground_m = 140") == load(high, top="ground_m = 140")


def test_heights_just_above_the_given_ground_get_a_warning(load, write):
    write("roofs.csv", "lat,lon,alt\n52,4,112")
    scenario = load(table(FLIGHT), top="ground_m = 95", keys='[stations]\nfixed = "roofs.csv"')
    assert says(scenario.warnings, "fixed", "looks like elevations")


def test_geojson_elevations_are_above_sea_level(load):
    line = {"type": "LineString", "coordinates": [[4, 52, 700], [4, 52.001, 700]]}
    scenario = load(json.dumps(line), "log.geojson")
    assert (scenario.ground_m, scenario.targets.positions[:, 2].tolist()) == (700, [0, 0])


def test_rows_of_zero_weight_have_no_say(load):
    rows = [[*row, 1] for row in FLIGHT] + [[52.1, 4.1, 0, 0]] * 900
    assert load(table(rows, "lat,lon,height,weight")) == load(table(FLIGHT))


def test_a_track_without_heights_needs_one(load):
    flat = table([row[:2] for row in FLIGHT], "lat,lon")
    with pytest.raises(InputError, match="height_m"):
        load(flat)
    for content in (flat, table(FLIGHT)):
        np.testing.assert_allclose(
            load(content, keys="height_m = 1.5").targets.positions[:, 2], 1.5
        )


def test_degrees_under_x_and_y(load):
    assert says(load(table(FLIGHT, "y,x,z")).warnings, "look like degrees")


def test_all_files_share_one_frame(load, write):
    ring = [[3.99, 51.99], [4.01, 51.99], [4.01, 52.01], [3.99, 52.01], [3.99, 51.99]]
    hole = [[4, 52], [4.001, 52], [4.001, 52.001], [4, 52]]
    write("site.geojson", json.dumps({"type": "MultiPolygon", "coordinates": [[ring, hole]]}))
    write("masts.gpx", '<gpx><wpt lat="52.002" lon="4"><ele>165</ele><name>old</name></wpt></gpx>')
    keys = '[stations]\nregion = "site.geojson"\nfixed = "masts.gpx"'
    result = pyplace.solve(load(table(FLIGHT), top="ground_m = 140", keys=keys))
    np.testing.assert_allclose(result.stations_geographic[0], [52.002, 4, 25], atol=1e-9)
    assert result.station_names[0] == "old"
    assert len(result.scenario.stations.region[0]) == 2
    with pytest.raises(InputError, match="origin: it is needed"):
        load(table(FLIGHT), keys="[stations]\nfixed = [[0, 0, 20]]")


@pytest.mark.parametrize(
    ("zone", "message"),
    [
        ({"type": "Point", "coordinates": [4, 52]}, "no polygon"),
        ({"type": "Polygon", "coordinates": [[[5e5, 5e6], [5e5, 6e6], [6e5, 5e6]]]}, "degrees"),
        ({"type": "Polygon", "coordinates": [[[52, 4], [52.1, 4], [52, 4.1]]]}, "swapped"),
        ({"type": "Polygon", "coordinates": [[]]}, "no polygon"),
        ({"type": "Polygon", "coordinates": [[[4, 52], [4, 53], [4, 52]]]}, "no area"),
        ({"type": "Polygon", "coordinates": [[4, 52]]}, "pair of numbers"),
        ({"type": "Polygon", "coordinates": [[[4, 52]] * 100_001]}, "100,000 corners"),
        ({"type": "Polygon", "crs": {"properties": {"name": "EPSG:28992"}}}, "crs"),
    ],
)
def test_bad_zones(load, write, zone, message):
    write("zone.geojson", json.dumps(zone))
    with pytest.raises(InputError, match=message):
        load(table(FLIGHT), keys='[stations]\nkeep_out = "zone.geojson"')


def test_a_line_among_zones_is_not_dropped_in_silence(load, write):
    ring = [[4, 52], [4.001, 52], [4.001, 52.001], [4, 52]]
    shapes = [
        {"type": "Polygon", "coordinates": [ring]},
        {"type": "LineString", "coordinates": ring},
    ]
    write("zone.geojson", json.dumps({"type": "GeometryCollection", "geometries": shapes}))
    scenario = load(table(FLIGHT), keys='[stations]\nkeep_out = "zone.geojson"')
    assert says(scenario.warnings, "keep_out", "Feature 2")


def test_the_real_drone_log():
    scenario = pyplace.load(real_file("drone_dji_airdata.csv"))
    assert says(scenario.notes, "height_above_takeoff(feet)")
    np.testing.assert_allclose(
        np.ptp(scenario.targets.positions, axis=0), [114, 270, 110.9], rtol=0.03
    )
    paper_radio = scenario.replace(model="paper")
    assert pyplace.solve(paper_radio).expected_error_m == pytest.approx(2.5, rel=0.1)
    assert pyplace.solve(paper_radio, objective="pcrb").expected_error_m > 100


def test_the_real_hike():
    path = real_file("hike_korita.gpx")
    scenario, parsed = pyplace.load(path), gpxpy.parse(path.read_text())
    assert says(scenario.notes, f"{parsed.get_track_points_no()} rows")
    assert says(scenario.warnings, "terrain is not modelled")
    heights = [point.elevation for point in parsed.walk(only_points=True)]
    mean_m = scenario.targets.probabilities @ scenario.targets.positions[:, 2]
    assert scenario.ground_m + mean_m == pytest.approx(np.mean(heights))
    assert np.isfinite(pyplace.solve(scenario).value)


def test_the_real_indoor_track_and_its_anchors():
    scenario = pyplace.load(real_file("uwb_mocap_track.csv"))
    anchors = pyplace.load_stations(real_file("uwb_anchors.csv"), scenario)
    assert says(scenario.notes, "16,069 rows became 100 locations")
    lost, known = (
        pyplace.evaluate(scenario.replace(known_height=k), anchors) for k in (False, True)
    )
    assert says(lost.warnings, "Height is lost", "known_height")
    assert not says(known.warnings, "eight")
    assert known.expected_error_m < lost.expected_error_m / 5
