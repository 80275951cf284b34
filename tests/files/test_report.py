"""The report, as a colleague gets it: opened offline in Chromium, and printed."""

import csv
import dataclasses
import datetime
import re

import numpy as np
import pytest
from browser import QUIET, find_chromium
from planned_sites import ANCHORS, box, depot, depot_plan, sections
from support import BEST, HOSTILE, RING, real_file

import pyplace
from pyplace.files import examples
from pyplace.files.document import from_document
from pyplace.files.source import Source
from pyplace.files.writers.saving import render
from pyplace.findings import Finding
from pyplace.message import Key

KEYS = r"[a-z]_[a-z]|\[(sensor|goal|radio|stations|targets|obstacles)\]|--[a-z]|\bpreset\b"


@pytest.fixture(scope="module")
def chromium():
    api = pytest.importorskip("playwright.sync_api")
    with api.sync_playwright() as playwright:
        if not (path := find_chromium(playwright)):
            pytest.skip("Chromium is not installed")
        with playwright.chromium.launch(executable_path=path, args=QUIET) as browser:
            yield browser


@pytest.fixture
def opened(chromium, tmp_path):
    """Opens a result's report, which must load nothing else and raise no error."""
    page, faults, path = chromium.new_page(offline=True), [], tmp_path / "report.html"
    page.set_default_timeout(180_000)  # A busy machine is no failure.
    page.on("pageerror", faults.append)
    page.on("request", lambda asked: asked.url == path.as_uri() or faults.append(asked.url))

    def open_report(result):
        pyplace.save(result, path)
        page.goto(path.as_uri())
        page.wait_for_selector(".sheet .station")
        return page

    yield open_report
    page.close()
    assert faults == []


def page_count(page):
    return len(re.findall(rb"/Type\s*/Page\b", page.pdf(prefer_css_page_size=True)))


def stations_table(page):
    script = "table => [...table.rows].map(row => [...row.cells].map(cell => cell.textContent))"
    header, *cells = page.locator(".stations table").first.evaluate(script)
    return dict(zip(header, zip(*cells, strict=True), strict=True))


@pytest.mark.browser
@pytest.mark.parametrize("name", examples.NAMES)
def test_an_example_prints_on_a_few_pages(opened, name):
    result = pyplace.solve(pyplace.load(name), effort=0, certify=False)
    page = opened(result)
    # One or two for the client, the sheets, the installer's table and any appendix.
    assert page_count(page) - page.locator(".sheet").count() in (2, 3, 4)
    assert len(page.locator(".warnings p").all()) == len(result.warnings)
    assert not re.search(KEYS, page.inner_text("body"))
    heights_m = np.array(stations_table(page)["Height (m)"], float)
    np.testing.assert_allclose(heights_m, result.stations[:, 2], atol=0.005)


@pytest.mark.browser
def test_manhattan_has_one_count_of_buildings_and_it_is_in_the_appendix(opened):
    square = [[-250, -250], [250, -250], [250, 250], [-250, 250]]
    document = {
        "origin": [40.7783, -73.9547],
        "sensor": {"measures": "ranging", "range_error_m": 0.5},
        "goal": {"horizontal_m": 2, "vertical_m": 5},
        "targets": {"area": square, "altitude_m": [20, 60]},
        "obstacles": {"buildings": str(real_file("manhattan_buildings.geojson"))},
        "stations": {"mount": "roofs", "cost": 25_000},
    }
    spots = np.random.default_rng(0).uniform(-250, 250, (30, 2))
    page = opened(pyplace.evaluate(from_document(document, Source.read), spots))
    counts = re.findall(r"\d building", page.inner_text("body"))
    assert counts and counts == re.findall(r"\d building", page.inner_text(".appendix"))
    assert "breaks 1 of the site's rules" in page.inner_text(".verdict")  # Some are in the street.


@pytest.mark.browser
def test_no_station_is_left_out_to_save_a_page(opened, paper):
    page = opened(pyplace.evaluate(paper, np.random.default_rng(0).uniform(0, 50, (150, 2))))
    assert page_count(page) > 5
    assert page.locator(".stations table").first.locator("tr").count() == 151


@pytest.mark.browser
def test_the_verdict_and_the_installers_table(opened):
    scenario = pyplace.load("city-block").replace(
        fixed=[[40, 100]], fixed_names=[HOSTILE], cost=2500, notes=[HOSTILE], warnings=[HOSTILE]
    )
    result = pyplace.evaluate(scenario, [[40, 100], [215, 165]], azimuths_deg=[12.4, 359.7])
    page = opened(result)
    assert re.search(rf"(?s)misses the goal.*{result.coverage:.1%}", page.inner_text(".verdict"))
    table = stations_table(page)
    assert (table["Name"], table["State"]) == ((HOSTILE, ""), ("existing", "new"))
    assert (table["Height (m)"], table["Mast (m)"]) == (("43.00", "51.00"), ("3.00", "3.00"))
    assert (table["Azimuth"], table["Cost"]) == (("12°", "0°"), ("0", "2,500"))
    assert float(table["Latitude"][0]) == pytest.approx(52 + 100 / 111_267, abs=1e-6)
    first, second = page.locator(".sheet text.number").all_text_contents()
    assert first.startswith("1 <img src=x") and second == "2"
    assert page.inner_text("body").count(HOSTILE) >= 3
    assert (page.locator("img").count(), page.evaluate("window.hit")) == (0, None)


def verdict(result):
    """The classes and the HTML of a report's verdict."""
    return re.search(r'(?s)<div class="(verdict.*?)</div>', render(result, ".html"))[1]


