"""The small files in cases/, each with one habit of a real logger, map tool or spreadsheet."""

import json
import sys
from pathlib import Path

import numpy as np
import pytest
import shapely
from support import says

import pyplace
from pyplace import InputError, cli
from pyplace.scenario.frame import to_geographic

CASES = Path(__file__).with_name("cases")
# The four masts that most of the maps hold, a thousandth of a degree from the origin.
MASTS = [[76.06, 0], [-76.06, 0], [0, 111.17], [0, -111.17]]
CROSS = [[50, 0, 12], [-50, 0, 14], [0, 50, 16], [0, -50, 18]]


def load(name):
    return pyplace.load(CASES / name)


def evaluate(name, scenario="site.toml"):
    return pyplace.evaluate(load(scenario), pyplace.read_stations(CASES / name, load(scenario)))


def with_options(write, name, options):
    text = f"[targets]\nhistory = {{ file = '{CASES / name}', {options} }}"
    return pyplace.load(write("s.toml", text))


def degrees(scenario):
    """Each location's latitude, longitude and height, from south to north."""
    positions = scenario.targets.positions
    rows = np.column_stack([to_geographic(scenario.origin, positions[:, :2]), positions[:, 2]])
    return rows[rows[:, 0].argsort()]


def span(scenario):
    heights = scenario.targets.positions[:, 2]
    return heights.min(), heights.max()


def coded(remarks, code, *words):
    return says([remark for remark in remarks if remark.code == code], *words)


def test_no_station_stands_between_abutting_zones():
    stations = pyplace.solve(load("abutting_zones.toml")).stations_geographic
    inside = shapely.box(46.995, 7.99, 47.005, 8.01).buffer(-2e-7)
    assert not shapely.contains_xy(inside, *stations[:, :2].T).any()


def test_a_long_edge_keeps_its_place():
    result = evaluate("geojson_long_edge_stations.csv", "geojson_long_edge.toml")
    assert len(result.broken_rules) == 1
    assert says(result.broken_rules, "keep_out")


def test_a_constant_reference_never_beats_the_flight():
    scenario = load("px4_local_with_ref_lat.csv")
    assert np.ptp(scenario.targets.positions, axis=0).tolist() == [150, 90, 25]
    assert coded(scenario.notes, "position_columns", "'x' and 'y'")


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("hemisphere_columns.csv", [[-33.451, -70.662, 35], [-33.45, -70.66, 30]]),
        ("hemisphere_suffix.csv", [[47.1, 8.1, 30], [47.103, 8.102, 40]]),
        ("unit_in_cells.csv", [[47.1, 8.1, 30], [47.103, 8.102, 40]]),
        ("position_one_column.csv", [[47.1, 8.1, 300], [47.103, 8.102, 400]]),
        (
            "altitude_zero_first_ground.toml",
            [[47.1, 8.1, 0], [47.101, 8.105, 25], [47.103, 8.102, 30]],
        ),
    ],
)
def test_tracks(name, rows):
    np.testing.assert_allclose(degrees(load(name)), rows, atol=1e-8)


@pytest.mark.parametrize(
    "name",
    [
        "geojson_summary_property_track.geojson",
        "kml_gx_track_with_end_pins.kml",
        "geojson_track_named.json",
    ],
)
def test_a_flight_of_21_points(name):
    scenario = load(name)
    assert sorted(scenario.targets.positions[:, 2]) == list(range(30, 51))


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        (
            "csv_r_row_names.csv",
            [[50.5, 0.5, 12], [-50.5, 0.5, 14], [0.5, 50.5, 16], [0.5, -50.5, 18]],
        ),
        ("xlsx_hidden_first_sheet.xlsx", CROSS),
        ("csv_cell_of_25_lines.csv", CROSS),
        (
            "xlsx_number_cell_ambiguous.xlsx",
            [[12.345, 3.125, 2.5], [20.125, 7.375, 3], [1.125, 9.375, 3]],
        ),
    ],
)
def test_tables_of_stations(name, rows):
    assert evaluate(name).stations.tolist() == rows


