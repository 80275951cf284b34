import json
import re
from urllib.parse import urlparse

import numpy as np
import psutil
import pytest
from browser import changed, drag, drawn, idle, shows, slider
from playwright.sync_api import expect
from servers import DASHBOARD, STREAMLIT, serve
from support import HOSTILE, ROOT, random_scene

import pyplace
from pyplace.accuracy.summary import percent
from pyplace.files.link import to_token
from pyplace.files.scenario_file import scenario_toml
from pyplace.text import metres

LOG = "lat,lon,height\n" + "".join(
    f"{52 + i * 1e-4},{4 + i % 3 * 1e-4},{30 + i}\n" for i in range(6)
)


@pytest.fixture
def page(server, visit):
    return visit(server[0])


def upload(page, name, text):
    file = {"name": name, "mimeType": "text/plain", "buffer": text.encode()}
    page.locator(".drop-box input").set_input_files(file)


def enter(page, label, text):
    field = page.get_by_label(label, exact=True)
    field.fill(text)
    field.press("Enter")


def figure(page, label, method="search"):
    return page.locator(".figures tr", has=page.get_by_text(label, exact=True)).locator(
        f"td.{method}"
    )


def shows_site(page, result):
    """Waits until the error and the stations are the library's."""
    expect(figure(page, "Expected error", result.method)).to_have_text(
        metres(result.expected_error_m)
    )
    marker = page.locator(f".station.{result.method}").last
    expect(marker).to_have_attribute(
        "data-x", re.compile(re.escape(repr(float(result.stations[-1, 0]))[:7].removesuffix(".0")))
    )
    np.testing.assert_allclose(drawn(page, f".station.{result.method}"), result.stations[:, :2])


def download(page, label, folder):
    with page.expect_download() as event:
        page.get_by_role("button", name=label).click()
    event.value.save_as(path := folder / event.value.suggested_filename)
    return path


def test_the_first_screen(server, visit, paper):
    page = visit(server[0])
    shows(page, pyplace.solve(paper))
    shows(page, pyplace.solve(paper, "inner"))
    expect(page.locator(".figures tr").last).to_have_text("Gap to Benchmark II5.63 dB3.11 dB")
    expect(page.get_by_text(re.compile(r"within 0\.\d+% of the best possible"))).to_be_visible()
    chart = page.get_by_role("img", name="PCRB against power")
    expect(chart).to_contain_text("6.46 dB (published: 6.72)3.11 dB (published: 3.35)")
    expect(page.locator(".remark")).to_have_count(2)
    idle(page)
    for last in (
        chart,
        page.locator(".remark").last,
        page.get_by_label("z (m) of target 4, slider"),
    ):
        box = last.bounding_box()
        assert box["y"] + box["height"] < 900
    requested = page.evaluate("performance.getEntriesByType('resource').map(entry => entry.name)")
    assert {urlparse(address).netloc for address in requested} == {urlparse(server[0]).netloc}
    listening = [
        c.laddr.ip for c in psutil.Process(server[1].pid).net_connections() if c.status == "LISTEN"
    ]
    assert listening == ["127.0.0.1"]
    page.get_by_role("button", name="Minimise the expected error").click()
    shows(page, pyplace.solve(paper, objective="expected"))
    expect(chart).not_to_contain_text("published")


def test_sliders_and_the_link(page, visit, paper):
    scenario = changed(page, lambda: slider(page, "power_dbm").press("ArrowRight"))
    assert scenario == paper.replace(power_dbm=20.5)
    scenario = changed(
        page, lambda: page.get_by_label("Probability of target 1, slider").press("ArrowLeft")
    )
    np.testing.assert_allclose(
        scenario.targets.probabilities, [0.24, *np.multiply([0.2, 0.3, 0.25], 76 / 75)]
    )
    expect(page.get_by_label("Probability of target 3", exact=True)).to_have_value("0.304")
    scenario = changed(
        page, lambda: page.get_by_label("z (m) of target 1, slider").press("ArrowRight")
    )
    assert scenario.targets.positions[0, 2] == 13.5
    shows(page, pyplace.solve(scenario))
    shows(visit(page.url), pyplace.solve(scenario))
    page.reload()
    shows(page, pyplace.solve(scenario))


def test_quick_changes_lose_nothing(page, paper):
    for _ in range(12):
        page.get_by_label("Probability of target 3, slider").press("ArrowRight")
    shares = np.multiply([0.25, 0.2, 0, 0.25], 58 / 70) + np.array([0, 0, 0.42, 0])
    expect(page.locator(".figures td.search").first).to_have_text(
        f"{pyplace.solve(paper.replace(probabilities=shares)).pcrb_m2:.4e}"
    )


