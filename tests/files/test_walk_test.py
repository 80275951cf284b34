"""A walk test gives the same figures however its log is laid out, or else a clear refusal."""

import numpy as np
import pandas as pd
import pytest
from support import says
from walk_tests import ANCHORS, NAMES, STATIONS, by_column, codes, hall, walk

import pyplace
from pyplace import InputError
from pyplace.files.source import Source
from pyplace.files.walk_test_file import is_walk_test
from pyplace.scenario.frame import to_geographic

LONG = walk(spots=12, looks=3)
WIDE = by_column(LONG)
NUMBERS = LONG["anchor"].str[1].astype(int)
PLACES = pd.DataFrame(ANCHORS[NUMBERS - 1], columns=["anchor_x", "anchor_y", "anchor_z"])


@pytest.fixture(scope="module")
def site():
    return hall()


def figures(found):
    materials = [(each.delay_m, each.spread_m) for each in found.materials.values()]
    return [found.offset_m, found.range_error_m, *found.station_offsets_m, *np.ravel(materials)]


@pytest.fixture(scope="module")
def clean(site):
    found = pyplace.calibrate(site, STATIONS, LONG)
    assert (found.notes, found.readings) == ((), len(LONG))
    return pytest.approx(figures(found), abs=2e-4)


def headed(pattern, first=1):
    return WIDE.rename(columns={name: pattern.format(k) for k, name in enumerate(NAMES, first)})


def scaled(table, columns, unit_m):
    return table.assign(**{column: table[column] / unit_m for column in columns})


def text(table, **how):
    return Source("walk.csv", table.to_csv(index=False, **how).encode())


