"""The report, as a colleague gets it: opened offline in Chromium, and printed."""

import re

import numpy as np
import pytest
from browser import QUIET, find_chromium
from support import BEST, HOSTILE, RING, real_file

import pyplace
from pyplace.files import examples
from pyplace.files.document import from_document
from pyplace.files.source import Source
from pyplace.files.writers.saving import render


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
        page.wait_for_selector(".map .annotation")
        return page

    yield open_report
    page.close()
    assert faults == []


def page_count(page):
    """On Letter, which is shorter than A4. The text is as wide on both."""
    return len(re.findall(rb"/Type\s*/Page\b", page.pdf(format="Letter")))


def stations_table(page):
    script = "table => [...table.rows].map(row => [...row.cells].map(cell => cell.textContent))"
    header, *cells = page.locator(".stations table").first.evaluate(script)
    return dict(zip(header, zip(*cells, strict=True), strict=True))


@pytest.mark.browser
@pytest.mark.parametrize("name", examples.NAMES)
def test_an_example_prints_on_two_pages(opened, name):
    result = pyplace.solve(pyplace.load(name), effort=0, certify=False)
    page = opened(result)
    assert page_count(page) in (1, 2)
    assert len(page.locator(".warnings p").all()) == len(result.warnings)
    heights_m = np.array(stations_table(page)["Height (m)"], float)
    np.testing.assert_allclose(heights_m, result.stations[:, 2], atol=0.005)


@pytest.mark.browser
def test_manhattan_with_thirty_stations_prints_on_two_pages(opened):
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
    assert page_count(page) == 2
    assert "breaks 1 of the site's rules" in page.inner_text(".verdict")  # Some are in the street.


@pytest.mark.browser
def test_no_station_is_left_out_to_save_a_page(opened, paper):
    page = opened(pyplace.evaluate(paper, np.random.default_rng(0).uniform(0, 50, (150, 2))))
    assert page_count(page) > 2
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
    assert (table["Name"], table["State"]) == ((HOSTILE, "2"), ("built", "new"))
    assert (table["Height (m)"], table["Mast (m)"]) == (("43.00", "51.00"), ("3.00", "3.00"))
    assert (table["Azimuth"], table["Cost"]) == (("12°", "0°"), ("0", "2,500"))
    assert float(table["Latitude"][0]) == pytest.approx(52 + 100 / 111_267, abs=1e-6)
    assert page.locator(".map .annotation").all_text_contents() == ["1", "2"]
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
    assert list(stations_table(page)) == ["No.", "x (m)", "y (m)", "Height (m)"]
    assert (page.locator("img").count(), page.evaluate("window.hit")) == (0, None)


def test_the_verdict_says_what_the_errors_leave_out(paper):
    expected = pyplace.evaluate(paper, BEST, objective="expected")
    assert "thermal noise alone" in verdict(expected)
    blind = pyplace.evaluate(paper.replace(height_m=10, objective="expected"), RING)
    assert "cannot be located 30% of the time" in verdict(blind)
