import dataclasses
import re

import numpy as np
import pytest
import shapely
from planned_sites import ANCHORS, box, depot, depot_plan, hall_plan, red_corner_picture
from support import RING, random_scene

import pyplace
from pyplace import accuracy, plots
from pyplace.plots.colour_scale import error_scale
from pyplace.plots.map_grid import MapSubject, map_grid


@pytest.mark.slow
def test_figures_draw_the_librarys_numbers_in_one_style(paper):
    comparison = pyplace.compare(paper, trials=200)
    inner = comparison.methods["inner"]
    expected = {
        plots.placement: inner.result.stations[:, 1],
        plots.scene: inner.result.stations[:, 1],
        plots.convergence: inner.result.history,
        plots.pcrb_against_power: inner.curve_m2,
        plots.errors: inner.result.error_m,
        plots.simulated: [inner.simulation.rmse_m],
    }
    for draw, values in expected.items():
        trace = next(trace for trace in draw(comparison).data if trace.legendgroup == "inner")
        np.testing.assert_array_equal(trace.y, values)
        assert (trace.marker.color, trace.marker.symbol) == plots.STYLES["inner"]
    assert plots.placement(comparison).layout.yaxis.scaleanchor == "x"
    sizing = pyplace.size(paper, 2)
    assert plots.sizing(sizing).data[0].y == sizing.errors_m


def test_an_unbounded_error_is_labelled(paper):
    (trace,) = plots.errors(pyplace.evaluate(paper.replace(height_m=10), RING)).data
    assert list(trace.text) == ["", "", "unbounded", ""]


def test_large_scenes_are_thinned_for_drawing():
    scenario, stations = random_scene(0, 20_000)
    drawn = plots.placement(pyplace.evaluate(scenario, stations)).data[0]
    assert 1000 < len(drawn.x) <= 2000
    assert scenario.targets.positions[scenario.targets.probabilities.argmax(), 0] in drawn.x


YARD = [[0, 0], [100, 0], [100, 60], [0, 60]]
COURT = {"outline": [[20, 20], [50, 20], [50, 50], [20, 50]], "height_m": 9}
COURT["holes"] = [[[30, 30], [40, 30], [40, 40], [30, 40]]]
CORNERS = [[1, 1, 4], [99, 1, 4], [99, 59, 4], [1, 59, 4], [60, 30, 4]]


def by_name(result):
    return {trace.name: trace for trace in plots.placement(result).data}


def paths(trace):
    rows = np.column_stack([trace.x, trace.y])
    return [part[:-1] for part in np.split(rows, np.flatnonzero(np.isnan(rows[:, 0])) + 1)[:-1]]


@pytest.fixture(scope="module")
def yard():
    return pyplace.Scenario(
        preset="uwb-ranging",
        sensor={"max_range_m": 90},
        targets={"area": YARD, "altitude_m": 1},
        obstacles={
            "buildings": [COURT],
            "walls": [{"line": [[70, 10], [70, 50]]}, {"line": [[900, 0], [900, 9]]}],
            "terrain": {"cell_m": 100, "elevations_m": [[50, 52], [50, 52]]},
        },
    )


def test_the_map_draws_the_obstacles_in_view(yard):
    drawn = by_name(pyplace.evaluate(yard, CORNERS))
    outline, hole = map(shapely.LinearRing, paths(drawn["Buildings"]))
    assert (outline.bounds, hole.bounds) == ((20, 20, 50, 50), (30, 30, 40, 40))
    assert outline.is_ccw != hole.is_ccw
    assert [path.tolist() for path in paths(drawn["Walls"])] == [[[70, 10], [70, 50]]]
    assert paths(drawn["Target area"])[0][:-1].tolist() == YARD
    relief = drawn["Elevation (m)"]
    np.testing.assert_allclose(relief.z[60], 50 + np.clip(relief.x, 0, 100) / 50, atol=0.01)