def test_typed_probabilities_and_positions_end_as_typed(page, paper):
    for number, text in enumerate(("0.4", "0.3", "20%", "0.1"), 1):
        enter(page, f"Probability of target {number}", text)
    enter(page, "x (m) of target 2", "-7.25")
    positions = paper.targets.positions.copy()
    positions[1, 0] = -7.25
    typed = paper.replace(positions=positions, probabilities=[0.4, 0.3, 0.2, 0.1])
    expect(figure(page, "PCRB (m²)")).to_have_text(f"{pyplace.solve(typed).pcrb_m2:.4e}")
    enter(page, "x (m) of target 2", "east")
    expect(page.locator(".problem")).to_contain_text("'east' is not a number")
    expect(page.get_by_label("x (m) of target 2", exact=True)).to_have_value("-7.25")


def test_undo_and_redo_by_button_keyboard_and_browser(page, paper):
    def goes_to(power_dbm, act):
        act()
        best = pyplace.solve(paper.replace(power_dbm=power_dbm))
        expect(figure(page, "PCRB (m²)")).to_have_text(f"{best.pcrb_m2:.4e}")
        expect(page.locator("[data-retained]")).to_have_count(0)
        expect(slider(page, "power_dbm")).to_have_value(f"{power_dbm:g}")

    for power_dbm in (20.5, 21):
        goes_to(power_dbm, lambda: slider(page, "power_dbm").press("ArrowRight"))
    goes_to(20.5, page.go_back)
    goes_to(20, page.go_back)
    goes_to(20.5, page.go_forward)
    goes_to(21, page.get_by_role("button", name="Redo").click)
    goes_to(20.5, lambda: page.keyboard.press("Control+z"))
    goes_to(21, lambda: page.keyboard.press("Control+Shift+z"))
    goes_to(20.5, page.get_by_role("button", name="Undo").click)
    goes_to(20.5, page.reload)
    goes_to(21, page.go_back)  # to an address that the new session has not seen


def test_a_dragged_plan_is_in_the_link_and_in_every_download(page, visit, paper, tmp_path):
    page.get_by_role("button", name="Keep as baseline").click()
    expect(page.locator(".change").first).to_have_text("no change")
    changed(page, lambda: drag(page, page.locator(".station.search").nth(2), 150, -60))
    own, best = pyplace.evaluate(paper, drawn(page, ".station.given")), pyplace.solve(paper)
    expect(page.locator(".change").first).to_have_text(f"{own.pcrb_m2 / best.pcrb_m2 - 1:+.1%}")
    page.get_by_role("tab", name="Share").click()
    shows(visit(page.locator("code", has_text="?s=").inner_text()), own)
    for label in ("Stations (.csv)", "Result (.json)"):
        stations = pyplace.load_stations(download(page, label, tmp_path), paper)
        np.testing.assert_allclose(stations, own.stations, atol=1e-6)
    pinned = pyplace.load(download(page, "Scenario (.toml)", tmp_path))
    assert pyplace.solve(pinned).pcrb_m2 == pytest.approx(own.pcrb_m2)


def test_planning_a_site_and_scoring_its_anchors(page):
    changed(page, page.get_by_role("button", name="Plan a site").click)
    changed(page, page.get_by_text("UWB ranging").click)
    changed(page, page.get_by_role("button", name="Use", exact=True).click)
    changed(page, lambda: upload(page, "plan.csv", "x1,y1,x2,y2\n20,0,20,10\n"))
    expect(page.locator(".file")).to_contain_text("Walls. It kept 1 straight wall")
    changed(page, lambda: enter(page, "Stations", "4"))
    scenario = changed(page, lambda: enter(page, "Horizontal (m)", "0.2"))
    assert scenario == pyplace.Scenario(
        preset="uwb-ranging",
        goal={"horizontal_m": 0.2},
        targets={"area": [[0, 0], [40, 0], [40, 25], [0, 25]], "altitude_m": 1},
        obstacles={"walls": [{"line": [[20, 0], [20, 10]]}]},
        stations={"count": 4, "height_m": 3},
    )
    best = pyplace.solve(scenario)
    expect(page.locator(".verdict strong")).to_have_text(percent(best.coverage))
    expect(page.locator(".in-view")).to_have_text("UWB ranging4 stationsplan.csv")

    anchors = [[0, 0, 2], [40, 0, 2], [40, 25, 2], [0, 25, 2], [21, 20, 2]]
    upload(page, "mine.csv", "x,y,z\n" + "".join(f"{x},{y},{z}\n" for x, y, z in anchors))
    own = pyplace.evaluate(scenario, anchors)
    expect(figure(page, "Coverage", "given")).to_have_text(percent(own.coverage))
    expect(page.locator(".figures thead")).to_contain_text("Yours")
    expect(page.locator(".verdict strong")).to_have_text(percent(own.coverage))


