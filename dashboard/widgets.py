"""Widgets that mirror the session, and text that is safe to show.

Nothing here relies on a callback: after a run that was cut short, Streamlit forgets those of the
widgets that it had not reached.
"""

import html
import itertools
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import streamlit as st

from pyplace.layout import Block, as_html
from pyplace.text import printable

from .state.session import Session, current
from .wording import LABELS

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
    is_optional: bool = False,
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
    if is_optional:  # Only a number field that starts empty can be emptied.
        shown = {"value": None}
        st.session_state.setdefault(binding.key, value)
    binding.notice(session, widget(label, key=binding.key, **shown, **options))


def notice_changes(session: Session) -> None:
    """Finds most changes before anything is drawn, which saves a second run."""
    for binding in st.session_state.get("bindings", {}).values():
        binding.notice(session, st.session_state.get(binding.key, binding.value))


def button(label: str, change: Callable[[Session], object], **options: Any) -> None:
    session = current()
    if st.button(label, **options):
        session.request(change)


def setting(widget: Callable[..., Any], key: str, value: Any, **options: Any) -> None:
    """A widget for one key of the scenario."""
    bound(
        widget,
        LABELS[key],
        value,
        lambda session, new: session.update(**{key: new}),
        key=key,
        **options,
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


def aside(text: str) -> None:
    st.html(f'<p class="aside">{escaped(text)}</p>')


def chart(figure: Any, height: int) -> None:
    # Without its own template, a figure follows the page's light or dark theme.
    st.plotly_chart(
        figure.update_layout(template="streamlit"), height=height, config={"displaylogo": False}
    )


def tables(blocks: list[Block]) -> None:
    st.html(f'<div class="summary">{as_html(blocks)}</div>')
