"""Widgets that mirror the session, and text that is safe to show.

Nothing here relies on a callback: after a run that was cut short, Streamlit forgets those of the
widgets that it had not reached.
"""

import html
import itertools
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import streamlit as st

from pyplace.running import Progress
from pyplace.text import printable

from .session import Session, current

# Each update of a progress bar is a message to the browser. The first comes after two of these.
_PROGRESS_INTERVAL_S = 0.1
_serials = itertools.count()


@dataclass
class _Binding:
    key: str
    value: Any
    options: dict[str, Any]
    apply: Callable[[Session, Any], object]

    def notice(self, session: Session, shown: Any) -> None:
        if shown != self.value:
            self.value = shown
            session.request(lambda session: self.apply(session, shown))


def bound(
    widget: Callable[..., Any],
    label: str,
    value: Any,
    apply: Callable[[Session, Any], object],
    *,
    key: str,
    **options: Any,
) -> None:
    """A widget that always shows `value`, and hands the visitor's changes to `apply`."""
    # When the value changes from elsewhere the widget is replaced, not updated, and the old one
    # is ignored: a message still on its way from the browser would put the old value back.
    session, bindings = current(), st.session_state.setdefault("bindings", {})
    binding = bindings.get(key)
    if binding is None or (binding.value, binding.options) != (value, options):
        binding = bindings[key] = _Binding(f"{key}-{next(_serials)}", value, options, apply)
    binding.apply = apply
    shown = {"value": value}
    if "options" in options:
        shown = {"index": None if value is None else options["options"].index(value)}
    binding.notice(session, widget(label, key=binding.key, **shown, **options))


def notice_changes(session: Session) -> None:
    """Finds most changes before anything is drawn, which saves a second run."""
    for binding in st.session_state.get("bindings", {}).values():
        binding.notice(session, st.session_state.get(binding.key, binding.value))


def button(label: str, change: Callable[[Session], object], **options: Any) -> None:
    session = current()
    if st.button(label, **options):
        session.request(change)


def setting(widget: Callable[..., Any], label: str, key: str, value: Any, **options: Any) -> None:
    """A widget for one key of the scenario."""
    bound(
        widget, label, value, lambda session, new: session.update(**{key: new}), key=key, **options
    )


def escaped(text: str) -> str:
    return html.escape(printable(text))


def remarks(kind: str, texts: Iterable[str]) -> None:
    """Streamlit's own alerts render Markdown, and these texts hold users' names."""
    role = "alert" if kind == "problem" else "note"
    lines = [
        f'<p class="remark {kind}" role="{role}">{escaped(text)}</p>' for text in texts if text
    ]
    if lines:
        st.html("".join(lines))


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """Appears once work proves long. Each update lets Streamlit stop for a newer change."""
    place, began = st.empty(), time.monotonic()
    shown_at = began + _PROGRESS_INTERVAL_S

    def update(fraction: float, stage: str) -> None:
        nonlocal shown_at
        if time.monotonic() > shown_at + _PROGRESS_INTERVAL_S:
            shown_at = time.monotonic()
            place.progress(min(fraction, 1.0), stage)

    try:
        yield update
    finally:
        if shown_at > began + _PROGRESS_INTERVAL_S:
            place.empty()
