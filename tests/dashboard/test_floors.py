"""Plans of floors: CAD drawings, robots' maps and pictures, and the files that come back."""

import io
from functools import partial

import ezdxf
import numpy as np
import pytest
from app_pages import dropping, look, on_the_map, opened, refusal, texts, then
from browser import idle, settled
from map_pages import YARD, click, linked, press, small_office
from PIL import Image
from playwright.sync_api import expect

import pyplace
from pyplace.dashboard.map import floor_plan
from pyplace.dashboard.state import address, edits
from pyplace.dashboard.state.session import Session
from pyplace.dashboard.uploads import loading
from pyplace.files.link import from_token
from pyplace.files.writers.saving import render
from pyplace.scenario.zones import to_shape

pytestmark = pytest.mark.usefixtures("quick")
WITH_RACK = {"layers": {"A-WALL": "glass", "STORAGE": {"material": "rack", "height_m": 2}}}


def from_the_paper(*changes):
    paper = pyplace.load("paper")
    return then(Session(paper, paper, example="paper"), *changes)


def read_with(options):
    return lambda session: loading.read_with(session, session.files.drawing, options)


def racks(session):
    return session.scenario.obstacles.buildings.materials.count("rack")


def saved(kind, *images):
    images[0].save(file := io.BytesIO(), kind, save_all=kind == "PDF", append_images=images[1:])
    return file.getvalue()


def test_a_drawing_starts_an_indoor_site_whose_rooms_become_areas():
    session = from_the_paper(dropping({"office.dxf": small_office()}))
    scenario = session.scenario
    assert session.is_blank and session.next_view == "Layers"
    assert (scenario.sensor.measures, scenario.stations.mount) == ("ranging", "ceiling")
    assert refusal(session, on_the_map(kind="room", at=[-5, 4], area=None))

    then(session, on_the_map(kind="room", at=None, area=None))
    assert to_shape(session.scenario.targets.area).area == pytest.approx(12.1 * 8, rel=0.12)
    then(session, on_the_map(kind="room", at=[3, 4], area=None))
    room, _ = session.scenario.areas
    assert to_shape(room.area).area == pytest.approx(6 * 8, rel=0.02)
    assert "an area already" in refusal(session, on_the_map(kind="room", at=[2, 5], area=None))

    areas = session.scenario.areas
    then(session, read_with(WITH_RACK))
    assert session.scenario.areas == areas
    assert session.scenario.obstacles.leaky_names == ("glass", "rack")


def test_a_drawings_racks_come_and_go_with_it_and_drawn_ones_stay():
    drawn = {"rings": [[[1, 5], [2, 5], [2, 7], [1, 7]]], "height": 2, "material": "rack"}
    session = from_the_paper(
        dropping({"office.dxf": small_office()}),
        read_with(WITH_RACK),
        on_the_map(kind="racks", rows=[drawn]),
        on_the_map(kind="room", at=None, area=None),
    )
    assert racks(session) == 2
    assert racks(then(session, read_with({"layers": ["A-WALL"]}))) == 1
    assert racks(then(session, read_with(WITH_RACK))) == 2
    then(session, lambda s: loading.remove(s, s.files.drawing))
    assert len(session.scenario.obstacles.buildings) == racks(session) == 1


def test_a_wall_that_was_changed_by_hand_is_not_read_again():
    session = from_the_paper(dropping({"office.dxf": small_office()}))
    brick = session.scenario.obstacles.buildings.made_of("brick")
    then(session, lambda s: s.update(buildings=brick), on_the_map(kind="room", at=None, area=None))
    assert session.scenario.obstacles.buildings == brick and session.files.drawing is None


def test_a_robots_map_is_dropped_with_its_picture():
    cells = np.zeros((60, 100), np.uint8)
    cells[2:-2, 2:-2] = 254
    keys = "image: map.pgm\nresolution: 0.1\norigin: [0, 0, 0]\nnegate: 0\n"
    keys += "occupied_thresh: 0.65\nfree_thresh: 0.196\n"
    files = {"map.yaml": keys, "map.pgm": saved("PPM", Image.fromarray(cells))}
    session = from_the_paper(dropping(files), on_the_map(kind="room", at=[5, 3], area=None))
    assert [(file.name, file.error) for file in session.files.loaded] == [("map.yaml", "")]
    assert to_shape(session.scenario.targets.area).area == pytest.approx(9.6 * 5.6, rel=0.02)