def test_the_coverage_on_the_map_sees_obstacles_and_averages_to_the_results(yard):
    result = pyplace.evaluate(yard, CORNERS)
    field = by_name(result)["Coverage at 1 m above the ground"]

    def at(x, y):
        return field.customdata[np.abs(field.y - y).argmin(), np.abs(field.x - x).argmin()]

    assert np.isnan(at(25, 25)) and at(35, 35) == 0 and at(60, 5) > 90
    assert 0.2 < result.coverage == pytest.approx(np.nanmean(field.customdata) / 100, abs=0.01)
    assert np.array_equal(field.z == 4, field.customdata >= 95)


def test_an_areas_coverage_is_its_mean_over_the_altitudes():
    scenario = pyplace.load("drone-area").replace(horizontal_m=2)
    result = pyplace.evaluate(scenario, [[100, 100], [400, 150], [250, 400]])
    assert 0.1 < result.coverage < 0.9
    _, values = map_grid(MapSubject(result.scenario, result.deployment))
    assert np.nanmean(values) == pytest.approx(result.coverage, abs=0.01)


@pytest.mark.parametrize("height_m", [20, 10])
def test_without_a_goal_the_map_shows_the_error(paper, height_m):
    result = pyplace.evaluate(paper.replace(height_m=height_m), RING)
    field = by_name(result)["Error at 10 m above the ground"]
    point = [[field.x[70], field.y[9], 10]]
    error_m = accuracy.error_map(result.scenario, RING, point)[0]
    assert field.customdata[9, 70] == pytest.approx(error_m, rel=1e-6)
    assert np.isinf(error_m) == (height_m == 10)


def test_the_error_scale_spans_whole_decades_and_darkens_steadily():
    scale = error_scale(np.array([*np.geomspace(0.02, 8, 500), 1e9, np.inf, np.nan]))
    assert scale.edges == pytest.approx(10 ** np.arange(-1.75, 1, 0.25), rel=0.02)
    assert scale.ticks == ("0.032 m", "0.1 m", "0.32 m", "1 m", "3.2 m")
    for colours in (scale.colours, scale.dark_colours):
        lightness = [np.dot(list(bytes.fromhex(c[1:])), [0.3, 0.59, 0.11]) for c in colours]
        assert len(colours) == 12 and (np.diff(lightness) < 0).all()


def test_sectors_point_along_the_azimuths_and_stacked_stations_share_a_number(yard):
    scenario = yard.replace(
        sensor={"beamwidth_deg": [60, 60], "sectors": 2}, goal=None, objective="expected"
    )
    stations = [CORNERS[0], CORNERS[1], CORNERS[0]]
    result = pyplace.evaluate(scenario, stations, azimuths_deg=[30, 100, 0])
    arms = [wedge[[1, -2]] - wedge[0] for wedge in paths(by_name(result)["Sectors"])]
    edges_deg = [np.degrees(np.arctan2(*arm.T)).round() % 360 for arm in arms]
    assert np.array_equal(edges_deg[:4], [[0, 60], [180, 240], [70, 130], [250, 310]])
    labels = [(label.text, label.x) for label in plots.placement(result).layout.annotations]
    assert labels == [("<b>1 and 3</b>", 1), ("<b>2</b>", 99)]


@pytest.mark.parametrize(
    "keys", [{}, {"preset": "uwb-tdoa", "coverage": 1}, {"horizontal_m": 1, "coverage": 0.1}]
)
def test_a_lone_station_over_a_lone_location_still_has_a_map(paper, keys):
    result = pyplace.evaluate(paper.replace(positions=[[0, 0, 5]], **keys), [[0, 0]])
    figure = plots.placement(result)
    assert figure.layout.xaxis.range[0] < 0 < figure.layout.xaxis.range[1]
    worst = figure.layout.coloraxis.colorscale[0 if keys else -1][1]
    assert by_name(result)["Targets"].marker.color == (worst,)


