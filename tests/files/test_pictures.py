"""Reports and figures as PDF, SVG and PNG."""

import dataclasses
import io
import tempfile
from xml.etree import ElementTree

import numpy as np
import psutil
import pypdfium2
import pytest
from PIL import Image
from planned_sites import depot, depot_plan, red_corner_picture
from support import HOSTILE, RING
from typer.testing import CliRunner

import pyplace
from pyplace import InputError, plots
from pyplace.cli import app
from pyplace.files.writers.chrome import missing_chrome
from pyplace.files.writers.saving import render, render_bytes

MM_PER_POINT = 25.4 / 72


def needs_chrome(test):
    reason = missing_chrome()
    return pytest.mark.browser(pytest.mark.skipif(bool(reason), reason=str(reason))(test))


def texts(pdf):
    return [page.get_textpage().get_text_bounded() for page in pypdfium2.PdfDocument(pdf)]


def browsers():
    return [each for each in psutil.Process().children(True) if "--headless" in each.cmdline()]


@needs_chrome
def test_the_printed_drawing_is_true_to_scale_over_its_turned_floor_plan(tmp_path, monkeypatch):
    picture = {"picture": red_corner_picture(), "width_m": 16, "south_west_m": [38, 2]}
    scenario = depot(floor_plan=picture | {"rotation_deg": 90}, title=HOSTILE + '"</style>')
    running = browsers()
    with tempfile.TemporaryDirectory() as scratch:
        monkeypatch.setattr(tempfile, "tempdir", scratch)
        pyplace.save(dataclasses.replace(depot_plan(), scenario=scenario), tmp_path / "a.pdf")
        assert browsers() == running and not list(type(tmp_path)(scratch).iterdir())
    pages, words = pypdfium2.PdfDocument(tmp_path / "a.pdf"), texts(tmp_path / "a.pdf")
    sizes_mm = [tuple(round(side * MM_PER_POINT) for side in page.get_size()) for page in pages]
    assert sizes_mm[0] == (210, 297) and sizes_mm[-2:] == [(297, 210)] * 2
    assert "<img src=x" in words[0] and f"Page 1 of {len(pages)}" in words[0]
    assert "1:200" in words[-2] and "Anchor schedule" in words[-1]

    pixels = pages[len(pages) - 2].render(scale=10 * MM_PER_POINT).to_pil().convert("RGB")
    rows, columns = np.nonzero((np.abs(np.asarray(pixels, int) - [255, 0, 0]) < 40).all(axis=2))
    # The site's middle is at 150 mm and 90.5 mm. The red part covers x 34 to 38 and y 2 to 6.
    x_m = 20 + (np.array([columns.min(), columns.max()]) / 10 - 150) * 0.2
    y_m = 10 - (np.array([rows.max(), rows.min()]) / 10 - 90.5) * 0.2
    np.testing.assert_allclose([*x_m, *y_m], [34, 38, 2, 6], atol=0.12)


@needs_chrome
def test_a_report_as_svg_and_png_has_its_text_and_its_drawing():
    picture = ElementTree.fromstring(render(depot_plan(), ".svg"))
    words = [text.text for text in picture.iterfind(".//{*}text")]
    assert {"North depot", "Bill of materials", "2,703.00", "1:200"} <= set(words)
    assert not picture.findall(".//{*}foreignObject") and not picture.findall(".//{*}image")
    image = Image.open(io.BytesIO(render_bytes(depot_plan(), ".png")))
    size = [2 * float(picture.get(side)) for side in ("width", "height")]
    assert image.size == pytest.approx(size, abs=3)
    assert (np.asarray(image.convert("L"))[-image.height // 10 :] < 100).any()


@needs_chrome
@pytest.mark.parametrize("suffix", [".pdf", ".svg", ".png"])
def test_any_figure_is_saved_at_its_own_size(paper, tmp_path, suffix):
    figure = plots.errors(pyplace.evaluate(paper, RING)).update_layout(width=600, height=300)
    pyplace.save(figure, path := tmp_path / f"errors{suffix}")
    if suffix == ".pdf":
        (words,) = texts(path)
        assert "Error (m)" in words
    elif suffix == ".svg":
        assert "Error (m)" in ElementTree.parse(path).getroot().itertext()
    else:
        pixels = np.asarray(Image.open(path).convert("RGB"))
        colour = list(bytes.fromhex(plots.STYLES["given"].colour[1:]))
        assert (
            pixels.shape == (600, 1200, 3) and (np.abs(pixels - np.array(colour)) < 30).all(2).any()
        )


@needs_chrome
def test_a_comparison_prints_with_its_figures(paper):
    words = "".join(texts(render_bytes(pyplace.compare(paper, methods=["search", "ring"]), ".pdf")))
    assert all(each in words for each in ("Gap to ring", "Power (dBm)", "y, north (m)"))


@pytest.mark.parametrize("command", ["solve", "size", "compare"])
def test_a_missing_browser_is_named_before_any_work(command, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("PYPLACE_CHROMIUM", raising=False)
    monkeypatch.setattr(pyplace, command, lambda *_, **__: pytest.fail("The work began."))
    error = (
        CliRunner().invoke(app, [command, "uwb-hall", "--out", str(tmp_path / "a.pdf")]).exception
    )
    assert isinstance(error, InputError) and "apt install chromium" in str(error)


def test_the_drawing_as_svg_needs_no_browser(tmp_path, monkeypatch):
    monkeypatch.setenv("PYPLACE_CHROMIUM", str(tmp_path / "none"))
    arguments = ["solve", "paper", "--effort=0", "--figure=drawing", "--out"]
    assert CliRunner().invoke(app, [*arguments, str(tmp_path / "a.svg")]).exit_code == 0
    assert ElementTree.parse(tmp_path / "a.svg").getroot().get("width") == "297mm"
    error = CliRunner().invoke(app, [*arguments, str(tmp_path / "a.png")]).exception
    assert "PYPLACE_CHROMIUM names" in str(error)


def test_a_browser_that_fails_leaves_the_old_file(paper, tmp_path, monkeypatch):
    (program := tmp_path / "browser").write_text("#!/bin/sh\necho libnss3 is missing >&2\n")
    program.chmod(0o700)
    monkeypatch.setenv("PYPLACE_CHROMIUM", str(program))
    (path := tmp_path / "a.pdf").write_text("old")
    with pytest.raises(InputError, match=r"stopped early.*libnss3 is missing"):
        pyplace.save(pyplace.evaluate(paper, RING), path)
    assert path.read_text() == "old" and len(list(tmp_path.iterdir())) == 2


@pytest.mark.parametrize(
    ("name", "figure", "message"),
    [("a.html", "placment", "Did you mean 'placement'"), ("a.csv", "drawing", "Use .html, .pdf")],
)
def test_a_wrong_figure_is_refused(paper, tmp_path, name, figure, message):
    with pytest.raises(InputError, match=message):
        pyplace.save(pyplace.evaluate(paper, RING), tmp_path / name, figure=figure)