LAYOUTS = {
    "by name": WIDE[[*"xyz", *NAMES[::-1]]],
    "with words": headed("Distance to A{} (m)"),
    "numbered": headed("range_{}"),
    "from 0": headed("d{}", first=0),
    "bare numbers": headed("{}"),
    "anchor numbers": headed("Anchor {}"),
    "beside powers": headed("r{}").assign(rssi_1=-80, time=np.arange(36), true_range_1=5),
    "beside a time": WIDE.assign(time=np.arange(36), spot=7),
    "rows by number": LONG.assign(anchor=NUMBERS),
    "rows from 0": LONG.assign(anchor=NUMBERS - 1.0),
    "rows by position": pd.concat([LONG.drop(columns="anchor"), PLACES], axis=1),
    "other headings": LONG.set_axis(["Tag X", "Tag Y", "Tag Z", "AnchorID", "Dist"], axis=1),
    "beside the fix": LONG.rename(columns=lambda c: f"true_{c}" if len(c) == 1 else c).assign(
        x=LONG.x + 1, y=LONG.y
    ),
    "pairs": WIDE[[*"xyz"]].assign(
        **{
            key: value
            for k, name in enumerate(NAMES[::-1])
            for key, value in ((f"id{k}", name), (f"dist{k}", WIDE[name]))
        }
    ),
    "shuffled": LONG.sample(frac=1, random_state=0),
    "no height": LONG.drop(columns="z"),
    "stated mm": scaled(LONG, ["range"], 0.001).rename(columns={"range": "range_mm"}),
    "unit in cells": LONG.assign(range=[f"{100 * r:.1f} cm" for r in LONG["range"]]),
    "mm": scaled(LONG, ["range"], 0.001),
    "cm": scaled(WIDE, NAMES, 0.01),
    "feet": scaled(LONG, ["range"], 0.3048),
    "all in mm": scaled(WIDE, [*"xyz", *NAMES], 0.001),
    "positions in cm": scaled(LONG, "xyz", 0.01),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_layout_changes_nothing(site, clean, layout):
    found = pyplace.calibrate(site, STATIONS, text(LAYOUTS[layout]))
    assert figures(found) == clean
    assert found.warnings == ()
    assert is_walk_test(text(LAYOUTS[layout])) or layout == "bare numbers"


def test_columns_that_are_named_as_the_stations_make_a_walk_test():
    table = text(WIDE.set_axis([*"xyz", *"KLMNOP"], axis=1))
    assert is_walk_test(table, "KLMNOP") and not is_walk_test(table)


def test_an_inferred_unit_is_told(site):
    assert says(pyplace.calibrate(site, STATIONS, LAYOUTS["feet"]).notes, "ranges", "as feet")


def test_tables_in_memory_and_in_a_workbook(site, clean, tmp_path):
    WIDE.to_excel(tmp_path / "walk.xlsx", index=False)
    for table in (
        LONG.to_dict("list"),
        LONG.to_dict("records"),
        LONG.to_records(index=False),
        [list(LONG), *LONG.to_numpy().tolist()],
        WIDE.to_numpy(),
        WIDE.drop(columns="z").to_numpy(),
        tmp_path / "walk.xlsx",
    ):
        assert figures(pyplace.calibrate(site, ANCHORS, table)) == clean


def test_latitude_and_longitude(site, clean):
    latitude, longitude = to_geographic((48, 9), LONG[[*"xy"]].to_numpy()).T
    table = LONG.drop(columns=[*"xy"]).assign(lat=latitude, lon=longitude)
    assert figures(pyplace.calibrate(site.replace(origin=(48, 9)), STATIONS, table)) == clean


def test_gaps_stray_text_and_wild_readings_are_passed_over(site, clean):
    lines = WIDE.to_csv(index=False, sep=";", decimal=",").splitlines()
    place = ";".join(lines[1].split(";")[:3])
    junk = [f"{place};0;-1;;timeout;65535;NaN", "battery low", lines[0], f"{place};87,5;;;;;", ""]
    log = "\r\n".join(["Walk test, hall 2", "", *lines[:9], *junk, *lines[9:], "end of log"])
    found = pyplace.calibrate(site, STATIONS, Source("walk.txt", log.encode("utf-16")))
    assert figures(found) == clean
    assert codes(found.notes) == ["no_reading", "wild_readings"]
    assert found.warnings == ()


def test_stations_that_it_does_not_name_are_told_by_their_ranges(site, clean):
    addresses = dict(zip(NAMES, ["0xC3F1", "0x0A9B", "D00D", "BEEF", "1F2E", "9A9A"], strict=True))
    for table in (LONG.replace(addresses), WIDE.rename(columns=addresses)):
        found = pyplace.calibrate(site, STATIONS, table)
        assert figures(found) == clean
        assert says(found.warnings, "'BEEF' is A4")
    named = STATIONS.replace(names=tuple(each.removeprefix("0x") for each in addresses.values()))
    assert pyplace.calibrate(site, named, LONG.replace(addresses)).warnings == ()


def test_what_is_left_out_is_told(site):
    table = LONG.replace("A6", "B7")
    table.loc[0, "x"] = np.nan
    found = pyplace.calibrate(site, STATIONS, table)
    assert says(found.warnings, "'B7'") and says(found.warnings, "no position", "row 1")
    assert says(found.notes, "no ranges to 1 station: A6")
    assert found.station_offsets_m[5] is None


REFUSED = {
    "x and y are swapped": LONG.rename(columns={"x": "y", "y": "x"}),
    "'A1' fit station A2 and not A1": LONG.replace({"A1": "A2", "A2": "A1"}),
    "another unit than it says": LAYOUTS["feet"].rename(columns={"range": "range_m"}),
    "in one frame": LONG.assign(x=LONG.x + 14, y=16 - LONG.y),
    "times of arrival": WIDE.assign(**{n: WIDE[n] + 50 * np.arange(36) for n in NAMES}),
    "ranges are negative": WIDE.assign(**{n: WIDE[n] - WIDE["A1"] for n in NAMES}),
    "do not tell which is which": LONG[:36].replace(dict(zip(NAMES, "uvwpqs", strict=True))),
    "none of its stations' positions": pd.concat([LONG, PLACES + 5], axis=1),
    "nothing says which station": LONG.drop(columns="anchor"),
    "it has no ranges": LONG.drop(columns="range"),
    "could be 'range' or 'range_filtered'": LONG.assign(range_filtered=LONG["range"]),
    "no row has both": LONG.assign(range=0),
    "no header names x and y.*the options x = 1": LONG.set_axis([*"abcde"], axis=1),
    r"its shape is \(36, 7\)": WIDE.to_numpy()[:, :7],
    "unlike lengths": {"x": [1, 2], "y": [1]},
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_log_that_would_give_wrong_figures_is_refused(site, cause):
    with pytest.raises(InputError, match=cause):
        pyplace.calibrate(site, STATIONS, REFUSED[cause])


def test_options_settle_what_is_unclear(site, clean):
    table = scaled(LONG, ["range"], 0.9144).set_axis(["u", "v", "w", "who", "far"], axis=1)
    options = {"x": "u", "y": 2, "station": "who", "range": "far", "range_unit": "yd"}
    found = pyplace.calibrate(site.replace(altitude_m=2), STATIONS, table, height_m=1, **options)
    assert figures(found) == clean
    with pytest.raises(InputError, match="Did you mean 'range_unit'"):
        pyplace.calibrate(site, STATIONS, LONG, range_units="mm")


@pytest.mark.parametrize(
    "table",
    [
        "x,y,z\n1,2,3\n2,3,4",
        "time,x,y,distance,speed\n0,1,2,0,1\n1,2,3,1.4,1",
        "id,x,y,z,range_m\nA1,0,0,3,50\nA2,9,0,3,50",
        "x,y,range\n0,0,3\n9,0,3",
        "not a table",
    ],
)
def test_a_track_or_a_list_of_stations_is_no_walk_test(table):
    assert not is_walk_test(Source("t.csv", table.encode()))


def test_any_column_that_holds_the_stations_names_says_whose_a_range_is(site, clean):
    log = LONG.rename(columns={"anchor": "to"}).assign(**{"from": "T1", "id": 7})
    assert figures(pyplace.calibrate(site, STATIONS, text(log))) == clean
