"""The Share tab: a link, files to download, and Python that reproduces the figures."""

import pprint
from functools import partial

import streamlit as st

from pyplace import Result, Scenario
from pyplace.files.writers.saving import render

from .answers import Answers
from .session import LINK_KEY, Session

TOO_LARGE = "This scenario is too large for a link, so a reload loses it. Get its file under Share."
_MOST_INLINE_CHARACTERS = 1500


def show(session: Session, answers: Answers | None) -> None:
    if token := session.token():
        st.markdown("**Link** to this scenario. The address bar holds it too.")
        st.code(f"{st.context.url or ''}?{LINK_KEY}={token}", language=None)
    st.markdown("**Files**")
    with st.container(horizontal=True):
        _download("Scenario", session.scenario, "scenario.toml")
        if answers is not None:
            _download("Stations", answers.focus, "stations.csv")
            if session.scenario.origin is not None:
                _download("Stations", answers.focus, "stations.geojson")
                _download("Stations", answers.focus, "stations.kml")
            _download("Result", answers.focus, "result.json")
            _download("Report", answers.focus, "report.html")
    if answers is not None:
        st.markdown("**Python** that reproduces the figures")
        st.code(snippet(session, answers.comparison.level_m2), language="python")


def snippet(session: Session, level_m2: float) -> str:
    parts = [
        f"    {key}={pprint.pformat(value, width=88, compact=True, sort_dicts=False)},".replace(
            "\n", "\n" + " " * (5 + len(key))
        )
        for key, value in session.scenario.to_dict().items()
        if key not in ("notes", "warnings")
    ]
    scenario = "\n".join(["pyplace.Scenario(", *parts, ")"])
    if len(scenario) > _MOST_INLINE_CHARACTERS:
        scenario = 'pyplace.load("scenario.toml")  # downloaded above'
    lines = ["import pyplace", "", f"scenario = {scenario}", "print(pyplace.solve(scenario))"]
    lines.append(f"print(pyplace.compare(scenario, {level_m2!r}))")
    if session.own is not None:
        lines.append(f"print(pyplace.evaluate(scenario, {session.own.tolist()}))")
    return "\n".join(lines)


def _download(label: str, thing: Scenario | Result, name: str) -> None:
    suffix = name[name.index(".") :]
    # Made only on a click: a report is several megabytes.
    content = partial(render, thing, suffix)
    st.download_button(
        f"{label} ({suffix})", content, name, on_click="ignore", icon=":material/download:"
    )
