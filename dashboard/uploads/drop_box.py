"""The examples, the one drop box, and the list of what was loaded."""

import base64
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import streamlit as st

import pyplace
from pyplace import InputError
from pyplace.files import examples
from pyplace.text import printable

from .. import components, hosting, wording
from ..state.session import Session
from ..widgets import aside, bound, button, escaped
from ..wording import ROLES
from . import loading
from .site_files import Loaded

_HINT = "Tracks, anchors, zones, obstacles, plans, scenarios"
_LONGEST_NAME = 200
# These say the most about how a file was read, and stay in view.
_MAIN_CODES = ("history_reduced", "buildings_read", "walls_read", "terrain_read")


@dataclass
class _Arriving:
    name: str
    size: int  # as the browser gives it
    data: bytearray = field(default_factory=bytearray)

    def getvalue(self) -> bytes:
        return bytes(self.data)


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
    """Not Streamlit's uploader: that empties only by being replaced, losing any file on its way."""
    components.show(session, "drop_box", _take_piece, mostBytes=_most_bytes(), hint=_HINT)


def _most_bytes() -> int:
    return hosting.most("upload MB") * 2**20


def _take_piece(session: Session, letter: components.Letter) -> None:
    """The browser is the visitor's, so nothing past the limits is kept, whatever it claims."""
    try:
        name, size = printable(str(letter["name"]))[-_LONGEST_NAME:], int(letter["size"])
        index, at, piece = (
            int(letter["index"]),
            int(letter["at"]),
            base64.b64decode(letter["bytes"]),
        )
    except (TypeError, ValueError, LookupError, OverflowError):
        return
    if index == at == 0:
        st.session_state.arriving = {}
    arriving: dict[int, _Arriving] = st.session_state.setdefault("arriving", {})
    if 0 <= index < hosting.most("files at once"):
        file = arriving.setdefault(index, _Arriving(name, size))
        if len(file.data) + len(piece) <= min(file.size, _most_bytes()):
            file.data += piece
    if letter.get("isLast"):
        session.request(partial(_receive, files=list(arriving.values()), count=index + 1))
        st.session_state.arriving = {}


def _receive(session: Session, files: list[_Arriving], count: int) -> None:
    hosting.check("files at once", count)
    sources, refused = [], []
    for file in files:
        try:
            source = hosting.source_of(file)
            if len(file.data) != file.size:
                raise InputError("it did not arrive whole. Drop it again.")
            sources.append(source)
        except InputError as error:
            refused.append(Loaded(file.name, "", trouble=f"{file.name}: {error}"))
    loading.receive(session, sources, refused)


def loaded_files(session: Session) -> None:
    for index, file in enumerate(session.files.loaded):
        notes = [
            *file.notes,
            *(n for n in session.scenario.notes if file.key and n.subject == file.key),
        ]
        notes = [] if file.trouble else notes
        main = [wording.sentence(n, with_subject=False) for n in notes if n.code in _MAIN_CODES]
        with _row(
            index, file.name, " ".join([_state(session, file), *main]), is_used=not file.trouble
        ):
            if file.upload:
                with st.popover(
                    "",
                    icon=":material/tune:",
                    type="tertiary",
                    key=f"reading_{index}_{hash(file.name)}",
                    help="How it was read",
                ):
                    _reading(index, file, [wording.sentence(n, with_subject=False) for n in notes])
            if file.key or file.trouble:
                _remove_button(index, partial(loading.remove, file=file))
    if picture := session.floor_plan:
        scale = "Floor plan." if picture.is_scaled else "Floor plan. Give its scale on the map."
        with _row("picture", picture.name, scale):
            _remove_button("picture", lambda s: setattr(s, "floor_plan", None))


def _row(key: object, name: str, state: str, *, is_used: bool = True) -> Any:
    row = st.container(
        key=f"file_{key}", horizontal=True, wrap=False, gap="xsmall", vertical_alignment="center"
    )
    row.html(
        f'<div class="file {"" if is_used else "unused"}"><b>{escaped(name)}</b>'
        f"<small>{escaped(state)}</small></div>"
    )
    return row


def _remove_button(key: object, remove: Callable[[Session], object]) -> None:
    button(
        "",
        remove,
        key=f"unload_{key}",
        icon=":material/close:",
        type="tertiary",
        help="Remove this file",
    )


def _state(session: Session, file: Loaded) -> str:
    if file.trouble:
        return f"Not used, read as {ROLES[file.key].lower()}." if file.key else "Not used."
    if not file.key:
        return "Scenario."
    count = f" ({len(session.own)})" if file.key == "stations" and session.own is not None else ""
    return f"{ROLES[file.key]}{count}{'' if file.upload else ', changed since'}."


def _reading(index: int, file: Loaded, notes: list[str]) -> None:
    for text in [wording.in_page_words(file.trouble)] if file.trouble else notes:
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
    bound(
        st.text_input,
        "Options",
        file.options,
        lambda session, text: loading.set_options(session, file, text),
        key=f"options_{index}",
        placeholder='height_unit = "ft", crs = "EPSG:32632"',
        max_chars=2000,
    )