@pytest.mark.parametrize(
    ("name", "scenario", "height_m", "code"),
    [
        ("geojson_zindex_property.geojson", "site.toml", 25, "heights_above_ground"),
        ("kml_photo_overlay.kml", "site.toml", 25, "features_left_out"),
        ("geojson_null_geometry.geojson", "site.toml", 20, "features_left_out"),
        ("kml_lookat_absolute.kml", "site_ground400.toml", 25, "heights_above_ground"),
        ("kml_clamped_with_elevations.kml", "site_ground400.toml", 20, "clamped_heights"),
        ("kml_zero_point_zero.kml", "site.toml", 20, "zero_heights"),
        ("geojson_zero_third.geojson", "site.toml", 20, "zero_heights"),
        ("kmz_stations.kmz", "site.toml", 25, "heights_above_ground"),
        ("geojson_seq.geojson", "site.toml", 20, "no_heights"),
        ("geojson_crs_nad83.geojson", "site.toml", 20, "coordinate_system"),
        ("geojson_altitudemode_property.geojson", "site.toml", 20, "no_heights"),
    ],
)
def test_maps_of_stations(name, scenario, height_m, code):
    result = evaluate(name, scenario)
    np.testing.assert_allclose(result.stations, [[*xy, height_m] for xy in MASTS], atol=0.01)
    assert coded(result.notes + result.warnings, code, "stations: ")


def test_features_that_are_not_points_are_counted():
    warnings = evaluate("geojson_null_geometry.geojson").warnings
    assert says(warnings, "1 empty feature (Feature 5)", "1 polygon (Feature 6)")


def test_points_without_a_fix_are_dropped_and_counted():
    scenario = load("gpx_fix_none.gpx")
    assert (len(scenario.targets.positions), round(scenario.ground_m)) == (21, 430)
    assert says(scenario.warnings, "3 points without a fix")


def test_a_second_sheet_is_named_and_can_be_chosen(write):
    assert coded(
        load("xlsx_two_sheets.xlsx").warnings, "sheets_left_out", "'Sheet' was read", "'day2'"
    )
    chosen = with_options(write, "xlsx_two_sheets.xlsx", "sheet = 'day2'")
    assert (chosen.targets.positions[:, 0].min(), chosen.warnings) == (850, ())


def test_one_bad_fix_is_dropped():
    scenario = load("one_fix_20km.csv")
    assert degrees(scenario)[:, 0].max() == pytest.approx(47.104)
    assert coded(scenario.warnings, "rows_dropped", "1 of 26", "line 27")


def test_a_shadow_on_the_ground_is_left_out():
    scenario = load("kml_ground_shadow.kml")
    assert span(scenario) == pytest.approx((0, 40), abs=0.5)
    assert says(scenario.warnings, "1 clamped line")


def test_geometric_altitude_beats_barometric():
    scenario = load("geoaltitude.csv")
    assert np.add(span(scenario), scenario.ground_m) == pytest.approx([320, 370])


def test_a_level_track_says_how_its_heights_were_taken():
    assert coded(load("ground_robot_49m.csv").notes, "heights_above_ground", "49.7 to 49.9 m")


@pytest.mark.parametrize(
    ("name", "axes", "rows"),
    [
        ("z_down.csv", "z-down", [[0, 0, 0], [80, 10, 20], [150, 90, 25]]),
        ("z_down.csv", "ned", [[0, 0, 0], [10, 80, 20], [90, 150, 25]]),
        ("y_up.csv", "y-up", [[-3, 3, 1.1], [1.2, -2.5, 1.2], [3.7, 2.2, 1.1]]),
        ("mocap_two_xyz.csv", "y-up", [[1.2, -2.5, 1.2], [3.7, 2.2, 1.1]]),
    ],
)
def test_other_axes_are_suggested_and_can_be_chosen(write, name, axes, rows):
    assert coded(load(name).warnings, "underground", f'"{axes}"')
    turned = with_options(write, name, f"axes = '{axes}'")
    assert (sorted(turned.targets.positions.tolist()), turned.warnings) == (rows, ())


def test_repeated_headings_can_be_chosen_by_number(write):
    chosen = with_options(write, "mocap_two_xyz.csv", "x = 6, y = 7, height = 8")
    assert chosen.targets == load("mocap_two_xyz.csv").targets
    assert sorted(chosen.targets.positions.tolist()) == [[1.2, 1.2, 2.5], [3.7, 1.1, -2.2]]