def test_no_upload_is_lost_among_other_changes(page):
    """Streamlit's uploader lost a file that was on its way while the box was being emptied."""
    rows = "".join(f"{i % 50},{i % 31},5\n" for i in range(400_000))  # more than one piece
    page.get_by_label("Remove target 4").click()
    upload(page, "log.csv", "x,y,z\n" + rows)
    upload(page, "roofs.csv", "x,y,z\n" + "".join(f"{9 * i},{i % 2 * 30},20\n" for i in range(6)))
    upload(page, "empty.csv", "")
    expect(page.locator(".file b")).to_have_text(["log.csv", "roofs.csv", "empty.csv"])
    expect(page.locator(".file").first).to_contain_text("400,000 rows")
    expect(page.locator(".problem")).to_contain_text("empty.csv: it is empty")


def test_typing_in_a_table(page):
    page.get_by_role("tab", name="Tables").click()
    grid = page.get_by_test_id("data-grid-canvas").first
    name, x = (grid.get_by_test_id(f"glide-cell-{column}-0") for column in (0, 1))

    def type_in():
        expect(x).to_have_text(re.compile("^0"))
        box = grid.bounding_box()
        page.mouse.click(box["x"] + 20, box["y"] + 52)
        expect(name).to_have_attribute("aria-selected", "true")
        page.keyboard.press("ArrowRight")
        expect(x).to_have_attribute("aria-selected", "true")
        page.keyboard.press("Enter")
        page.locator(".gdg-input").fill("-7.25")
        page.keyboard.press("Enter", delay=100)

    assert changed(page, type_in).targets.positions[0].tolist() == [-7.25, 0, 13]


def test_uploads_and_downloads(page, tmp_path, paper):
    upload(page, "bad.toml", "[radio]\npower_dbn = 3")
    expect(page.locator(".problem")).to_contain_text("Did you mean 'power_dbm'")
    shows(page, pyplace.solve(paper))
    (tmp_path / "log.csv").write_text(LOG)
    upload(page, "log.csv", LOG)
    shows_site(page, pyplace.solve(pyplace.load(tmp_path / "log.csv")))
    ring = [[4, 52], [4.0003, 52], [4.0003, 52.0003], [4, 52]]
    zone = json.dumps({"type": "Polygon", "coordinates": [ring]})
    assert changed(page, lambda: upload(page, "zone.geojson", zone)).stations.region
    page.locator('[class*="st-key-reading_1"] button').first.click()
    page.get_by_role("combobox", name="Read it as").click()
    site = changed(page, page.get_by_role("option", name="Keep-out zones").click).stations
    assert site.keep_out and not site.region
    page.keyboard.press("Escape")
    sites = "lat,lon,z\n" + "".join(
        f"{52 + i * 1e-4},{3.9998 + i % 2 * 6e-4},20\n" for i in range(7)
    )
    scenario = changed(page, lambda: upload(page, "roofs.csv", sites))
    assert (len(scenario.targets.positions), len(scenario.stations.candidates)) == (6, 7)
    result = pyplace.solve(scenario)
    shows_site(page, result)

    page.get_by_role("tab", name="Share").click()
    assert pyplace.load(download(page, "Scenario (.toml)", tmp_path)) == scenario
    mapped = download(page, "Map (.geojson)", tmp_path)
    assert "Polygon" in mapped.read_text()
    np.testing.assert_allclose(pyplace.read_stations(mapped, scenario), result.stations, atol=0.02)
    stations = pyplace.load_stations(download(page, "Stations (.csv)", tmp_path), scenario)
    np.testing.assert_allclose(stations, result.stations, atol=1e-6)
    assert (
        f"{result.stations_geographic[0, 0]:.5f}"[:-1]
        in download(page, "Report (.html)", tmp_path).read_text()
    )


def test_the_python_reproduces_the_screen(server, visit, paper, capsys):
    scenario = paper.replace(power_dbm=27, names=["it's", '"""', "c", "d"])
    page = visit(f"{server[0]}?s={to_token(scenario)}")
    page.get_by_role("tab", name="Share").click()
    exec(page.locator("code", has_text="import pyplace").inner_text(), {})
    assert f"{pyplace.solve(scenario).pcrb_m2:.4e}" in capsys.readouterr().out


