import json
import re
from urllib.parse import urlparse

import numpy as np
import psutil
import pytest
from browser import DASHBOARD, STREAMLIT, changed, serve, shows, slider
from playwright.sync_api import expect
from support import HOSTILE, ROOT, random_scene

import pyplace
from pyplace.files.link import to_token
from pyplace.files.scenario_file import scenario_toml


@pytest.fixture
def page(server, visit):
    return visit(server[0])


def upload(page, key, name, text):
    if not page.locator('[class*="st-key-upload_"]').count():
        page.locator("summary", has_text="Upload").click()
    file = {"name": name, "mimeType": "text/plain", "buffer": text.encode()}
    page.locator(f'[class*="st-key-upload_{key}_"] input').set_input_files(file)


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
    for last in (page.locator(".remark").last, slider(page, "z_3"), page.locator("summary").last):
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


def test_sliders_and_the_link(page, visit, paper):
    scenario = changed(page, lambda: slider(page, "power_dbm").press("ArrowRight"))
    assert scenario == paper.replace(power_dbm=20.5)
    scenario = changed(page, lambda: slider(page, "probability_0").press("ArrowLeft"))
    np.testing.assert_allclose(
        scenario.targets.probabilities, [0.24, *np.multiply([0.2, 0.3, 0.25], 76 / 75)]
    )
    expect(page.get_by_text("30.4%", exact=True)).to_be_visible()
    scenario = changed(page, lambda: slider(page, "z_0").press("ArrowRight"))
    assert scenario.targets.positions[0, 2] == 13.5
    shows(page, pyplace.solve(scenario))
    shows(visit(page.url), pyplace.solve(scenario))
    page.reload()
    shows(page, pyplace.solve(scenario))


def test_quick_changes_lose_nothing(page, paper):
    for _ in range(12):
        slider(page, "probability_2").press("ArrowRight")
        page.wait_for_timeout(230)
    shares = np.multiply([0.25, 0.2, 0, 0.25], 58 / 70) + np.array([0, 0, 0.42, 0])
    expect(page.locator(".figures td.search").first).to_have_text(
        f"{pyplace.solve(paper.replace(probabilities=shares)).pcrb_m2:.4e}"
    )


def test_typing_a_position(page):
    page.get_by_role("tab", name="Tables").click()
    cell = page.get_by_test_id("data-grid-canvas").first

    def type_in():
        box = cell.bounding_box()
        page.wait_for_timeout(500)
        page.mouse.click(box["x"] + 20, box["y"] + 52)
        page.keyboard.press("ArrowRight", delay=200)
        page.keyboard.press("Enter", delay=200)
        page.locator(".gdg-input").fill("-7.25")
        page.wait_for_timeout(300)
        page.keyboard.press("Enter")

    assert changed(page, type_in).targets.positions[0].tolist() == [-7.25, 0, 13]


