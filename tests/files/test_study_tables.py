"""Comparisons and sweeps as CSV and LaTeX."""

import csv
import json
import shutil
import subprocess

import pypdfium2
import pytest
from support import BEST, INNER, RING

import pyplace

NAMES = [r"[1] 5% & $x_1^2$ #{\input x}~", '*<a>|"b"--c', "=cmd|' /C calc'!A0;x", "Müller α 方"]


@pytest.fixture(scope="module")
def study(paper):
    own = dict(zip(NAMES, [BEST, INNER, RING, [[5, 5]] * 4], strict=True))
    scenarios = [paper.replace(min_separation_m=3), paper.replace(positions=[[0, 0, 0]])]
    return pyplace.compare(scenarios, own=own, methods=[], objective="worst", trials=20)


def rows_of(thing, folder):
    pyplace.save(thing, folder / "table.csv")
    with (folder / "table.csv").open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def test_a_csv_has_the_numbers_and_no_formula(study, tmp_path):
    means, single = rows_of(study, tmp_path), rows_of(study[0], tmp_path)
    for rows in (means, single):
        assert [row["method"].removeprefix("'") for row in rows] == NAMES
        assert not any(cell.startswith("=") for row in rows for cell in (*row, *row.values()))
    gap, key = study.gap_db(NAMES[0], NAMES[2]), f"gap_to_{NAMES[2]}_db"
    parts = [float(means[0][key + part]) for part in ("", "_low", "_high", "_count")]
    assert parts == [gap.value, gap.low, gap.high, gap.count]
    assert float(single[0][key]) == pytest.approx(8.99, abs=0.01)
    assert (means[3]["power_dbm_at_level"], means[3]["never_reached"]) == ("", "1")
    assert [row["rules_broken"] for row in means] == ["0", "0", "1", "1"]
    assert "min_separation_m" in single[2]["broken_rules"]


def test_a_sweep_is_still_a_list_and_saves_as_one_table(paper, tmp_path):
    results = pyplace.sweep([paper, paper.replace(sigma_m=0.1)], counts=[4, 5], effort=0)
    assert type(results) is list
    rows = rows_of(results, tmp_path)
    assert [(row["sigma_m"], row["count"]) for row in rows] == [
        (sigma, count) for sigma in ("0.01", "0.1") for count in "45"
    ]
    assert [float(row["value"]) for row in rows] == [result.value for result in results]
    assert json.loads(rows[1]["stations"]) == results[1].stations.tolist()
    assert "noise_dbm" not in rows[0]
    assert rows_of({"=a": results[0]}, tmp_path)[0]["name"] == "'=a"
    with pytest.raises(pyplace.InputError, match=r"a list of results .* Use \.csv or \.tex"):
        pyplace.save(results, tmp_path / "sweep.kml")
    for other in ([], [results[0], 1]):
        with pytest.raises(pyplace.InputError, match="cannot be saved"):
            pyplace.save(other, tmp_path / "sweep.csv")


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="install pdflatex")
def test_the_latex_compiles_with_no_package_and_prints_names_as_typed(study, tmp_path):
    named = {name: entry.result for name, entry in study[1].methods.items()}
    for name, thing in {"many": study, "one": study[0], "list": named}.items():
        pyplace.save(thing, tmp_path / f"{name}.tex")
    (tmp_path / "page.tex").write_text(
        r"\documentclass{article}\pdfpagewidth=60cm\begin{document}"
        r"\input{many}\par\input{one}\par\input{list}\end{document}"
    )
    command = ["pdflatex", "-interaction=nonstopmode", "-no-shell-escape", "page.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout
    pages = pypdfium2.PdfDocument(tmp_path / "page.pdf")
    text = "".join("".join(page.get_textpage().get_text_range().split()) for page in pages)
    for piece in ("[1]5%&$x", r"#{\inputx}", '*<a>|"b"--c', "α[U+65B9]", "8.99", "∞", "(n=1)"):
        assert piece in text
    assert "neverreachedin1of2" in text and "†Breaksthesite" in text
