"""The paper's figures at print size, the command that writes them, and plots of named results."""

import ctypes
import itertools
import subprocess
import sys

import matplotlib
import numpy as np
import pypdfium2
import pytest
from matplotlib.text import Text
from support import BEST, INNER, RING, WEBER, strict_json

import pyplace
from pyplace import plots
from pyplace.plots.for_print import figures
from pyplace.plots.for_print.sheet import as_pdf, looks_of

LONG = "Gradient descent with a long name, as Müller has it (v2) 方"


def steps(scenario):
    yield from (RING, WEBER, INNER)


@pytest.fixture(scope="module")
def comparison(paper):
    own = {"_a $b$": steps, LONG: [[0, 0], [0, 0], [40, 18], [44, 25]], "best": BEST}
    scenario = paper.replace(keep_out=[[15, 0], [30, 0], [30, 9]], objective="expected")
    return pyplace.compare(scenario, own=own, methods=["search", "ring", "weber"])


def checked(check, draw, study):
    """Runs a check on a figure while the settings that it is printed with hold."""

    def drawn():
        figure = draw(study)
        figure.draw_without_rendering()
        check(figure)
        return figure

    return as_pdf(drawn, study.methods)


def shown_texts(figure):
    beyond = set()
    for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)):
        low, high = axis.get_view_interval()
        shown = [tick for tick in axis.get_major_ticks() if low <= tick.get_loc() <= high]
        beyond |= {tick.label1 for tick in axis.majorTicks if tick not in shown}
    return [t for t in figure.findobj(Text) if t.get_visible() and t.get_text() and t not in beyond]


def nothing_is_hidden(figure):
    boxes = {text: text.get_window_extent() for text in shown_texts(figure)}
    for text, box in boxes.items():
        assert figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max), text
    for (one, box), (other, its_box) in itertools.combinations(boxes.items(), 2):
        assert not box.overlaps(its_box), (one, other)
    for axes in figure.axes:
        assert axes.get_xlabel() and axes.get_ylabel().endswith(("m)", "m²)"))
        assert not any(each.get_window_extent().overlaps(axes.bbox) for each in figure.legends)
        for line, text in itertools.product(axes.lines, axes.texts):
            if line.get_marker() != "None":
                assert not boxes[text].count_contains(axes.transData.transform(line.get_xydata()))


@pytest.mark.parametrize("name", ["convergence", "pcrb_against_power", "placements"])
def test_a_figure_fits_a_column_in_one_size_of_embedded_type(comparison, name):
    with matplotlib.rc_context({"font.size": 20, "text.usetex": True}):  # a user's own settings
        content = checked(nothing_is_hidden, getattr(figures, name), comparison)
    (page,) = pypdfium2.PdfDocument(content)
    assert 245 < page.get_width() <= 252 * 72 / 72.27  # IEEEtran's column, in TeX's points
    sizes = set()
    for text in page.get_objects([pypdfium2.raw.FPDF_PAGEOBJ_TEXT]):
        pypdfium2.raw.FPDFTextObj_GetFontSize(text.raw, size := ctypes.c_float())
        sizes.add(size.value)
        assert pypdfium2.raw.FPDFFont_GetIsEmbedded(pypdfium2.raw.FPDFTextObj_GetFont(text.raw))
    assert sizes == {8} and b"/Type3" not in content
    assert "_a $b$" in page.get_textpage().get_text_range()


def test_the_map_is_at_equal_scale_and_counts_stations_that_coincide(comparison):
    def check(figure):
        (axes,) = figure.axes
        across, up = np.diff(axes.transData.transform([[0, 0], [1, 1]]), axis=0)[0]
        assert across == pytest.approx(up)
        assert {"2 stations", "p = 0.3"} <= {text.get_text() for text in axes.texts}

    checked(check, figures.placements, comparison)


def test_each_history_has_axes_of_its_own(comparison):
    histories = [comparison.methods[name].result.history for name in ("_a $b$", "search")]

    def check(figure):
        assert [[tuple(line.get_ydata()) for line in a.lines] for a in figure.axes] == [
            [history] for history in histories
        ]

    checked(check, figures.convergence, comparison)
    drawn = plots.convergence(comparison)
    assert [(t.xaxis, t.yaxis, t.y) for t in drawn.data] == [
        ("x", "y", histories[1]),
        ("x2", "y2", histories[0]),
    ]
    assert drawn.layout.xaxis2.matches is drawn.layout.yaxis2.matches is None


def test_lines_differ_without_their_colours():
    looks = list(looks_of(["search", "inner", "ring", "weber", *"abcdefghijkl"]).values())
    assert len({look.dashes for look in looks[:10]}) == len({k.marker for k in looks[:10]}) == 10
    assert len({look[1:] for look in looks}) == 16


def test_the_curves_of_power_and_of_sizing_take_named_results(paper):
    named = {f"{n} <b>": pyplace.solve(paper.replace(count=n), effort=0) for n in (4, 6)}
    curves = plots.pcrb_against_power(named).data[:2]
    assert [curve.name for curve in curves] == ["4 &lt;b&gt;", "6 &lt;b&gt;"]
    at_20_dbm = [curve.y[curve.x.index(20)] for curve in curves]
    assert at_20_dbm == pytest.approx([result.pcrb_m2 for result in named.values()])
    unnamed = plots.errors(list(named.values())).data
    assert len({t.name for t in unnamed}) == len({t.marker.color for t in unnamed}) == 2
    with pytest.raises(pyplace.InputError, match="max_range_m"):
        plots.pcrb_against_power(pyplace.evaluate(paper.replace(max_range_m=99), BEST))
    sizes = {f"{e} m": pyplace.size(paper, e, max_stations=5, effort=0) for e in (2, 3)}
    curves = plots.sizing(sizes).data
    assert [(c.name, c.y) for c in curves[:2]] == [(n, s.errors_m) for n, s in sizes.items()]
    other = pyplace.size(paper, 2, objective="worst", max_stations=5, effort=0)
    with pytest.raises(pyplace.InputError, match="cannot share axes"):
        plots.sizing([sizes["2 m"], other])


@pytest.mark.slow
def test_one_command_takes_a_table_for_each_of_many_scenarios(tmp_path):
    for number, stations in enumerate((BEST, INNER), start=1):
        np.savetxt(tmp_path / f"{number}.csv", stations, delimiter=",", header="x,y", comments="")
    words = "compare paper --random 2 --method ring --own mine={n}.csv --own 1.csv --out f --json"
    command = [sys.executable, "-m", "pyplace", *words.split()]
    saved = strict_json(subprocess.check_output(command, cwd=tmp_path, text=True))
    own = {"mine": [BEST, INNER], "1": BEST}
    direct = pyplace.compare(pyplace.random_scenarios(2), own=own, methods="ring")
    for name in own:
        assert saved["methods"][name]["gaps_db"]["ring"] == vars(direct.gap_db(name, "ring"))
    assert {path.name for path in (tmp_path / "f").iterdir()} == {
        *(f"pcrb_against_power.{suffix}" for suffix in ("pdf", "html", "csv")),
        *("table.csv", "table.tex", "scenarios.csv"),
    }
    checked(nothing_is_hidden, figures.pcrb_against_power, direct)
    pyplace.save(direct, tmp_path / "report.html")
    assert "Means over 2 scenarios" in (tmp_path / "report.html").read_text(encoding="utf-8")
