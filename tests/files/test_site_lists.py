"""Lists of sites and walls as regulators and vendors write them."""

import json

import pytest
from support import says

import pyplace
from pyplace import InputError
from pyplace.files import uploads
from pyplace.files.document import from_document
from pyplace.files.source import Source
from pyplace.files.station_file import stations_in

TOWN = {
    "preset": "5g-drone",
    "targets": {"area": [[-200, -200], [200, -200], [200, 200], [-200, 200]], "altitude_m": 60},
}
ROOM = {
    "preset": "uwb-ranging",
    "targets": {"area": [[0, 0], [10, 0], [10, 6], [0, 6]], "altitude_m": 1.2},
}
MASTS = [(-150, 220), (230, 220), (150, -220)]


def scored(text, document=TOWN, **options):
    return stations_in(Source("a.csv", text.encode()), from_document(document), options)


def opened(key, text, document=TOWN, heading="stations", **keys):
    document = document | {heading: {key: "a.csv", **keys}}
    return from_document(document, lambda name: Source(name, text.encode()))


def sites(headings, *rows, mark=","):
    lines = [f"{x}{mark}{y}{mark}{row}" for (x, y), row in zip(MASTS, rows, strict=False)]
    return "\n".join([f"x{mark}y{mark}{headings}", *lines])


def codes(found):
    return [warning.code for warning in found.warnings]


@pytest.mark.parametrize(
    "row",
    [
        "S{n},{x},{y},30,{turn}",
        ",{x},{y},30,{turn}",
        "S{n}_{k},{x},{y},{lower},{turn}",  # a name for each cell, and a height for each band
        "S{n},{moved},{y},30,{turn}",  # the corners of a roof
        "{number},{x},{y},30,{turn}",
    ],
)
def test_a_row_for_each_sector_is_one_mast_in_every_role(row):
    text = "site,x,y,height,azimuth\n" + "\n".join(
        row.format(
            n=n, k=k, x=x, y=y, turn=10 * n + 120 * k, lower=30 - k, moved=x + 4 * k,
            number=3 * n + k + 1,
        )
        for n, (x, y) in enumerate(MASTS)
        for k in range(3)
    )  # fmt: skip
    wanted, stations = [[x, y, 30] for x, y in MASTS], scored(text)
    assert (stations.positions.tolist(), stations.azimuths_deg.tolist()) == (wanted, [0, 10, 20])
    assert codes(stations) == ["sectors_merged"]
    upload = uploads.Upload(Source("a.csv", text.encode()), "fixed")
    dropped = uploads.with_files(from_document(TOWN), [upload]).stations
    assert (dropped.fixed.tolist(), dropped.azimuth_deg, dropped.count) == (wanted, (0, 10, 20), 4)
    if "number" not in row:
        assert opened("candidates", text, count=3).stations.candidates.tolist() == wanted


def test_single_panels_and_stacked_anchors_are_stations_of_their_own():
    panels = "site,x,y,z,azimuth\nA,0,0,30,0\nA,0,0,30,120\nA,0,0,30,120"
    stations = scored(panels, TOWN | {"sensor": {"sectors": 1}})
    assert (stations.azimuths_deg.tolist(), codes(stations)) == ([0, 120], ["rows_repeated"])
    stacked = scored("name,x,y,z\npole,0,0,0.3\npole,0,0,2.5", ROOM)
    assert (len(stacked), stacked.warnings) == (2, ())


@pytest.mark.parametrize("names", ["ABAB", "ABCD", "    "])
def test_anchors_listed_twice_give_no_second_view(names):
    rows = [f"{name},{10 * (n % 2)},-1,2.5" for n, name in enumerate(names)]
    text = "\n".join(["name,x,y,z", *rows])
    result = pyplace.evaluate(from_document(ROOM), scored(text, ROOM))
    assert (len(result.stations), result.coverage) == (2, 0)
    assert says(result.warnings, "listed before", "lines 2 and 4; lines 3 and 5")
    for key in ("fixed", "candidates"):
        assert len(getattr(opened(key, text, ROOM, count=2).stations, key)) == 2
    numbered = opened("fixed", text, ROOM, fixed_names=list("abcd"))
    assert (len(numbered.stations.fixed), codes(numbered)) == (4, ["rows_repeated"])