def test_a_picture_is_saved_with_the_scenario_and_changes_no_figure(write):
    session = Session(YARD, YARD)
    key = session.key()
    then(session, dropping({"plan.png": saved("PNG", Image.new("L", (60, 30), 90))}))
    np.testing.assert_allclose(session.scenario.floor_plan.corners_m[[0, 2]], [[-10, 0], [50, 30]])
    then(session, on_the_map(kind="turn picture", turn=90))
    np.testing.assert_allclose(session.scenario.floor_plan.corners_m[[0, 2]], [[35, -15], [5, 45]])
    assert session.key() == key and from_token(address.link(session)["s"]) == YARD

    file = render(session.presented(pyplace.evaluate(YARD, YARD.stations.fixed)), ".json")
    assert from_the_paper(dropping({"result.json": file})).scenario == session.scenario
    assert then(session, edits.remove_picture).scenario == YARD


def test_another_page_of_a_pdf_takes_the_place_of_the_first():
    pages = saved("PDF", Image.new("L", (200, 100), 0), Image.new("L", (100, 100), 200))
    session = then(Session(YARD, YARD), dropping({"set.pdf": pages}))
    first = session.scenario.floor_plan
    second = then(session, partial(loading.show_page, page=2)).scenario.floor_plan
    assert session.picture.pages == 2 and second.width_m == first.width_m
    assert (first.height_m, second.height_m) == pytest.approx((30, 60), rel=0.01)


def test_a_damaged_picture_is_listed_with_the_reason():
    cut_short = saved("PNG", Image.effect_noise((99, 99), 50))[:500]
    session = then(Session(YARD, YARD), dropping({"a.png": cut_short}))
    assert session.scenario is YARD and session.files.loaded[0].error.startswith("a.png: ")


def test_scaling_holds_the_first_spot_still():
    session = then(Session(YARD, YARD), dropping({"a.png": saved("PNG", Image.new("L", (2, 1)))}))
    plan = session.scenario.floor_plan.replace(width_m=20, south_west_m=(0, 0))
    scaled = floor_plan.scaled(plan, (4, 6), (7, 2), 15)
    assert (scaled.south_west_m, scaled.width_m) == ((-8, -12), 60)
    for end, length_m in (((4, 6), 1), ((7, 2), 0), ((7, 2), np.nan), ((7, 2), 1e9)):
        with pytest.raises(pyplace.InputError, match="Mark two different spots"):
            floor_plan.scaled(plan, (4, 6), end, length_m)


def test_without_a_browser_the_page_says_which_files_need_one(monkeypatch):
    for view in ("downloads", "sharing"):
        monkeypatch.setattr(f"pyplace.dashboard.views.{view}.missing_chrome", lambda: "No Chrome.")
    app = look(opened(YARD), "Share")
    off = {each.proto.label for each in app.get("download_button") if each.proto.disabled}
    assert "No Chrome." in texts(app, "remark warning")
    assert {"Report (.pdf)", "Drawing (.png)"} <= off
    assert not {"Report (.html)", "Drawing (.dxf)", "Drawing (.svg)"} & off


def test_a_drawing_goes_from_the_drop_box_to_a_drawing(visit, server):
    page = visit(server[0])
    file = {"name": "office.dxf", "mimeType": "image/vnd.dxf", "buffer": small_office().encode()}
    page.locator(".drop-box input").set_input_files(file)
    expect(page.locator(".drawing-size")).to_have_text("That makes it 12.5 m by 8.4 m.")
    ticked = page.locator(".layer-preview .ticked")
    expect(ticked).to_have_count(1)
    idle(page)
    page.get_by_role("combobox", name="Material of layer 1").click()
    page.get_by_role("option", name="plasterboard").click()
    expect(ticked).not_to_have_attribute("style", "stroke: currentcolor;")
    idle(page)
    page.locator('[class*="st-key-layer_"]', has_text="STORAGE").locator("label").click()
    expect(ticked).to_have_count(2)
    idle(page)

    page.get_by_role("button", name="Pick rooms").click()
    expect(page.locator(".site-map")).to_have_attribute("data-tool", "room")
    settled(page)
    click(page, (3, 4))
    settled(page)
    press(page, "Whole floor")
    expect(page.locator(".area-label.met, .area-label.missed")).to_have_count(2)
    assert linked(page).obstacles.leaky_names == ("plasterboard",)

    page.get_by_role("tab", name="Share").click()
    with page.expect_download() as download:
        page.get_by_role("button", name="Drawing (.dxf)").click()
    anchors = ezdxf.readfile(download.value.path()).modelspace().query("INSERT")
    spots = np.array([anchor.dxf.insert.vec2 for anchor in anchors])
    assert len(spots) == 6 and 5000 < spots.max() < 12_100
