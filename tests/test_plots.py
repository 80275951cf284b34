import numpy as np
from support import RING, random_scene

import pyplace
from pyplace import plots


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