def test_a_plan_that_meets_the_goal_is_marked_as_good():
    easy = pyplace.load("city-block").replace(fixed=[[40, 100]], coverage=0.5)
    result = pyplace.evaluate(easy, [[40, 100], [215, 165]], azimuths_deg=[12.4, 359.7])
    assert re.match(r'(?s)verdict good".*meets the goal', verdict(result))


@pytest.mark.browser
def test_the_papers_problem_gets_the_papers_figures(opened, paper):
    page = opened(pyplace.evaluate(paper.replace(names=[HOSTILE, "b", "c", "d"]), BEST))
    assert re.search(
        r"(?s)PCRB is 1\.3751e-04 m².*6\.19 m at the worst", page.inner_text(".verdict")
    )
    assert "overage" not in page.inner_text("body")
    assert list(stations_table(page)) == ["No.", "Mount", "x (m)", "y (m)", "Height (m)"]
    assert (page.locator("img").count(), page.evaluate("window.hit")) == (0, None)


def test_the_verdict_says_what_the_errors_leave_out(paper):
    expected = pyplace.evaluate(paper, BEST, objective="expected")
    assert "thermal noise alone" in verdict(expected)
    blind = pyplace.evaluate(paper.replace(height_m=10, objective="expected"), RING)
    assert "cannot be located 30% of the time" in verdict(blind)


def test_a_clients_report_has_the_verdict_by_area_the_bill_and_the_sites_own_words():
    result = depot_plan()
    report, (dock, _) = sections(result), result.areas
    assert "North depot" in report[""] and f"{datetime.date.today():%B %Y}" in report[""]
    assert "misses the goal for “store”." in report[""] and "costs 2,703 EUR" in report[""]
    _, first, second, _ = (row.split("|") for row in report["Areas"].split("\n"))
    assert first[:4] == ["dock", "300 m²", "1 m", "95% located within 0.5 m horizontally"]
    assert float(first[4].rstrip("%").split()[-1]) == pytest.approx(100 * dock.coverage, abs=0.1)
    assert (first[-1], second[-1]) == ("Meets its goal", "Misses its goal")
    assert report["Bill of materials"].splitlines() == [
        "Item|Mount|Quantity|Unit price (EUR)|Price (EUR)",
        "Anchor (Ranging)|ceiling|6|450.50|2,703.00",
        "Total||6||2,703.00",
    ]
    assert "3|store|ceiling|25.00|10.00|6.00|10.00|" in report["Anchor schedule"]
    everything = " ".join([*report, *report.values()])
    assert all(words in everything for words in ("Through a rack", "Through brick", "ceiling"))
    assert not re.search(KEYS + "|(?i:station|building|mast|radio|dBm|glass)", everything)


def test_the_bill_goes_by_mount_and_price_and_leaves_out_what_is_there_already():
    sites = [[30, 30], [130, 100], [215, 165], [90, 130, 20]]
    scenario = pyplace.load("city-block").replace(
        fixed=[[40, 100]],
        candidates=[[*sites[0], 21], [*sites[1], 88], [*sites[2], 51], sites[3]],
        candidate_costs=[4000, 9000, 4000, 700],
        goal=None,
        objective="expected",
    )
    bill = sections(pyplace.evaluate(scenario, [[40, 100], *(site[:2] for site in sites)]))
    assert bill["Bill of materials"].splitlines()[1:] == [
        "Station (Echoes)|ground mast|1|700|700",
        "Station (Echoes)|roof mast|2|4,000|8,000",
        "Station (Echoes)|roof mast|1|9,000|9,000",
        "Total||4||17,700",
        "The plan also uses 1 existing station, at no cost.",
    ]


@pytest.mark.parametrize("is_reopened", [False, True])
def test_remarks_lose_their_keys_and_those_about_files_go_last(is_reopened, tmp_path):
    too_far = Finding(
        "far", "A station is past " + Key("max_range_m") + " of 'station_1'.", "Move it."
    )
    unit = Finding("unit", "It may be in feet.", "Give " + Key("unit") + ".", subject="walls")
    read = Finding("read", "7 were read.", subject="keep_out")
    result = dataclasses.replace(
        depot_plan(), warnings=(too_far, unit), notes=(read,), broken_rules=()
    )
    if is_reopened:
        pyplace.save(result, tmp_path / "a.json")
        result = pyplace.load_result(tmp_path / "a.json")
    report = sections(result)
    assert report["Warnings"] == "An anchor is past the reach of 'station_1'. Move it."
    heading, appendix = report.popitem()
    assert heading.startswith("Appendix") and "The appendix lists" in report[""]
    assert "Walls: It may be in feet." in appendix and "Keep-out zones|7 were read." in appendix
    assert "feet" not in "".join(report.values())


def test_a_table_says_what_each_anchor_is_fixed_to_and_reads_back(tmp_path):
    pyplace.save(depot_plan(), path := tmp_path / "a.csv")
    rows = list(csv.DictReader(path.read_text().splitlines()))
    assert [row["area"] for row in rows] == ["dock", "dock", "store", "", "store", "dock"]
    assert {row["mount"] for row in rows} == {"ceiling"} and "mast_m" not in rows[0]
    assert (rows[0]["wall_1_m"], rows[0]["wall_1_side"]) == ("2.0", "east of wall")
    read = pyplace.read_stations(path, depot_plan().scenario)
    assert (read.positions[:, :2].tolist(), read.warnings) == (ANCHORS, ())


@pytest.mark.slow
def test_a_sizing_gives_the_report_of_its_plan():
    small = depot(areas=[{"area": box(0, 0, 12, 9), "altitude_m": 1, "horizontal_m": 0.5}])
    report = sections(sizing := pyplace.size(small))
    assert f"It has {sizing.count} anchors." in report[""]
    assert f"Fewest anchors|{sizing.count}" in report["How many anchors it takes"]
    assert "power" not in "".join(report.values())
