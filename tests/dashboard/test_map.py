import numpy as np
import pytest
from browser import changed, drag, drawn, shows
from playwright.sync_api import expect

import pyplace


@pytest.fixture
def page(server, visit):
    return visit(server[0])


def test_dragging_adding_and_removing_targets(page, paper):
    first, third = (page.locator(".target").nth(i).bounding_box() for i in (0, 2))
    scale = (third["x"] + third["width"] / 2 - first["x"] - first["width"] / 2) / 40
    scenario = changed(
        page, lambda: drag(page, page.locator(".target").first, 6 * scale, -3 * scale)
    )
    np.testing.assert_allclose(scenario.targets.positions[0], [6, 3, 13], atol=0.2)
    shows(page, pyplace.solve(scenario))
    scenario = changed(
        page, lambda: page.locator(".surface").dblclick(position={"x": 400, "y": 380})
    )
    assert scenario.targets.probabilities[4] == pytest.approx(0.2)
    scenario = changed(page, lambda: page.locator(".target").nth(1).press("Delete"))
    assert [8, 20, 13] not in scenario.targets.positions.tolist()
    shows(page, pyplace.solve(scenario))


def test_dragging_and_pinning_a_station(page, paper):
    drag(page, page.locator(".station.search").nth(2), 200, -80)
    expect(page.locator(".station.given")).to_have_count(4)
    own = pyplace.evaluate(paper, drawn(page, ".station.given"))
    shows(page, own)
    expect(
        page.get_by_text(f"{own.value / pyplace.solve(paper).value - 1:.1%} above")
    ).to_be_visible()
    scenario = changed(page, page.get_by_role("button", name="Pin and optimise").click)
    assert scenario.stations.fixed.tolist() == [own.stations[2].tolist()]
    shows(page, pyplace.solve(scenario))