def test_a_saved_plan_reads_back_whole_with_stations_on_one_spot(paper, tmp_path):
    result = pyplace.evaluate(paper, [[0, 0], [0, 0], [40, 5], [9, 30]])
    for name in ("a.csv", "a.json"):
        pyplace.save(result, tmp_path / name)
        stations = pyplace.read_stations(tmp_path / name, paper)
        assert (len(stations), stations.warnings) == (4, ())


@pytest.mark.parametrize(
    ("cells", "azimuths", "warned"),
    [
        (["NE", "south-west", "N 30 W"], [45, 225, 330], []),
        (["0/120/240", '"10, 130, 250"', "20-140-260"], [0, 10, 20], []),
        (['"0,120,240"', "30°;150°;270°", "N / ESE / WSW"], [0, 30, 0], []),
        (["10 30", '"10,5"', "90"], [10.5, 10.5, 90], []),
        (["0/90", "10", "20"], [0, 10, 20], ["sectors_differ"]),
        (["omni", "omni", "omni"], None, ["azimuths_left_out"]),
        (["", "n/a", ""], None, []),
    ],
)
def test_azimuths_as_people_write_them(cells, azimuths, warned):
    stations = scored(sites("Antenna Azimuth (°)", *cells))
    found = None if stations.azimuths_deg is None else stations.azimuths_deg.tolist()
    assert (found, codes(stations)) == (azimuths, warned)


@pytest.mark.parametrize(
    ("heading", "cells", "mark"),
    [
        *(
            (heading, ["1.2", "0.95"], ",")
            for heading in ("Cost (k€)", "price_kUSD", "Cost (EUR thousands)", "Capex £'000")
        ),
        ("Kosten in TEUR", ["1,2", "0,95"], ";"),
        ("Price (M$)", ["0.0012", "0.00095"], ","),
        ("cost", ["1.200", "950"], ";"),
        ("cost", ["1,200", "950"], ";"),
        ("cost", ["1.200", "950"], ","),
        ("cost", ["1.200", "950,00"], ";"),
        ("Baukosten", ["1.200,-", "950,-"], ";"),
        ("cost", ["$1.2k", "950"], ","),
        ("Cost (k€)", ["1.2 k€", "0.95"], ","),
    ],
)
def test_costs_in_thousands_and_with_thousands_marks(heading, cells, mark):
    scenario = opened("candidates", sites(heading, *cells, mark=mark), count=2)
    assert (scenario.stations.candidate_costs.tolist(), scenario.warnings) == ([1200, 950], ())


def test_a_doubtful_cost_or_azimuth_is_never_passed_over():
    with pytest.raises(InputError, match=r"line 2: '1\.200'.*thousands mark"):
        opened("candidates", sites("cost", "1.200", "2.500", mark=";"))
    decimal = opened("candidates", sites("cost", "1.200", "0.950"), count=2)
    assert decimal.stations.candidate_costs.tolist() == [1.2, 0.95]
    for heading in ("Cost (€/m)", "Annual rent", "cost of power"):
        assert says(opened("candidates", sites(heading, 1, 2), count=2).warnings, "cost = 3")
    assert says(scored(sites("magnetic azimuth", 1, 2)).warnings, "azimuth = 3")


@pytest.mark.parametrize(
    ("headings", "row"),
    [
        ("structure_height,rx_ant_height,tx_ant_height,rx_azimuth,tx_ant_azimuth", "60,9,22,5,10"),
        ("STUCT_HT,TX_ANT_HT,SITE_ELEV,TX_ANT_AZIM", "60,22,80,10"),
        ("Tower Height AGL,Antenna Height,Sector 1 Azimuth,Sector 2 Azimuth", "60,22,10,130"),
        ("Gebäudehöhe,Antennenhöhe,Azimut", "60,22,10"),
        ("elevation,tower_height,az1", "80,22,10"),
        ("height,height_unit,az", "2200,cm,10"),
    ],
)  # fmt: skip
def test_the_antenna_beats_what_carries_it(headings, row):
    stations = scored(sites(headings, row))
    assert (stations.positions[0, 2], stations.azimuths_deg.tolist()) == (22, [10])