def test_names_stay_text_in_every_view(server, visit, paper):
    scenario = paper.replace(names=["a", HOSTILE, "c", "d"], notes=[HOSTILE])
    page = visit(f"{server[0]}?s={to_token(scenario)}")
    expect(page.locator(".target-name").nth(1)).to_have_text(HOSTILE)
    expect(page.locator(".remark", has_text="unserved")).to_contain_text(HOSTILE)
    for tab, charts in {"Figures": 5, "Simulation": 1, "Sizing": 1}.items():
        page.get_by_role("tab", name=tab).click()
        if tab == "Simulation":
            page.get_by_role("button", name="Simulate").click()
        if tab == "Sizing":
            enter(page, "Error to stay under (m)", "2")
            expect(page.get_by_label("Error measured as")).to_be_visible()
            page.get_by_role("button", name="Find what it takes").click()
            expect(page.locator(".summary")).to_contain_text(
                f"Fewest stations at 20 dBm{pyplace.size(scenario, 2).count}"
            )
        expect(page.get_by_role("tabpanel", name=tab).locator(".js-plotly-plot")).to_have_count(
            charts
        )
        assert page.locator('img[src="x"], a[href*="a.example"], .katex').count() == 0
    assert page.evaluate("window.hit") is None


def test_settings_and_an_unsolvable_scenario(page):
    for panel in ("Sensor and radio", "Stations and targets", "Rules and costs"):
        page.locator("summary", has_text=panel).click()
        expect(
            page.locator("details[open]", has_text=panel).locator("input").first
        ).to_be_attached()

    assert changed(page, page.get_by_text("Give a link budget").click).radio.carrier_hz == 3.5e9
    assert changed(page, lambda: enter(page, "Stations", "5")).stations.count == 5
    changed(page, lambda: enter(page, "Allowed region (m)", "[[0,0],[9,0],[9,9]]"))
    changed(page, lambda: enter(page, "Least separation (m)", "50"))
    expect(page.locator(".problem")).to_contain_text("“Least separation”")
    shows(page, pyplace.solve(changed(page, lambda: enter(page, "Allowed region (m)", ""))))


def test_opening_examples_in_quick_succession(page):
    for name in ("drone-corridor", "indoor-hall"):
        page.get_by_role("combobox", name="Example").click()
        changed(page, page.get_by_role("option", name=name).click)
    page.locator("summary", has_text="Rules and costs").click()
    shows_site(page, pyplace.solve(pyplace.load("indoor-hall")))


def test_links_that_cannot_work(server, visit, paper):
    page = visit(f"{server[0]}?s={to_token(paper)[:-20]}")
    expect(page.locator(".problem")).to_contain_text("damaged")
    upload(page, "large.toml", scenario_toml(random_scene(0, 700, 4)[0]))
    expect(page.get_by_text("Too large for a link")).to_be_visible()
    expect(page).to_have_url(re.compile(r"\?unsaved="))
    page.reload()
    expect(page.locator(".problem")).to_contain_text("too large for a link")


def test_nothing_overflows_at_phone_width(server, visit):
    page = visit(server[0], 390, 844)
    expect(page.locator(".station.inner").first).to_be_attached()
    idle(page)
    for selector in (".site-map", ".figures", ".gap-chart", ".remark", ".in-view"):
        box = page.locator(selector).first.bounding_box()
        assert 0 <= box["x"] < box["x"] + box["width"] <= 390
    page.get_by_role("main").get_by_role("button", name="Plan a site").click()
    expect(page.locator(".welcome")).to_be_visible()


def container_command():
    """The Dockerfile's own start command, on this machine's loopback."""
    line = re.search(r"^CMD (.*)$", (ROOT / "Dockerfile").read_text(), re.MULTILINE)[1]
    program, command, *options = json.loads(line)
    assert (program, command) == ("pyplace", "dashboard")
    return [*DASHBOARD[:4], *options, "--address", "127.0.0.1", "--port", "{port}"]


@pytest.mark.parametrize(
    "command",
    [container_command(), [*STREAMLIT, "deploy/streamlit_app.py"]],
    ids=["container", "cloud"],
)
def test_deployments_are_hosted_and_keep_visitors_apart(visit, paper, command):
    with serve(command, cwd=ROOT if "run" in command else None) as (address, _):
        first, second = visit(address), visit(f"{address}?s={to_token(paper.replace(count=17))}")
        expect(first.get_by_text("Hosted demo")).to_be_visible()
        expect(second.locator(".problem")).to_contain_text("at most 16 stations")
        secret = paper.replace(names=["secret", "b", "c", "d"], power_dbm=33)
        changed(first, lambda: upload(first, "s.toml", scenario_toml(secret)))
        shows(first, pyplace.solve(secret))
        expect(first.get_by_text("secret").first).to_be_visible()
        second.reload()
        shows(second, pyplace.solve(paper))
        expect(second.get_by_text("secret")).to_have_count(0)
        upload(second, "big.csv", "x,y,z\n" + "1,2,3\n" * 1_000_000)
        expect(second.locator(".problem", has_text="big.csv")).to_contain_text(
            "at most 5 upload MB"
        )
