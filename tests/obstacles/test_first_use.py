"""What a newcomer does with files of obstacles."""

import json
import re
import runpy
import tomllib

import pytest
from map_writers import geojson
from obstacle_files import load_site
from shapely.geometry import box
from support import ROOT, says

import pyplace
from pyplace import InputError


@pytest.mark.parametrize(
    ("name", "content", "home"),
    [
        ("city.osm.pbf", b"\0\0\0\r", "buildings under"),
        ("map.osm", "<osm/>", "buildings under"),
        ("N49W124.hgt.zip", b"PK", "terrain under"),
        ("a.csv", "kind,x1,y1,x2,y2\nwall,0,0,4,0", "walls under"),
        ("a.geojson", geojson([(box(8, 47, 8.1, 47.1), {})]), "buildings under .* or area under"),
    ],
    ids=lambda value: value[:15],
)
def test_obstacles_in_place_of_a_scenario_are_shown_their_key(write, name, content, home):
    with pytest.raises(InputError, match=f"pyplace init.* as {home}"):
        pyplace.load(write(name, content))


def test_a_height_in_full_width_digits(tmp_path, write):
    ring = [[0, 0], [9, 0], [9, 9], [0, 0]]
    feature = {"geometry": {"type": "Polygon", "coordinates": [ring]}}
    path = write("a.geojson", json.dumps(feature | {"properties": {"height": "１２．５ｍ"}}))
    scenario = load_site(tmp_path, buildings={"file": str(path), "crs": "local"})
    assert scenario.obstacles.buildings[0].height_m == 12.5


def test_no_mast_is_advised_over_a_wall_that_has_no_top():
    stations = [[0, 0, 2], [1, 9, 2], [2, 4, 2]]
    for top, advice in (({}, "any height"), ({"height_m": 3}, "raise the masts")):
        scenario = pyplace.Scenario(
            preset="uwb-ranging",
            targets={"positions": [[6, 4, 1]], "known_height": True},
            obstacles={"walls": [{"line": [[3, -9], [3, 19]], **top}]},
        )
        assert says(pyplace.evaluate(scenario, stations).warnings, "blocking", advice)


def test_the_city_page_shows_its_scripts_scenario_and_a_clamped_pin_lands_on_a_roof(
    tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    written = runpy.run_path(str(ROOT / "examples" / "synthetic_city.py"))["SCENARIO"]
    page = (ROOT / "docs" / "city-plan.md").read_text(encoding="utf-8")
    assert tomllib.loads(re.search(r"(?s)```toml\n(.*?)```", page)[1]) == tomllib.loads(written)
    scenario, path = pyplace.load("city.toml"), tmp_path / "plan.kml"
    on_roofs = pyplace.evaluate(scenario, [[50, 50], [-50, -50]]).stations
    too_high = pyplace.evaluate(scenario, on_roofs + [[0, 0, 40], [0, 0, 0]])
    pyplace.save(too_high, path)
    path.write_bytes(path.read_bytes().replace(b"relativeToGround", b"clampToGround", 1))
    assert pyplace.read_stations(path, scenario).positions == pytest.approx(on_roofs, abs=1e-6)
