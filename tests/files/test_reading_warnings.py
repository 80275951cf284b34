"""Strays, and the checks on coordinates that were typed or read."""

import copy
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import ROOT, says, seeds

import pyplace
from pyplace import InputError
from pyplace.files import examples, uploads
from pyplace.files.document import from_document
from pyplace.files.link import from_token, to_token
from pyplace.files.source import Source

DEGREES = [[48.101, 11.501], [48.102, 11.503], [48.104, 11.5], [48.1, 11.498]]
SQUARE = [[0, 0], [50, 0], [50, 30], [0, 30]]


def history(rows, header="x,y,z", **top):
    text = "\n".join([header, *(",".join(map(str, row)) for row in rows)])
    return from_document({"targets": {"history": "a"}, **top}, lambda _: Source("a", text.encode()))


def codes(remarks):
    return [(remark.subject, remark.code) for remark in remarks]


@pytest.mark.slow
@settings(max_examples=15)
@given(seeds, st.sampled_from([3, 100, 3000]), st.integers(1, 3))
def test_a_lone_fix_is_judged_by_the_tracks_own_size(seed, size_m, count):
    rng = np.random.default_rng(seed)
    track = rng.uniform(0, [size_m, size_m, 3], (200, 3)).tolist()
    angles = rng.uniform(0, 7, count)
    lone = np.column_stack([np.cos(angles), np.sin(angles), angles * 0]) * size_m
    assert history(track + (lone * 10).tolist()) == history(track)
    assert history(track + (lone * 2).tolist()).warnings == ()
    second = np.add(track[:20], lone[0] * 10).tolist()
    assert history(track + second).warnings == ()


def test_a_spike_in_height_is_a_stray():
    track = np.random.default_rng(0).uniform(0, 50, (100, 3)).tolist()
    assert history([*track, [5, 5, 9999]]) == history(track)


def test_a_thinly_logged_journey_is_kept():
    parked = np.random.default_rng(0).uniform(0, 2, (100, 3)).tolist()
    scenario = history(parked + [[1000 * n, 0, 1] for n in range(1, 21)])
    assert says(scenario.notes, "120 rows became")
    assert codes(scenario.warnings) == [("history", "far_rows_kept")]
    assert history([[0, 0, 1], [1, 1, 1], [2, 0, 1], [900, 900, 1]]).warnings == ()


def test_zeros_before_a_fix_decide_nothing():
    flight = [[47.1 + n / 1e4, 8.1, 520 + n] for n in range(30)]
    waiting = [[47.1, 8.1, 0]] * 100
    for header, top in [("ele", {}), ("alt", {"ground_m": 520})]:
        faulty = history(waiting + flight, f"lat,lon,{header}", **top)
        assert faulty == history(flight, f"lat,lon,{header}", **top)
        assert says(faulty.warnings, "100 with an elevation of 0")
    assert ("history", "may_be_elevations") in codes(
        history(waiting + flight, "lat,lon,alt").warnings
    )
    assert says(history(waiting + flight, "lat,lon,agl").notes, "130 rows became")


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        (
            {"targets": {"positions": [[*row, 30] for row in DEGREES]}},
            ("positions", "degrees_as_metres"),
        ),
        (
            {"targets": {"positions": [[-33.8688, 151.2093, 30]]}},
            ("positions", "degrees_as_metres"),
        ),
        *(
            ({"stations": {key: DEGREES}}, (key, "degrees_as_metres"))
            for key in ("start", "fixed", "candidates", "region", "keep_out")
        ),
        (
            {"origin": [48.1, 11.5], "stations": {"fixed": DEGREES[:1]}},
            ("fixed", "degrees_as_metres"),
        ),
        ({"targets": {"positions": [[0, 0, -3]]}}, ("positions", "underground")),
        ({"stations": {"candidates": [[9, 9, -3]]}}, ("candidates", "underground")),
        ({"stations": {"height_m": -3}}, ("height_m", "underground")),
        (
            {"origin": [52, 5], "targets": {"positions": [[85e3, 445e3, 9]]}},
            ("positions", "far_origin"),
        ),
    ],
)
def test_typed_coordinates_are_doubted_once_however_often_they_are_reopened(
    tmp_path, changes, expected
):
    scenario = from_document({"targets": {"positions": [[0, 0, 2], [40, 30, 5]]}, **changes})
    for suffix in (".toml", ".json", ".toml"):
        assert codes(scenario.warnings) == [expected]
        pyplace.save(scenario, path := tmp_path / f"saved{suffix}")
        scenario = from_token(to_token(pyplace.load(path)))


