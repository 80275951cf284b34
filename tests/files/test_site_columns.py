"""What a file says of stations beside their places: costs, azimuths, and blank heights."""

import json

import pytest
from support import says

import pyplace
from pyplace import InputError
from pyplace.files import uploads
from pyplace.files.document import from_document
from pyplace.files.source import Source

TARGETS = {"positions": [[5, 5, 40], [60, 40, 45]]}
BEAM = {"beamwidth_deg": [65, 65]}
TOWER = {"buildings": [{"outline": [[20, 0], [40, 0], [40, 20], [20, 20]], "height_m": 30}]}


def opened(key, text, stations=(), **top):
    document = {"targets": TARGETS, "stations": {key: "a.csv", **dict(stations)}, **top}
    return from_document(document, lambda name: Source(name, text.encode()))


def sites(heading, *cells, mark=","):
    rows = [f'{9 * n}{mark}{n * n}{mark}9{mark}"{cell}"' for n, cell in enumerate(cells)]
    return "\n".join([mark.join(["x", "y", "z", heading]), *rows])


def codes(remarks):
    return [remark.code for remark in remarks]


@pytest.mark.parametrize(
    ("text", "costs"),
    [
        (sites("Cost (EUR)", 1200, 0.5), [1200, 0.5]),
        (sites("site_price", "$1,200", "$ 12,000.50", "$7"), [1200, 12000.5, 7]),
        (sites("Kosten", "1.200 €", "12.000,50 €", "7,5 €", mark=";"), [1200, 12000.5, 7.5]),
        (sites("cost", "CHF 1'200", "950 chf"), [1200, 950]),
    ],
)
def test_costs_as_people_write_them(text, costs):
    scenario = opened("candidates", text, {"budget": 9})
    assert (scenario.stations.candidate_costs.tolist(), scenario.warnings) == (costs, ())


def test_a_cost_may_be_a_property_or_a_named_column():
    features = [
        {"geometry": {"type": "Point", "coordinates": [8, 47 + n / 1e3]}, "properties": said}
        for n, said in enumerate([{"cost": 5}, {"cost": "7"}, {}])
    ]
    text = json.dumps({"features": features})
    scenario = opened("candidates", text, {"cost": 2}, origin=[47, 8])
    assert scenario.stations.candidate_costs.tolist() == [5, 7, 2]
    named = {"candidates": {"file": "a.csv", "cost": "rent"}}
    assert opened("candidates", sites("rent", 3, 4), named).stations.candidate_costs.sum() == 7


def test_doubtful_costs_are_told():
    assert codes(opened("candidates", sites("cost", 900, ""), sensor={}).warnings) == [
        "blank_costs"
    ]
    assert says(opened("candidates", sites("cost", "$9", "€9"), sensor={}).warnings, "$ and €")
    with pytest.raises(InputError, match=r"line 3.*'ask' in the column 'cost'"):
        opened("candidates", sites("cost", 900, "ask"), sensor={})


@pytest.mark.parametrize(
    ("key", "heading"),
    [(key, heading) for key in ("candidates", "fixed", "start") for heading in ("cost", "azimuth")],
)
@pytest.mark.parametrize("cells", [(10, 20, 30, 40), (-720, "ask", "1,200", "")])
def test_a_column_alone_leaves_a_scenario_in_format_1(key, heading, cells):
    scenario = opened(key, sites(heading, *cells))
    assert scenario == opened(key, sites("remark", *cells))
    assert (scenario.format_version, scenario.objective, scenario.warnings) == (1, "pcrb", ())
    is_told = (key, heading) in (("candidates", "cost"), ("fixed", "azimuth"))
    assert ("column_unused" in codes(scenario.notes)) == is_told


@pytest.mark.parametrize("top", [{"sensor": BEAM}, {"preset": "5g-drone"}])
def test_fixed_stations_keep_their_azimuths_if_the_sensor_has_a_direction(top):
    text = sites("azimuth", 10, -20)
    assert opened("fixed", text, **top).stations.azimuth_deg == (10, 340)
    assert opened("fixed", text, preset="uwb-tdoa").stations.azimuth_deg is None


def test_stations_to_score_need_no_sound_azimuths_or_costs_that_are_not_used(paper, write):
    path = write("a.csv", "x,y,azimuth,cost\n0,0,720,ask\n9,0,,-1")
    assert pyplace.load_stations(path, paper, on_warning=pytest.fail).tolist() == [[0, 0], [9, 0]]
    with pytest.raises(InputError, match=r"line 2.*720"):
        pyplace.read_stations(path, paper.replace(sensor=BEAM))


def test_an_upload_replaces_the_costs_and_azimuths_of_the_file_before():
    scenario = opened("candidates", sites("cost", 1, 2, 3), sensor=BEAM)
    for key, text in [
        ("fixed", sites("azimuth", 10, 20)),
        ("fixed", sites("azimuth", 30)),
        ("candidates", sites("cost", 4, 5)),
    ]:
        scenario = uploads.with_files(scenario, [uploads.Upload(Source("b", text.encode()), key)])
    site = scenario.stations
    assert (site.azimuth_deg, site.candidate_costs.tolist()) == ((30,), [4, 5])


@pytest.mark.parametrize("key", ["fixed", "candidates"])
@pytest.mark.parametrize("text", ["x,y,z\n30,10,\n0,30,\n50,9,4", "x,y\n30,10\n0,30\n50,9"])
def test_a_blank_height_inside_a_footprint_is_on_that_roof(write, key, text):
    scenario = opened(key, text, {"height_m": 4, "count": 3}, obstacles=TOWER)
    assert getattr(scenario.stations, key)[:, 2].tolist() == [34, 4, 4]
    scored = pyplace.evaluate(scenario, pyplace.read_stations(write("a.csv", text), scenario))
    assert (scored.stations[:, 2].tolist(), scored.broken_rules) == ([34, 4, 4], ())