def test_a_station_underground_gets_a_warning():
    warnings = evaluate("station_underground.csv", "track.csv").warnings
    assert sum(warning.code == "underground" for warning in warnings) == 1
    assert coded(warnings, "underground", "-40 m")
    assert coded(pyplace.evaluate(load("site.toml"), [[9, 9, -2]]).warnings, "underground", "-2 m")


@pytest.mark.parametrize("name", ["inline_degrees.toml", "qgis_xy_degrees_wide.csv"])
def test_degrees_as_metres_get_a_warning(name):
    assert coded(load(name).warnings, "degrees_as_metres", "look like degrees")


@pytest.mark.parametrize("suffix", [".csv", ".geojson", ".kml", ".json"])
def test_stations_keep_their_names(tmp_path, suffix):
    result = evaluate("named_stations.csv", "track.csv")
    assert result.station_names == ("Mill", "Silo", "Depot", "Gate")
    pyplace.save(result, path := tmp_path / f"out{suffix}")
    assert pyplace.read_stations(path, result.scenario).names == result.station_names
    assert suffix != ".json" or pyplace.load_result(path) == result


def test_wkt():
    result = evaluate("wkt.csv", "track.csv")
    np.testing.assert_allclose(result.stations_geographic, [[47.099, 8.099, 20], [47.104, 8.1, 20]])
    assert result.station_names == ("Mill", "Silo")


@pytest.mark.parametrize(
    "name", ["bowtie.toml", "geojson_hole_touching.toml", "kml_polygon_zone.toml"]
)
def test_ordinary_zones_are_solved(name):
    result = pyplace.solve(load(name))
    site = result.scenario.stations
    assert (site.region or site.keep_out) and result.broken_rules == ()
    assert coded(result.warnings, "outline_repaired", "8.1002, 47.100199") == (
        name == "bowtie.toml"
    )


def test_blank_heights_take_the_scenarios():
    scenario = load("sites_some_heights.toml")
    assert scenario.stations.candidates[:, 2].tolist() == [20, 12, 20, 20]
    assert coded(scenario.notes, "blank_heights", "3 rows")


def test_a_refusal_names_the_cause():
    for name, message in [
        ("utm_with_degrees.toml", "5,235 km.*crs"),
        ("px4_e7.csv", 'unit = "e7".*height_unit = "mm"'),
        ("toml_backslash_escape.toml", "backslash.*forward slashes"),
    ]:
        with pytest.raises(InputError, match=message):
            load(name)
    for name, message in [
        ("xlsx_uncached_formula.xlsx", "cell E2.*'height'"),
        ("xlsx_strict.xlsx", r"Save it as an ordinary Excel workbook \(.xlsx\).$"),
    ]:
        with pytest.raises(InputError, match=message):
            evaluate(name)


def test_the_advice_of_a_refusal_works(write):
    scaled = with_options(write, "px4_e7.csv", "unit = 'e7', height_unit = 'mm'")
    np.testing.assert_allclose(degrees(scaled), [[47.1, 8.1, 430], [47.103, 8.102, 470]])
    gridded = with_options(write, "utm_track.csv", "crs = 'EPSG:32632'")
    np.testing.assert_allclose(degrees(gridded), degrees(load("track.csv")), atol=4e-4)


def test_the_command_keeps_names_and_remarks_and_takes_options(monkeypatch, capsys):
    def run(line):
        monkeypatch.setattr(sys, "argv", ["pyplace", *line.split(), "--json"])
        with pytest.raises(SystemExit, match="0"):
            cli.main()
        return json.loads(capsys.readouterr().out)

    monkeypatch.chdir(CASES)
    scored = run("evaluate track.csv --stations station_underground.csv")
    assert scored["station_names"] == ["Mill", "Silo", "Depot", "Gate"]
    assert says(scored["warnings"], "stations: ", "underground")
    assert says(scored["notes"], "stations: ", "above the ground")
    options = "--read sheet=day2 --read x=2 --read y=1"
    scored = run(f"evaluate site.toml --stations xlsx_two_sheets.xlsx {options}")
    assert scored["stations"][0] == [0, 950, 12]
