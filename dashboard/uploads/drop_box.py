"""The examples, the one drop box, and the list of what was loaded."""

import base64
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import streamlit as st

import pyplace
from pyplace.errors import InputError, message_of
from pyplace.files import examples
from pyplace.text import printable

from .. import components, hosting, wording
from ..map.floor_plan import PictureFile
from ..panels import materials
from ..state import edits
from ..state.session import Session
from ..widgets import aside, bound, escaped, quiet_button, row
from ..wording import ROLES
from . import loading
from .site_files import LoadedFile

_HINT = "Floor plans, tracks, anchors, obstacles, walk tests, scenarios"
_LONGEST_NAME = 200
# Notes with these codes are shown under the file's name. The rest are behind its button.
_MAIN_CODES = ("history_reduced", "buildings_read", "walls_read", "terrain_read", "plan_read")


@dataclass
class _Arriving:
    """A file whose pieces are still coming in."""

    name: str
    size: int  # as the browser gives it
    data: bytearray = field(default_factory=bytearray)


def example_picker() -> None:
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


def open_example(session: Session, name: str | None) -> None:
    if name in examples.NAMES:
        session.open(pyplace.load(name), example=name)


def drop_box(session: Session) -> None:
    """Streamlit's uploader can be emptied only by replacing it, which loses files in transit."""
    components.show(session, "drop_box", _take_piece, mostBytes=_most_bytes(), hint=_HINT)


def _most_bytes() -> int:
    return hosting.most("upload MB") * 2**20


def _take_piece(session: Session, event: components.Event) -> None:
    """Keeps a piece of a file. The browser cannot be trusted, so the limits are checked here."""
    try:
        name, size = printable(str(event["name"]))[-_LONGEST_NAME:], int(event["size"])
        index, at = int(event["index"]), int(event["at"])
        piece = base64.b64decode(event["bytes"])
    except (TypeError, ValueError, LookupError, OverflowError):
        return
    if index == at == 0:
        st.session_state.arriving = {}
    arriving: dict[int, _Arriving] = st.session_state.setdefault("arriving", {})
    if 0 <= index < hosting.most("files at once"):
        file = arriving.setdefault(index, _Arriving(name, size))
        if len(file.data) + len(piece) <= min(file.size, _most_bytes()):
            file.data += piece
    if event.get("isLast"):
        session.request(partial(_receive, files=list(arriving.values()), count=index + 1))
        st.session_state.arriving = {}


def _receive(session: Session, files: list[_Arriving], count: int) -> None:
    hosting.check("files at once", count)
    sources, refused = [], []
    for file in files:
        try:
            hosting.check("upload MB", file.size / 2**20)
            if len(file.data) != file.size:
                raise InputError("it did not arrive whole. Drop it again.")
            sources.append(hosting.source_of(file.name, bytes(file.data)))
        except InputError as error:
            refused.append(LoadedFile(file.name, "", error=f"{file.name}: " + message_of(error)))
    loading.receive(session, sources, refused)


def loaded_files(session: Session) -> None:
    for index, file in enumerate(session.files.loaded):
        notes = [
            *file.notes,
            *(n for n in session.scenario.notes if file.key and n.subject == file.key),
        ]
        notes = [] if file.error else notes
        main = [wording.sentence(n, with_subject=False) for n in notes if n.code in _MAIN_CODES]
        state = " ".join([_state(session, file), *main])
        with _row(index, file.name, state, is_used=not file.error):
            if file.upload:
                with st.popover(
                    "",
                    icon=":material/tune:",
                    type="tertiary",
                    key=f"reading_{index}_{hash(file.name)}",
                    help="How it was read",
                ):
                    _how_it_was_read(
                        session,
                        index,
                        file,
                        [wording.sentence(n, with_subject=False) for n in notes],
                    )
            if file.key or file.error:
                _remove_button(index, partial(loading.remove, file=file))
    if session.scenario.floor_plan:
        _picture_row(session.picture)


def _picture_row(file: PictureFile | None) -> None:
    state = (
        "Floor plan. Give its scale on the map." if file and not file.is_scaled else "Floor plan."
    )
    with _row("picture", file.source.name if file else "The scenario's picture", state):
        if file and file.pages > 1:
            bound(
                st.selectbox,
                "Page",
                file.page,
                loading.show_page,
                key="picture_page",
                options=list(range(1, file.pages + 1)),
                format_func="Page {}".format,
                label_visibility="collapsed",
                width=105,
            )
        _remove_button("picture", edits.remove_picture)


def _row(key: object, name: str, state: str, *, is_used: bool = True) -> Any:
    container = row(key=f"file_{key}", vertical_alignment="center")
    container.html(
        f'<div class="file {"" if is_used else "unused"}"><b>{escaped(name)}</b>'
        f"<small>{escaped(state)}</small></div>"
    )
    return container


def _remove_button(key: object, remove: Callable[[Session], object]) -> None:
    quiet_button("", remove, "close", key=f"unload_{key}", help="Remove this file")


def _state(session: Session, file: LoadedFile) -> str:
    if file.error:
        return f"Not used, read as {ROLES[file.key].lower()}." if file.key else "Not used."
    if not file.key:
        return "Scenario."
    count = f" ({len(session.own)})" if file.key == "stations" and session.own is not None else ""
    return f"{ROLES[file.key]}{count}{'' if file.upload else ', changed since'}."


def _how_it_was_read(session: Session, index: int, file: LoadedFile, notes: list[str]) -> None:
    assert file.upload is not None
    options = dict(file.upload.options)
    for text in [wording.in_page_words(file.error)] if file.error else notes:
        aside(text)
    bound(
        st.selectbox,
        "Read it as",
        file.key,
        lambda session, key: loading.read_as(session, file, key),
        key=f"role_{index}",
        options=list(ROLES),
        format_func=ROLES.get,
    )
    if file.key in ("walls", "buildings") and file is not session.files.drawing:
        materials.picker(
            session,
            "Material",
            str(options.get("material", "")),
            lambda s, name: loading.read_with(s, file, options | {"material": name}),
            key=f"file_material_{index}",
            placeholder="As the file says, or else solid",
        )
    bound(
        st.text_input,
        "Options",
        loading.as_typed(options),
        lambda session, text: loading.set_options(session, file, text),
        key=f"options_{index}",
        placeholder='height_unit = "ft", crs = "EPSG:32632"',
        max_chars=2000,
    )
