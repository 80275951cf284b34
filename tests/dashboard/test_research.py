"""Named curves beside the paper's methods, echoes between stations, and a range of heights."""

import io
import zipfile
from functools import partial

import numpy as np
import pytest
from app_pages import do, field, look, opened, refusal, settled, texts, then

import pyplace
from pyplace.accuracy.summary import percent
from pyplace.dashboard.panels import settings, site_controls
from pyplace.dashboard.state import edits
from pyplace.dashboard.state.session import Session
from pyplace.dashboard.views import curves
from pyplace.scenario.deployment import Deployment

pytestmark = pytest.mark.usefixtures("quick")
MINE = Deployment(np.array([[0.0, 5, 20], [10, 20, 20], [35, 15, 20], [45, 20, 20]]))


@pytest.mark.slow
def test_a_named_plan_gets_a_curve_and_is_left_out_at_another_count(paper):
    app = look(do(opened(), partial(edits.use_own_plan, stations=MINE)), "Figures")
    field(app, "Keep the plan on screen as a curve named").set_value("<b>mine")
    app.session_state.view = "Figures"
    session = settled(app.run()).session_state.session
    table = texts(look(app, "Figures"), "summary")[0]
    assert "<b>mine" in table and f"{pyplace.evaluate(paper, MINE).pcrb_m2:.4e}" in table
    assert f"own={{'<b>mine': {MINE.positions.tolist()}}}" in look(app, "Share").code[-1].value

    look(do(app, lambda s: s.update(count=5)), "Figures")
    assert any("Left out" in text and "4 stations" in text for text in texts(app, "aside"))
    assert len(session.curves) == 1


def test_a_curve_cannot_take_a_methods_name(paper):
    keep = partial(curves.keep, text="search", plan=pyplace.evaluate(paper, MINE))
    assert "Choose another name" in refusal(Session(paper, paper), keep)


@pytest.mark.slow
def test_the_papers_figures_come_as_pdfs(paper):
    with zipfile.ZipFile(io.BytesIO(curves.zipped_figures(pyplace.compare(paper)))) as archive:
        assert [archive.read(name)[:4] for name in archive.namelist()] == [b"%PDF"] * 3


@pytest.mark.slow
def test_the_switch_for_pairs_changes_the_coverage_and_brings_their_plot():
    masts = [[0, 0, 25], [200, 0, 25], [200, 150, 30], [0, 150, 20]]
    alone = pyplace.Scenario(
        sensor={"range_error_m": 0.3},
        radio=pyplace.load("drone-corridor").radio,
        goal={"horizontal_m": 0.5},
        targets={"positions": [[80, 60, 70]]},
        stations={"count": 4, "fixed": masts},
    )
    app = opened(alone)

    def switch(is_on):
        app.session_state.view = "Map"
        next(each for each in app.toggle if each.label.startswith("Stations hear")).set_value(is_on)
        return settled(app.run()).session_state.session.scenario

    assert switch(True) == alone.replace(multistatic=True)
    paired = pyplace.evaluate(alone.replace(multistatic=True), masts).coverage
    assert texts(app, "verdict")[0].startswith(percent(paired))
    do(app, lambda s: s.update(sync_error_m=1))
    assert any("clocks get worse" in each.value for each in look(app, "Figures").markdown)
    assert switch(False) == alone


def test_a_range_of_heights_is_typed_and_outlasts_other_changes(paper):
    session = then(Session(paper, paper), partial(settings.set_height, text="5 to 30"))
    assert session.scenario == paper.replace(height_range_m=[5, 30])
    then(
        session,
        partial(site_controls.pick_sensor, name="uwb-ranging"),
        partial(site_controls.set_mount, mount="ground"),
        partial(edits.use_own_plan, stations=MINE),
        lambda s: edits.pin(s, MINE, frozenset({0})),
    )
    site = session.scenario.stations
    assert site.height_range_m == (5, 30) and site.fixed.tolist() == [[0, 5, 20]]
    assert refusal(session, partial(settings.set_height, text="30 to"))
    site = then(session, partial(settings.set_height, text="12")).scenario.stations
    assert (site.height_m, site.height_range_m) == (12, None)


@pytest.mark.slow
def test_the_page_shows_a_range_of_heights():
    app = opened(pyplace.load("drone-area").replace(count=2, height_range_m=[5, 30]))
    assert field(app, "Height (m)").value == "5 to 30" and not texts(app, "remark problem")