@pytest.mark.parametrize(
    "heading", ["heightType", "Altitude reference", "vertical_datum", "AGL/AMSL"]
)
def test_a_column_says_what_heights_are_measured_from(heading):
    text = sites(f"height,{heading}", "105,AMSL", "26,agl", "107,NAVD88")
    with pytest.raises(InputError, match=r"above sea level.*ground_m"):
        scored(text)
    assert scored(text, TOWN | {"ground_m": 80}).positions[:, 2].tolist() == [25, 26, 27]
    assert scored(text, height_reference="ground").positions[:, 2].tolist() == [105, 26, 107]
    assert codes(scored(text.replace("agl", "roof"))) == ["column_unused"]
    point = {"type": "Point", "coordinates": [8, 47]}
    feature = json.dumps({"geometry": point, "properties": {"height": 105, heading: "AMSL"}})
    assert scored(feature, TOWN | {"ground_m": 80, "origin": [47, 8]}).positions[0, 2] == 25


def test_heights_above_the_ellipsoid_are_doubted_wherever_the_ground_is_given():
    def track(headings, *rows, **top):
        return opened("history", sites(headings, *rows), top, "targets")

    for heading in ("height_above_ellipsoid", "alt_ellipsoid", "HAE"):
        assert "ellipsoid_heights" in codes(track(heading, 148, 150, ground_m=100))
    assert "ellipsoid_heights" not in codes(track("HAE", 148, 150))
    both = track("alt_ellipsoid,altitude_msl", "148,101", "150,103", ground_m=100)
    assert (sorted(both.targets.positions[:, 2]), both.warnings) == ([1, 3], ())
    typed = sites("height,height_type", "148,HAE")
    assert codes(scored(typed, TOWN | {"ground_m": 100})) == ["ellipsoid_heights"]


def test_logs_with_z_down():
    rows = "".join(f"\n{n / 2},{n % 3},{-0.6 * min(n, 12 - n)}" for n in range(13))
    warnings = opened("history", "x,y,z" + rows, {}, "targets").warnings
    assert says(warnings, '"z-down"', '"ned"')
    assert not says(warnings, "y-up")
    east, north, up = opened("history", "PN,PE,PD" + rows, {}, "targets").targets.positions.T
    assert (east.max(), north.max(), up.max()) == pytest.approx((2, 6, 3.6))
    assert says(scored("x,y,z\n0,0,-2\n9,0,-3", ROOM).warnings, "z-down")


@pytest.mark.parametrize(
    ("others", "count", "warned"),
    [
        (["door,10,1,0,0", "window,2,6,0,0"], 4, ["features_left_out"]),
        (["Door 1,10,1,,"], 4, ["features_left_out"]),
        (["socket,10,1,0,0", "socket,10,3,0,0"], 4, ["features_left_out"]),
        (["wall,10,1,0,0", "wall,10,3,0,0", "wall,2,6,0,0"], 7, ["walls_from_points"]),
        (["wall,3,3,0,0", "door,1,0,0,0", "door,4,6,5,6"], 7, []),
    ],
)
def test_a_door_with_one_position_is_no_wall(others, count, warned):
    room = ["wall,0,0,10,0", "wall,10,0,10,6", "wall,10,6,0,6", "wall,0,6,0,0"]
    scenario = opened("walls", "\n".join(["kind,x1,y1,x2,y2", *room, *others]), ROOM, "obstacles")
    assert (len(scenario.obstacles.walls), codes(scenario)) == (count, warned)


def test_a_wall_in_a_table_may_begin_above_the_ground():
    text = "x1 (cm),y1,x2,y2,base_height,height\n500,0,500,600,200,300\n0,0,900,0,,250"
    obstacles = opened("walls", text, ROOM, "obstacles").obstacles
    assert obstacles.walls.tolist() == [[0, 0, 9, 0, 2.5]]
    assert obstacles.core().is_inside([[5, 3, 1], [5, 3, 2.5]]).tolist() == [False, True]
