"""The figures of a moving target, and the asset and the warning time in the report."""

import io
import re
from xml.etree import ElementTree

import ezdxf
import numpy as np
import pytest
from planned_sites import box, sections

import pyplace
from pyplace import InputError, plots
from pyplace.files.writers.saving import render

CAMERA = {"measures": "bearing", "angle_error_deg": 0.5, "max_range_m": 400}


def guarded(warning_s, toward=(0, 0)):
    """At 10 m/s, a camera 100 m east of the asset warns for 50 s from the east and 30 s west."""
    return pyplace.Scenario(
        sensor=CAMERA,
        goal={"warning_s": warning_s},
        targets={"altitude_m": 20},
        motion={"toward": toward, "speed_mps": 10},
    )


def test_the_warning_is_drawn_by_compass_direction_with_its_goal():
    figure = plots.warning_by_direction(pyplace.track(guarded(40), [[100, 0]]))
    warnings, goal = figure.data
    by_direction = dict(zip(warnings.theta, warnings.r, strict=True))
    assert (by_direction[90], by_direction[270]) == pytest.approx((50, 30), abs=1.01)
    assert set(goal.r) == {40}
    axis = figure.layout.polar.angularaxis
    assert (axis.direction, axis.rotation) == ("clockwise", 90)
    assert dict(zip(axis.tickvals, axis.ticktext, strict=True))[90] == "E"


def test_the_error_along_a_route_has_its_gaps_and_its_goal():
    scenario = pyplace.Scenario(
        sensor=CAMERA,
        goal={"horizontal_m": 3, "vertical_m": 4},
        targets={"area": box(-300, -300, 300, 300), "altitude_m": [20, 80]},
        motion={
            "routes": [[[-900, 90, 50], [0, 90, 50]], [[0, 50, 50], [90, 50, 50]]],
            "look_s": 2,
        },
    )
    tracking = pyplace.track(scenario, [[-50, 0], [50, 0]])
    errors, gaps, goal = plots.route_errors(tracking, 1).data
    errors_m = tracking.routes[0].errors_m
    is_lost = np.isinf(errors_m)
    assert is_lost.any() and np.array_equal(gaps.x, 2 * np.flatnonzero(is_lost))
    np.testing.assert_array_equal(errors.y, np.where(is_lost, np.nan, errors_m))
    assert goal.y == (5, 5) and min(gaps.y) > np.nanmax(errors.y)
    assert {trace.name for trace in plots.route_errors(tracking).data} >= {"Route 1", "Route 2"}
    both = plots.route_errors({"a": tracking, "<b>": tracking}, 2)
    assert [trace.name for trace in both.data[:2]] == ["a, route 2", "&lt;b&gt;, route 2"]
    assert "Error along" in render(tracking, ".html")
    with pytest.raises(InputError, match="routes"):
        plots.route_errors(tracking, [3])
    with pytest.raises(InputError, match="needs an asset"):
        plots.warning_by_direction(tracking)


@pytest.mark.parametrize(
    ("warning_s", "toward", "headline"),
    [
        (20, box(-30, -20, 30, 20), "at least 20 s of warning"),
        (40, (0, 0), "misses the warning time"),
    ],
)
def test_the_report_gives_the_warning_time_and_marks_the_asset(warning_s, toward, headline):
    result = pyplace.evaluate(guarded(warning_s, toward), [[100, 0]])
    report = sections(result)
    assert headline in report[""] and f"warning of {result.warning_s:.0f} s or more" in report[""]
    assert "Warning time by direction" in report and "10 m/s" in report["Assumptions"]
    assert not re.search(r"[a-z]_[a-z]", " ".join(report.values()))
    (asset,) = (trace for trace in plots.placement(result).data if trace.name == "Asset")
    assert np.nanmin(asset.x) == pytest.approx(-np.nanmax(asset.x))
    sheet = ElementTree.fromstring(render(result, ".svg", figure="drawing"))
    assert "Asset" in [text.text for text in sheet.iterfind(".//*[@class='name']")]
    assert "PYPLACE-ASSET" in render(result, ".dxf")


def test_the_tracking_report_says_what_it_assumed():
    report = sections(pyplace.track(guarded(40), [[100, 0]]))
    assert "10 m/s" in report["Assumptions"] and "reaches 400 m" in report["Assumptions"]
    assert not re.search(r"[a-z]_[a-z]", report["Assumptions"])


def test_numbers_on_one_mast_do_not_hide_each_other_in_a_cad_file():
    result = pyplace.evaluate(guarded(20), [[100, 0]] * 3)
    drawing = ezdxf.read(io.StringIO(render(result, ".dxf")))
    numbers = [each.get_attrib("NUMBER").dxf for each in drawing.modelspace().query("INSERT")]
    assert (-np.diff([number.insert.y for number in numbers]) > numbers[0].height).all()
    assert "area" not in render(result, ".csv").splitlines()[0]  # A ring's parts are not places.


def test_the_report_gives_the_proven_ceiling_on_detection():
    scenario = pyplace.Scenario(
        sensor=CAMERA | {"max_range_m": 60},
        goal={},
        targets={"area": box(0, 0, 400, 100), "altitude_m": 20},
        stations={"candidates": [[50, 50], [200, 50], [400, 0]], "count": 2, "height_m": 19},
    )
    result = pyplace.solve(scenario, effort=0.05)
    assert result.coverage - 0.01 <= result.coverage_bound < 0.6
    words = f"no plan of as many sensors covers more than {result.coverage_bound:.0%}"
    assert words in sections(result)["Assumptions"]
