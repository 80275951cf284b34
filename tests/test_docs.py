"""The examples run, and so does every snippet and command of the manual."""

import os
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest
from support import ROOT

import pyplace

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# These start servers or install things. Other tests and the CI script run them.
ELSEWHERE = ("pyplace dashboard", "docker ", "make ", "source ")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


@pytest.mark.slow
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page_of_the_manual(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    env = {**os.environ, "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}

    def run(command):
        done = subprocess.run(command, shell=True, env=env, capture_output=True, text=True)
        assert done.returncode == 0, f"{command}\n{done.stderr}"
        return done.stdout

    commands = "".join(blocks(page, "sh")).splitlines()
    printed = "".join(run(command) for command in commands if not command.startswith(ELSEWHERE))
    assert all(output in printed for output in blocks(page, "text"))
    # A snippet that starts processes is a script of its own, since each process runs it again.
    scripts = [code for code in blocks(page, "python") if "__main__" in code]
    shared = "\n".join(code for code in blocks(page, "python") if code not in scripts)
    for program in filter(None, [shared, *scripts]):
        Path("snippets.py").write_text(program, encoding="utf-8")
        run("python snippets.py")
    for text in blocks(page, "toml"):
        if "flights.csv" in text and not Path("flights.csv").exists():
            runpy.run_path("examples/flight_log_to_kml.py")
        Path("snippet.toml").write_text(text, encoding="utf-8")
        assert pyplace.solve(pyplace.load("snippet.toml")).broken_rules == ()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", page.read_text(encoding="utf-8")):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            slugs = [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]
            assert anchor in slugs, link


@pytest.mark.slow
@pytest.mark.parametrize("script", sorted((ROOT / "examples").glob("*.py")), ids=lambda s: s.name)
def test_an_example_runs(script, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(script))
    assert re.search(r"\d (m|dB)\b", capsys.readouterr().out)
