import re
import sys
import time
from itertools import islice
from pathlib import Path
from urllib.error import HTTPError
from urllib.request import ProxyHandler, build_opener

import numpy as np
import pytest
import streamlit
from browser import shows
from servers import DASHBOARD, serve, serve_files
from support import ROOT, random_scene

import pyplace
from pyplace.dashboard import hosting
from pyplace.dashboard.state.session import Session
from pyplace.dashboard.uploads import drop_box
from pyplace.files.scenario_file import scenario_toml


@pytest.fixture(autouse=True)
def hosted(monkeypatch):
    monkeypatch.delenv("PYPLACE_HOSTED", raising=False)


@pytest.mark.parametrize(
    "changes",
    [
        {"count": 17},
        {"positions": np.ones((501, 3))},
        {"positions": np.ones((51, 3)), "objective": "confusion"},
        {"candidates": np.ones((5001, 3))},
        {"subcarriers": 9000},
        {
            "obstacles": {
                "buildings": [{"outline": [[90, 0], [99, 0], [99, 9]], "height_m": 5}] * 3001
            }
        },
        {"obstacles": {"walls": [[90, 0, 99, 0]] * 5001}},
        {"obstacles": {"terrain": {"elevations_m": np.zeros((501, 500)), "cell_m": 1}}},
    ],
)
def test_a_refused_change_leaves_the_work_intact(paper, monkeypatch, changes):
    session = Session(paper, paper)
    with pytest.raises(pyplace.InputError, match="This dashboard takes at most"):
        session.update(**changes)
    assert session.scenario == paper
    monkeypatch.setenv("PYPLACE_HOSTED", "0")
    session.update(**changes)
    assert session.scenario != paper


def test_uploads_and_studies_are_cut_short(paper, monkeypatch):
    session, large = Session(paper, paper), drop_box._Arriving("large.csv", 6 * 2**20)
    drop_box._receive(session, [large], 1)
    assert "at most 5 upload MB" in session.files.loaded[0].error
    monkeypatch.setattr(hosting, "STUDY_SECONDS", -1)
    with pytest.raises(pyplace.InputError, match="stops after"):
        pyplace.simulate(*random_scene(0), progress=hosting.with_deadline(lambda *_: None))


def test_a_session_keeps_one_answer_of_each_kind(paper):
    session, computed = Session(paper, paper), []
    for power_dbm in (1, 1, 2, 1):
        session.update(power_dbm=power_dbm)
        session.cached("answer", lambda power_dbm=power_dbm: computed.append(power_dbm))
    assert computed == [1, 2, 1]


ON_EVERY_INTERFACE = ["--server.address=0.0.0.0", "--server.port={port}", "--server.headless=true"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "folder", "expected"),
    [
        (["pyplace", "dashboard", "--hosted", "--address=0.0.0.0", "--port={port}"], None, ""),
        (["streamlit", "run", "deploy/streamlit_app.py", *ON_EVERY_INTERFACE], ROOT, ""),
        (
            ["streamlit", "run", str(ROOT / "benchmarks/bare_app.py"), *ON_EVERY_INTERFACE],
            None,
            "internal address\nexternal address\n",
        ),
    ],
    ids=["container", "cloud", "without our settings"],
)
def test_starting_contacts_no_outside_host(tmp_path, command, folder, expected):
    (attempts := tmp_path / "attempts").touch()
    mocked = [sys.executable, "-P", str(ROOT / "tests/offline_server.py"), *command]
    with serve(mocked, folder, ATTEMPTS=str(attempts)) as (address, _):
        # Healthy only once it has started, and twice because it prints its address just then.
        health = f"{address}_stcore/health"
        answers = (is_answered(health) for _ in range(3000))
        assert len([*islice(filter(None, answers), 2)]) == 2
    assert attempts.read_text() == expected


def is_answered(address):
    try:
        return build_opener(ProxyHandler({})).open(address).status == 200
    except HTTPError:
        return time.sleep(0.05)


def test_uploads_work_in_another_sites_frame(chromium, paper):
    with serve([*DASHBOARD, "--hosted"]) as (address, _):
        framing = f'<!doctype html><iframe src="{address}" width=1200 height=700></iframe>'
        with (
            serve_files(lambda _: framing.encode()) as (port, _),
            chromium.new_context() as context,
        ):
            page = context.new_page()
            page.set_default_timeout(120_000)
            page.goto(f"http://another-site.test:{port}/")
            frame, louder = page.frame_locator("iframe"), paper.replace(power_dbm=33)
            file = {"name": "s.toml", "mimeType": "", "buffer": scenario_toml(louder).encode()}
            frame.locator(".drop-box input").set_input_files(file)
            shows(frame, pyplace.solve(louder))


def test_only_streamlits_public_names_are_used():
    for path in (*(ROOT / "dashboard").rglob("*.py"), ROOT / "deploy/streamlit_app.py"):
        code = path.read_text("utf-8")
        assert not re.search(r"from streamlit|import streamlit\.|\bst\.(_|runtime)", code), path


def test_the_styles_name_parts_that_streamlit_still_has():
    """Streamlit promises none of them. Without one the page would work, but look wrong."""
    scripts = (Path(streamlit.__file__).parent / "static").rglob("*.js")
    known = {name for path in scripts for name in re.findall(rb"\bst[A-Z]\w+", path.read_bytes())}
    styles = b"".join(path.read_bytes() for path in (ROOT / "dashboard").glob("*.css"))
    used = set(re.findall(rb"\bst[A-Z]\w+", styles))
    assert used and used <= known
