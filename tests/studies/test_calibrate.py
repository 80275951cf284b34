"""Calibration, against real ranges with known figures, and walk tests that are made up."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import least_squares
from support import HOSTILE, real_file, says, strict_json
from typer.testing import CliRunner
from walk_tests import (
    ANCHORS,
    ERROR_M,
    OFFSET_M,
    STATIONS,
    TRUE,
    WALLS,
    codes,
    crosses,
    hall,
    walk,
)

import pyplace
from pyplace import InputError
from pyplace.cli import app
from pyplace.files.result_file import to_json


def level_with(height_m, **changes):
    return pyplace.Scenario(
        sensor={"measures": "ranging", "range_error_m": 0.1},
        targets={"area": [[-4, -4], [10, -4], [10, 10], [-4, 10]], "altitude_m": height_m},
    ).replace(**changes)


def test_the_figures_of_a_real_laboratory():
    found = pyplace.calibrate(
        level_with(1.044), real_file("uwb_anchors_a.csv"), real_file("uwb_ranges_a.csv")
    )
    assert (found.offset_m, found.range_error_m) == pytest.approx((0.186, 0.095), abs=0.0006)
    assert np.std(found.station_offsets_m) == pytest.approx(0.058, abs=0.001)
    assert (found.materials, found.readings) == ({}, 7200)
    assert found.range_error_without_offsets_m < 0.08


def test_the_figures_of_a_real_flat():
    walls = pd.read_csv(real_file("flat_walls.csv")).query("kind == 'wall'")
    lines = walls[["x1", "y1", "x2", "y2"]].to_numpy().reshape(-1, 2, 2).tolist()
    obstacles = {"walls": [{"line": line, "material": "brick"} for line in lines]}
    anchors = pd.read_csv(real_file("flat_ranges.csv"))[["anchor_x", "anchor_y", "anchor_z"]]
    found = pyplace.calibrate(
        level_with(0, obstacles=obstacles),
        anchors.drop_duplicates().to_numpy()[::-1],
        real_file("flat_ranges.csv"),
    )
    brick = found.materials["brick"]
    figures = found.offset_m, found.range_error_m, brick.delay_m, brick.spread_m
    assert figures == pytest.approx((0.294, 0.173, 0.243, 0.328), abs=0.0006)
    assert (found.spots, found.links, found.clear_links) == (15, 36, 10)


def test_two_materials_and_each_stations_offset_are_recovered():
    own_m = np.array([0.06, -0.06, 0, 0.03, -0.03, 0])
    found = pyplace.calibrate(hall(), STATIONS, walk(spots=600, looks=2, own_m=own_m))
    assert found.offset_m == pytest.approx(OFFSET_M, abs=0.01)
    assert found.range_error_m == pytest.approx(np.hypot(ERROR_M, own_m.std()), rel=0.05)
    assert found.range_error_without_offsets_m == pytest.approx(ERROR_M, rel=0.05)
    assert found.station_offsets_m == pytest.approx(own_m, abs=0.015)
    for name, figures in TRUE.items():
        material = found.materials[name]
        assert (material.delay_m, material.spread_m) == pytest.approx(figures, abs=0.04)
    check = found.held_out
    assert check.position_error_m == pytest.approx(check.predicted_position_error_m, rel=0.1)
    assert found.warnings == ()


@pytest.mark.slow
def test_intervals_hold_the_truth_and_true_walls_draw_no_alarm():
    held, alarms, scenario = [], 0, hall()
    for seed in range(60):
        found = pyplace.calibrate(scenario, STATIONS, walk(seed, spots=15, looks=1))
        pairs = [(OFFSET_M, found.offset_interval_m), (ERROR_M, found.range_error_interval_m)]
        for name, (delay_m, spread_m) in TRUE.items():
            each = found.materials[name]
            pairs += [(delay_m, each.delay_interval_m), (spread_m, each.spread_interval_m)]
        held.append([low <= truth <= high for truth, (low, high) in pairs])
        alarms += bool(set(codes(found.warnings)) - {"few_links"})
        assert np.ptp(found.offset_interval_m) < 0.12
    assert np.mean(held, axis=0).min() >= 0.88
    assert alarms <= 3


def test_each_link_weighs_the_same_however_often_it_was_measured():
    table = walk()
    repeated = pd.concat([table, *[table[:18]] * 50])
    once, often = (pyplace.calibrate(hall(), STATIONS, each) for each in (table, repeated))
    assert (once.offset_m, once.offset_interval_m) == (often.offset_m, often.offset_interval_m)
    assert once.materials == often.materials


@pytest.mark.parametrize("measures", ["ranging", "tdoa"])
def test_the_held_out_fixes_are_scipys_with_the_other_spots_offset(measures):
    table = walk(spots=12, looks=1)
    found = pyplace.calibrate(hall(measures=measures, locator="plain"), STATIONS, table)
    tags, ranges_m = table[[*"xyz"]].to_numpy(), table["range"].to_numpy()
    ends = np.tile(ANCHORS, (12, 1))
    errors_m = ranges_m - np.linalg.norm(tags - ends, axis=1)
    is_clear = ~np.any([crosses(line, tags, ends) for line in WALLS.values()], axis=0)
    squares = []
    for spot in range(12):
        own = np.arange(72) // 6 == spot
        corrected_m = ranges_m[own] - errors_m[is_clear & ~own].mean()

        def residuals(point, corrected_m=corrected_m):
            left = np.linalg.norm(ANCHORS - [*point, 1], axis=1) - corrected_m
            return left - left.mean() * (measures == "tdoa")

        squares.append(np.sum((least_squares(residuals, (15, 8)).x - tags[own][0, :2]) ** 2))
    assert found.held_out.fixes == 12
    assert found.held_out.position_error_m == pytest.approx(np.sqrt(np.mean(squares)), rel=1e-3)


def test_links_through_a_wall_that_is_not_drawn_are_named_and_left_out():
    hidden = [[3, 12], [9, 13]]
    table = walk(walls={**WALLS, "hidden": hidden}, true={**TRUE, "hidden": (2, 0.2)})
    found = pyplace.calibrate(hall(), STATIONS, table)
    named = found.contradictions
    assert len(named) > 10
    assert crosses(hidden, [each.from_m for each in named], [each.to_m for each in named]).all()
    assert {each.cause for each in named} == {"too_long"}
    assert found.range_error_m == pytest.approx(ERROR_M, rel=0.15)
    assert says(found.warnings, f"from station {named[0].station} to {named[0].spot}", "not drawn")


def test_links_through_a_wall_that_is_not_there_are_named():
    true = {**TRUE, "brick": (1.0, 0.1)}
    scenario = hall()
    phantom = {"line": [[3, 12], [6, 12.5]], "material": "brick"}
    scenario = scenario.replace(walls=[*scenario.obstacles.to_dict()["walls"], phantom])
    found = pyplace.calibrate(scenario, STATIONS, walk(true=true))
    assert says(found.warnings, "'brick' around (4.5, 12.2) is really there")
    assert found.materials["brick"].delay_m == pytest.approx(1, abs=0.05)
    named = found.contradictions
    assert {each.cause for each in named} == {"too_short"}
    ends = [each.from_m for each in named], [each.to_m for each in named]
    assert crosses(phantom["line"], *ends).all()


def test_ranges_through_a_solid_wall_are_named_and_left_out():
    table = walk(looks=1)
    found = pyplace.calibrate(hall({**WALLS, "solid": WALLS["rack"]}), STATIONS, table)
    through = crosses(WALLS["rack"], table[[*"xy"]], np.tile(ANCHORS, (40, 1))).sum()
    assert [each.cause for each in found.contradictions] == ["blocked"] * through
    assert (found.links, list(found.materials)) == (240 - through, ["brick"])
    assert "heard_through_solid" in codes(found.warnings)


def test_a_stations_own_offset_is_no_contradiction():
    found = pyplace.calibrate(hall(), STATIONS, walk(own_m=[0, 0, 0.7, 0, 0, 0]))
    assert found.contradictions == ()
    assert says(found.warnings, "station A3", "differ from the others")


def test_a_spot_that_was_noted_wrongly_is_named():
    table = walk()
    table.loc[:17, "x"] += 3
    found = pyplace.calibrate(hall(), STATIONS, table)
    assert says(found.warnings, "Check the position of the spot", f"({table.x[0]:g},")
    assert found.range_error_m == pytest.approx(ERROR_M, rel=0.2)


def test_a_station_that_stands_elsewhere_is_named():
    surveyed = ANCHORS - [0.8, 0, 0] * (np.arange(6) == 4)[:, None]
    found = pyplace.calibrate(hall(), STATIONS.replace(positions=surveyed), walk())
    (warning,) = (each for each in found.warnings if each.code == "misplaced_station")
    place = re.search(r"with station A5 at about \((.*), (.*)\)", warning).groups()
    assert np.array(place, dtype=float) == pytest.approx(ANCHORS[4, :2], abs=0.25)


def test_materials_that_are_always_crossed_together_keep_their_figures():
    twins = {"brick": [[10, -9], [10, 30]], "rack": [[10.01, -9], [10.01, 30]]}
    scenario = hall({**twins, "glass": [[40, 0], [40, 9]]})
    found = pyplace.calibrate(scenario, STATIONS, walk(walls=twins))
    assert found.materials == {}
    assert found.scenario.obstacles.figures == scenario.obstacles.figures
    assert says(found.warnings, "'brick' and 'rack'", "cannot tell them apart")
    assert says(found.warnings, "fewer than 3 links cross 'glass'")


@pytest.mark.parametrize("spots", [1, 2, 5])
def test_too_few_spots_are_called_so(spots):
    found = pyplace.calibrate(hall({}), STATIONS, walk(spots=spots, walls={}))
    assert "few_spots" in codes(found.warnings)
    assert (found.held_out is None) == (spots < 3)
    saved = strict_json(to_json(found))
    assert (saved["offset_interval_m"] == [None, None]) == (spots == 1)
    assert "nan" not in str(found).split()


def test_with_no_clear_link_there_is_no_figure():
    box = {"brick": [[0.5, 0.5], [29.5, 0.5], [28.9, 15.5], [1.2, 15.5], [0.5, 0.5]]}
    with pytest.raises(InputError, match="too few spots with a clear link"):
        pyplace.calibrate(hall(box), STATIONS, walk(walls={}))


def test_what_else_makes_the_figures_doubtful():
    table = walk()

    def warnings(scenario, ranges):
        return codes(pyplace.calibrate(scenario, STATIONS, ranges).warnings)

    assert warnings(hall(max_range_m=30), table) == ["heard_beyond_reach"]
    assert warnings(hall(), table.assign(range=table["range"] + 154)) == ["large_offset"]
    assert "wrong_scale" in warnings(hall(), table.assign(range=table["range"] / 0.9144))
    exact_m = np.linalg.norm(table[[*"xyz"]] - np.tile(np.repeat(ANCHORS, 3, 0), (40, 1)), axis=1)
    assert warnings(hall({}), table.assign(range=exact_m)) == ["exact_ranges"]
    assert "wrong_tag_height" in warnings(hall(altitude_m=3), walk(height_m=0).drop(columns="z"))
    notes = pyplace.calibrate(hall(measures="tdoa"), STATIONS, table).notes
    assert says(notes, "clocks")


def test_errors_that_pull_a_fix_one_way_fail_the_held_out_check():
    """Stations that measure long in the west, and short in the east, shift every fix."""
    table = walk(walls={}, spots=100, own_m=[0.3, -0.3, -0.3, 0.3, 0.1, -0.1])
    found = pyplace.calibrate(hall({}), STATIONS, table)
    check = found.held_out
    assert "held_out_miss" in codes(found.warnings)
    assert check.range_error_m == pytest.approx(check.predicted_range_error_m, rel=0.05)


def test_the_scenario_uses_the_figures_and_is_otherwise_the_same(tmp_path):
    scenario = hall(count=9, materials={"rack": {"loss_db": 9, "delay_m": 0, "spread_m": 0}})
    found = pyplace.calibrate(scenario, STATIONS, walk())
    pyplace.save(found, tmp_path / "site.toml")
    saved, rack = pyplace.load(tmp_path / "site.toml"), found.materials["rack"]
    assert saved == found.scenario
    assert saved.sensor.range_error_m == found.range_error_m
    assert saved.obstacles.figures["rack"] == pyplace.Material(
        loss_db=9, delay_m=rack.delay_m, spread_m=rack.spread_m
    )
    assert saved.replace(range_error_m=0.1, materials=scenario.materials) == scenario
    assert len(pyplace.calibrate(saved, STATIONS, walk(1)).scenario.notes) == 1


def test_of_several_kinds_only_the_one_that_was_tested_changes():
    tags = {"measures": "ranging", "range_error_m": 1}
    scenario = hall(sensors={"camera": {"preset": "camera"}, "new": tags, "old": tags})
    found = pyplace.calibrate(scenario, STATIONS.replace(kinds=("old",) * 6), walk())
    assert found.scenario.sensors["old"].range_error_m == found.range_error_m < 0.1
    assert found.scenario.sensors["new"] == scenario.sensors["new"]
    for kinds, cause in ((("old", "new") * 3, "one kind at a time"), (("camera",) * 6, "no range")):
        with pytest.raises(InputError, match=cause):
            pyplace.calibrate(scenario, STATIONS.replace(kinds=kinds), walk())


def test_names_stay_text():
    named = STATIONS.replace(names=(HOSTILE, *STATIONS.names[1:]))
    found = pyplace.calibrate(hall(), named, walk().replace("A1", HOSTILE))
    assert found.station_links[0] == 40
    assert "<img" not in found._repr_html_()
    assert json.loads(json.dumps(found.to_dict()))["station_names"][0] == HOSTILE


def test_the_command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pyplace.save(hall(), "hall.toml")
    pd.DataFrame(ANCHORS, columns=[*"xyz"]).assign(name=STATIONS.names).to_csv("a.csv", index=False)
    walk(height_m=1.5).drop(columns="z").to_csv("walk.csv", index=False)
    command = "calibrate hall.toml --stations a.csv --ranges walk.csv --read-ranges height_m=1.5"
    done = CliRunner().invoke(app, f"{command} --json --out measured.toml", catch_exceptions=False)
    printed, found = (
        strict_json(done.stdout),
        pyplace.calibrate(hall(), STATIONS, walk(height_m=1.5)),
    )
    assert printed["offset_m"] == found.offset_m
    assert printed["station_offsets_m"] == list(found.station_offsets_m)
    assert printed["materials"]["rack"]["spread_m"] == found.materials["rack"].spread_m
    assert pyplace.load("measured.toml").sensor.range_error_m == printed["range_error_m"]
    assert "Delay of brick" in CliRunner().invoke(app, command).stdout
