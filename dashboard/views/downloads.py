"""Buttons for files. Each file is made only on a click, since a report or a map takes a while."""

import threading
from collections.abc import Callable
from contextlib import nullcontext
from typing import Any

import streamlit as st

from pyplace.files.writers.chrome import missing_chrome
from pyplace.files.writers.saving import render_bytes

from ..widgets import aside

PICTURE_SUFFIXES = (".pdf", ".svg", ".png")
# Making a picture starts a browser on the server, so visitors take turns.
_printing = threading.Lock()


def button(label: str, thing: Any, name: str, *, is_main: bool = False, **options: Any) -> None:
    """`thing` and `options` are what `save` takes, and the end of `name` gives the format."""
    _button(f"{label} ({_suffix(name)})", lambda: thing, name, is_main, options)


def _needs_a_browser(name: str, figure: str | None = None) -> bool:
    return _suffix(name) in PICTURE_SUFFIXES and (_suffix(name), figure) != (".svg", "drawing")


def chart(figure: Any, name: str, height: int) -> None:
    """Draws a Plotly figure, with a menu that saves it under a name that has no suffix."""
    own_template = figure.layout.template.to_plotly_json()

    def for_print() -> Any:
        copy = type(figure)(figure)
        copy.layout.template = own_template
        return copy

    # Without its own template, a figure follows the page's light or dark theme.
    shown = figure.update_layout(template="streamlit")
    st.plotly_chart(shown, height=height, config={"displaylogo": False})
    icon = ":material/download:"
    with st.popover("Save this figure", icon=icon, type="tertiary", key=f"save {name}"):
        if missing := missing_chrome():
            aside(missing)
            return
        for suffix in PICTURE_SUFFIXES:
            _button(suffix[1:].upper(), for_print, name + suffix, False, {})


def _button(
    label: str, thing: Callable[[], Any], name: str, is_main: bool, options: dict[str, Any]
) -> None:
    needs_browser = _needs_a_browser(name, options.get("figure"))

    def content() -> bytes:
        with _printing if needs_browser else nullcontext():
            return render_bytes(thing(), _suffix(name), **options)

    is_possible = not (needs_browser and missing_chrome())
    st.download_button(
        label,
        content,
        name,
        key=f"download {name}",
        on_click="ignore",
        type="primary" if is_main and is_possible else "secondary",
        icon=":material/download:",
        disabled=not is_possible,
    )


def _suffix(name: str) -> str:
    return name[name.rindex(".") :]