@pytest.mark.parametrize("quantity", ["coverage", "error"])
def test_each_area_is_mapped_at_its_own_height(quantity):
    high = {"name": "high", "area": box(20, 0, 40, 20), "altitude_m": 5.5}
    low = {"name": "low", "area": box(0, 0, 20, 20), "altitude_m": 1}
    rack = {"outline": box(10, 8, 30, 12), "height_m": 4, "material": "rack"}
    scenario = depot(
        areas=[high, low], goal={"horizontal_m": 0.25}, obstacles={"buildings": [rack]}
    )
    subject = MapSubject(scenario, depot_plan().deployment, quantity)
    cells, values = map_grid(subject, count=800, looks=40)
    x_m, y_m = np.meshgrid(cells.x_m, cells.y_m)
    in_rack = (np.abs(y_m - 10) < 2) & (np.abs(x_m - 20) < 10)
    is_deep = (np.abs(y_m - 10) < 1) & (np.abs(x_m - 20) < 9)
    assert np.isnan(values[is_deep & (x_m < 19)]).all()
    assert not np.isnan(values[~in_rack | (x_m > 20)]).any()  # The high area is above the rack.
    points = np.stack([x_m, y_m, np.where(x_m > 20, 5.5, 1)], axis=-1)[~in_rack]
    own = getattr(accuracy, f"{quantity}_map")(scenario, subject.stations, points)
    assert np.abs(values[~in_rack] - own).mean() < (0.04 if quantity == "coverage" else 1e-9)
    assert subject.title.endswith("at each area's own height")
    assert (subject.band_at(5, 5), subject.band_at(35, 5)) == ((1, 1), (5.5, 5.5))


def test_each_area_is_coloured_against_its_own_goal_and_has_its_verdict():
    areas = [area.replace(horizontal_m=0.15) for area in depot().areas]
    result = pyplace.evaluate(depot(areas=[areas[0].replace(coverage=0.6), areas[1]]), ANCHORS)
    figure = plots.placement(result)
    field = figure.data[-1]
    goals = np.where(np.array(field.x) < 15, 60, 95)
    is_best = field.z == len(figure.layout.coloraxis.colorbar.ticktext) - 1
    assert np.array_equal(is_best, field.customdata >= goals)
    assert (is_best & (field.customdata < 95)).any()
    dock, store = (label.text for label in figure.layout.annotations[-2:])
    assert dock == f"<b>dock</b><br>{result.areas[0].coverage:.1%}, meets its goal"
    assert store.startswith("<b>store</b>") and store.endswith("misses its goal")


def test_materials_have_their_own_colours_over_the_floor_plan():
    picture = {"picture": red_corner_picture(), "width_m": 16, "south_west_m": [38, 2]}
    scenario = depot(floor_plan=picture | {"rotation_deg": 90})
    figure = plots.placement(dataclasses.replace(depot_plan(), scenario=scenario))
    drawn = {trace.name: trace for trace in figure.data}
    assert len({drawn[name].line.color for name in ("Walls", "Walls, brick", "Racks")}) == 3
    (image,) = figure.layout.images
    assert (image.x, image.y, image.sizex, image.sizey) == (30, 18, 8, 16)
    assert figure.data[-1].opacity < 1


def test_a_hundred_numbers_do_not_overlap():
    spots = np.random.default_rng(0).uniform(0, [120, 60], (100, 2))
    layout = plots.placement(hall_plan(120, 60, spots)).layout
    pixel_m = np.ptp(layout.xaxis.range) / 470  # on the smallest map that is shown
    boxes = []
    for label in layout.annotations:
        half = pixel_m * np.array([8 * (len(label.text) - len("<b></b>")) + 2, 16]) / 2
        boxes.append(shapely.box(*([label.ax, label.ay] - half), *([label.ax, label.ay] + half)))
    assert len(re.findall(r"\d+", " ".join(label.text for label in layout.annotations))) == 100
    assert shapely.union_all(boxes).area == pytest.approx(shapely.area(boxes).sum())
