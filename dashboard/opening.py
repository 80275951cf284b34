"""Opens examples and uploads. An upload is read from memory, and can name only other uploads."""

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

import pyplace
from pyplace.files import examples, uploads
from pyplace.files.formats.detect import MAP_SUFFIXES, SHAPEFILE_COMPANIONS, TABLE_SUFFIXES
from pyplace.files.formats.rasters import RASTER_COMPANIONS, RASTER_SUFFIXES
from pyplace.files.roles.nearby import OSM_SUFFIXES
from pyplace.files.source import Source

from . import hosting
from .session import Session, current
from .widgets import bound

_TABLES = [suffix[1:] for suffix in (*TABLE_SUFFIXES, *MAP_SUFFIXES)]
# Only a scenario can name these.
_NAMED = sorted(
    {s[1:] for s in (*SHAPEFILE_COMPANIONS, *RASTER_SUFFIXES, *RASTER_COMPANIONS, *OSM_SUFFIXES)}
)
_SITE_FILES = {
    "candidates": ("Candidate sites", _TABLES),
    "fixed": ("Fixed stations", _TABLES),
    "region": ("Allowed region", _TABLES),
    "keep_out": ("Keep-out zones", _TABLES),
}


def example_picker() -> None:
    def open_example(session: Session, name: str | None) -> None:
        if name in examples.NAMES:
            session.open(pyplace.load(name))

    bound(
        st.selectbox,
        "Example",
        None,
        open_example,
        key="example",
        options=examples.NAMES,
        placeholder="Open an example",
        label_visibility="collapsed",
    )


def uploaders() -> None:
    _uploader(
        "scenario",
        "Scenario",
        ["toml", *_TABLES, *_NAMED],
        lambda session, sources: session.open(uploads.scenario_from(sources)),
        "A scenario or a saved result. Select any files that it names together with it.",
    )
    _uploader(
        "history", "History", _TABLES, _open_history, "A recorded track. It replaces the targets."
    )
    with st.container(horizontal=True):
        st.number_input(
            "Locations to keep",
            1,
            hosting.most("locations"),
            100,
            key="max_locations",
            help="Set this before you upload a history.",
        )
        st.number_input(
            "Known height (m)",
            value=None,
            key="history_height",
            help="For a walker or a vehicle. It overrides the history's heights.",
        )
    for key, (label, suffixes) in _SITE_FILES.items():
        _uploader(
            key,
            label,
            suffixes,
            partial(_add_site_file, key),
            "Degrees need an origin, or a history in degrees.",
        )


def _uploader(
    key: str,
    label: str,
    suffixes: list[str],
    apply: Callable[[Session, list[Source]], None],
    help_text: str,
) -> None:
    # A new key empties the widget, so that the same file can be tried again.
    rounds = st.session_state.setdefault("upload_rounds", {})
    session = current()
    given: Any = st.file_uploader(
        label,
        suffixes,
        accept_multiple_files=key == "scenario",
        key=f"upload_{key}_{rounds.get(key, 0)}",
        help=help_text,
        max_upload_size=hosting.most("upload MB"),
    )
    files = given if isinstance(given, list) else [given] * (given is not None)

    def receive(session: Session) -> None:
        try:
            hosting.check("files at once", len(files))
            apply(session, [hosting.source_of(file) for file in files])
        finally:
            _release(files)

    if files:
        rounds[key] = rounds.get(key, 0) + 1
        session.request(receive)


def _release(files: list[Any]) -> None:
    """Streamlit would hold the bytes of a replaced widget until the visitor leaves."""
    context = get_script_run_ctx()
    if context is not None and hasattr(context.uploaded_file_mgr, "remove_file"):
        for file in files:
            context.uploaded_file_mgr.remove_file(context.session_id, file.file_id)


def _open_history(session: Session, sources: list[Source]) -> None:
    state = st.session_state
    session.open(
        uploads.with_history(
            session.scenario,
            sources[0],
            max_locations=state.max_locations,
            height_m=state.history_height,
        )
    )


def _add_site_file(key: str, session: Session, sources: list[Source]) -> None:
    session.change(uploads.with_site_file(session.scenario, key, sources[0]))