def test_uploads_and_downloads(page, tmp_path, paper):
    upload(page, "scenario", "bad.toml", "[radio]\npower_dbn = 3")
    expect(page.locator(".problem")).to_contain_text("Did you mean 'power_dbm'")
    shows(page, pyplace.solve(paper))
    rows = "".join(f"{52 + i * 1e-4},{4 + i % 3 * 1e-4},{30 + i}\n" for i in range(6))
    changed(page, lambda: upload(page, "history", "log.csv", "lat,lon,height\n" + rows))
    ring = [[4, 52], [4.0003, 52], [4.0003, 52.0003], [4, 52]]
    zone = json.dumps({"type": "Polygon", "coordinates": [ring]})
    changed(page, lambda: upload(page, "keep_out", "zone.geojson", zone))
    sites = "lat,lon,z\n" + "".join(
        f"{52 + i * 1e-4},{3.9998 + i % 2 * 6e-4},20\n" for i in range(7)
    )
    scenario = changed(page, lambda: upload(page, "candidates", "roofs.csv", sites))
    assert (len(scenario.targets.positions), len(scenario.stations.candidates)) == (6, 7)
    result = pyplace.solve(scenario)
    shows(page, result)
    expect(page.locator(".frame .north")).to_be_visible()

    page.get_by_role("tab", name="Share").click()
    assert pyplace.load(download(page, "Scenario (.toml)", tmp_path)) == scenario
    stations = pyplace.load_stations(download(page, "Stations (.csv)", tmp_path), scenario)
    np.testing.assert_allclose(stations, result.stations, atol=1e-6)
    page.goto(download(page, "Report", tmp_path).as_uri())
    expect(page.locator(".js-plotly-plot .main-svg").first).to_be_visible()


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
    for tab, charts in {
        "Paper's figures": 3,
        "Errors": 1,
        "Simulation": 1,
        "3D": 1,
        "Sizing": 1,
    }.items():
        page.get_by_role("tab", name=tab).click()
        if tab == "Sizing":
            page.get_by_label("Error to stay under").fill("2")
            page.keyboard.press("Enter")
            expect(page.locator(".summary")).to_contain_text("Fewest stations at 20 dBm16")
        expect(page.get_by_role("tabpanel", name=tab).locator(".js-plotly-plot")).to_have_count(
            charts
        )
        assert page.locator('img[src="x"], a[href*="a.example"], .katex').count() == 0
    assert page.evaluate("window.hit") is None


def test_settings_and_an_unsolvable_scenario(page):
    for panel in ("Radio", "Counts and heights", "Site rules"):
        page.locator("summary", has_text=panel).click()
        expect(
            page.locator("details[open]", has_text=panel).locator("input").first
        ).to_be_attached()

    def enter(label, text):
        page.get_by_label(label, exact=True).fill(text)
        page.keyboard.press("Enter")

    assert changed(page, page.get_by_text("Give a link budget").click).radio.carrier_hz == 3.5e9
    assert changed(page, lambda: enter("Stations", "5")).stations.count == 5
    changed(page, lambda: enter("Allowed region (m)", "[[0,0],[9,0],[9,9]]"))
    changed(page, lambda: enter("Least separation (m)", "50"))
    expect(page.locator(".problem")).to_contain_text("min_separation_m")
    shows(page, pyplace.solve(changed(page, lambda: enter("Allowed region (m)", ""))))


def test_opening_examples_in_quick_succession(page):
    for name in ("drone-corridor", "indoor-hall"):
        page.get_by_role("combobox", name="Example").click()
        changed(page, page.get_by_role("option", name=name).click)
    page.locator("summary", has_text="Site rules").click()
    shows(page, pyplace.solve(pyplace.load("indoor-hall")))


def test_links_that_cannot_work(server, visit, paper):
    page = visit(f"{server[0]}?s={to_token(paper)[:-20]}")
    expect(page.locator(".problem")).to_contain_text("damaged")
    upload(page, "scenario", "large.toml", scenario_toml(random_scene(0, 700, 4)[0]))
    expect(page.get_by_text("too large for a link")).to_be_visible()
    assert "?s=" not in page.url


def test_nothing_overflows_at_phone_width(server, visit):
    page = visit(server[0], 390, 844)
    for selector in (".frame", ".figures", ".remark"):
        box = page.locator(selector).first.bounding_box()
        assert 0 <= box["x"] < box["x"] + box["width"] <= 390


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
        changed(first, lambda: upload(first, "scenario", "s.toml", scenario_toml(secret)))
        shows(first, pyplace.solve(secret))
        expect(first.get_by_text("secret").first).to_be_visible()
        second.reload()
        shows(second, pyplace.solve(paper))
        expect(second.get_by_text("secret")).to_have_count(0)
        upload(second, "history", "big.csv", "x,y,z\n" + "1,2,3\n" * 1_000_000)
        expect(
            second.get_by_text(re.compile("5.0MB or smaller|at most 5 upload MB")).first
        ).to_be_attached()