@pytest.mark.parametrize(
    "name", ["z_down.csv", "qgis_xy_degrees_wide.csv", "kml_ground_shadow.kml"]
)
def test_a_tracks_doubts_are_not_repeated(name):
    scenario = pyplace.load(ROOT / "tests" / "files" / "cases" / name)
    reopened = from_token(to_token(scenario))
    assert scenario.warnings and (reopened.warnings, reopened.notes) == (
        scenario.warnings,
        scenario.notes,
    )


def test_ordinary_metres_are_not_doubted():
    assert [name for name in examples.NAMES if pyplace.load(name).warnings] == []
    for positions in (
        [[40, 18, 5], [41, 18.5, 5]],
        [[40.25, 18.1, 5]],
        [[0.31, 0.52, 1], [1.1, 0.9, 1]],
    ):
        assert from_document({"targets": {"positions": positions}}).warnings == ()
    pair = [[0, 0, 9], [75.913, 33.351, 9]]  # One at the origin does not make the other a cluster.
    keys = {"targets": {"positions": pair}, "stations": {"candidates": pair}}
    assert from_document(keys | {"obstacles": {"walls": [[0, 0, 4.65, 9.5]]}}).warnings == ()


def test_a_typed_map_grid_beside_an_origin_is_refused_but_a_saved_one_opens():
    keys = {"origin": [47.1, 8.1], "targets": {"positions": [[431_700, 5_216_700, 30]]}}
    square = np.add(SQUARE, [431_700, 5_216_700]).tolist()
    for typed in (keys, keys | {"targets": {"area": square, "altitude_m": 9}}):
        for build in (from_document, lambda keys: pyplace.Scenario(**keys)):
            with pytest.raises(InputError, match=r"origin: .*5,235 km.*crs"):
                build(typed)
    saved = from_document(keys | {"targets": keys["targets"] | {"is_history": False}})
    for reopened in (from_token(to_token(saved)), copy.deepcopy(saved.replace(count=5))):
        assert codes(reopened.warnings) == [("positions", "far_origin")]


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"positions": [[*row, 30] for row in DEGREES]}, ("positions", "degrees_as_metres")),
        ({"area": DEGREES, "altitude_m": 9}, ("area", "degrees_as_metres")),
        ({"keep_out": DEGREES}, ("keep_out", "degrees_as_metres")),
        ({"buildings": [{"outline": DEGREES, "height_m": 9}]}, ("buildings", "degrees_as_metres")),
        ({"walls": [{"line": DEGREES}]}, ("walls", "degrees_as_metres")),
        (
            {"terrain": {"cell_m": 0.001, "south_west_m": DEGREES[0], "elevations_m": [[1, 2]]}},
            ("terrain", "degrees_as_metres"),
        ),
        ({"walls": [{"line": np.add(SQUARE, [4e5, 5e6])}]}, ("walls", "far_obstacles")),
        ({"origin": [52, 5], "area": np.add(SQUARE, 2e5), "altitude_m": 9}, ("area", "far_origin")),
    ],
)
def test_a_scenario_built_in_python_is_doubted_until_it_is_mended(paper, changes, expected):
    scenario = paper.replace(**changes)
    assert codes(scenario.warnings) == [expected]
    assert codes(from_token(to_token(scenario)).warnings).count(expected) == 1
    assert (
        scenario.warnings[0]
        in pyplace.evaluate(scenario, scenario.targets.positions[:4] + 5).warnings
    )
    mended = scenario.replace(targets=paper.targets, stations=paper.stations, obstacles=None)
    assert mended.warnings == ()


def test_an_upload_replaces_only_its_own_keys_remarks(paper):
    scenario = uploads.with_files(paper, [uploads.Upload(Source("a", b"x,y,z\n1,2,-9"), "fixed")])
    scenario = uploads.with_files(
        scenario, [uploads.Upload(Source("b", b"x,y\n1,2\n30,40"), "candidates")]
    )
    assert codes(scenario.warnings) == [("fixed", "underground")]
    scenario = uploads.with_files(scenario, [uploads.Upload(Source("c", b"x,y,z\n1,2,9"), "fixed")])
    assert codes(scenario.notes + scenario.warnings) == [
        ("candidates", "no_heights"),
        ("fixed", "heights_above_ground"),
    ]


def test_every_code_of_reading_is_in_the_docs():
    source = "".join(path.read_text("utf-8") for path in (ROOT / "pyplace" / "files").rglob("*.py"))
    used = set(re.findall(r'\.(?:note|warn)\)?\(\s*"(\w+)"', source))
    docs = "".join(path.read_text("utf-8") for path in (ROOT / "docs").glob("*.md"))
    assert len(used) > 20
    assert used - set(re.findall(r"`(\w+)`", docs)) == set()
