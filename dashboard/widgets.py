"""Widgets that mirror the session, and text that is safe to show.

No widget has a callback. When Streamlit cuts a run short, it forgets the callbacks of the widgets
that the run had not reached, and the visitor's changes to those would be lost.
"""

import html
import itertools
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

import streamlit as st

from pyplace.layout import Block, as_html
from pyplace.text import printable

from .state.session import Session, current_session
from .wording import LABELS, ROLES

_Change = Callable[[Session], object]
_Apply = Callable[[Session, Any], object]
_serials = itertools.count()


@dataclass
class _Binding:
    key: str
    value: Any
    options: dict[str, Any]
    apply: _Apply

    def notice(self, session: Session, shown: Any) -> None:
        if shown != self.value:
            self.value = shown
            session.request(lambda session: self.apply(session, shown))


def bound(
    widget: Callable[..., Any],
    label: str,
    value: Any,
    apply: _Apply,
    *,
    key: str,
    is_optional: bool = False,
    **options: Any,
) -> None:
    """A widget that always shows `value`, and hands the visitor's changes to `apply`."""
    # When something else changes the value, the widget is replaced by one with a new key. If it
    # were only updated, a message still on its way from the browser could restore the old value.
    session, bindings = current_session(), st.session_state.setdefault("bindings", {})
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
    """Queues the widgets' changes before anything is drawn, which saves running the page twice."""
    for binding in st.session_state.get("bindings", {}).values():
        binding.notice(session, st.session_state.get(binding.key, binding.value))


def button(label: str, change: _Change, icon: str = "", **options: Any) -> None:
    """`icon` is the name of a Material symbol."""
    session = current_session()
    if st.button(label, icon=f":material/{icon}:" if icon else None, **options):
        session.request(change)


quiet_button = partial(button, type="tertiary")


def setting(
    widget: Callable[..., Any], key: str, value: Any, apply: _Apply | None = None, **options: Any
) -> None:
    """A widget for one key of the scenario. Unless there is an `apply`, it sets that key."""
    apply = apply or (lambda session, new: session.update(**{key: new}))
    bound(widget, LABELS.get(key) or f"{ROLES[key]} (m)", value, apply, key=key, **options)


def row(**options: Any) -> Any:
    """A container whose widgets stay side by side."""
    return st.container(horizontal=True, wrap=False, gap="xsmall", **options)


def escaped(text: str) -> str:
    return html.escape(printable(text))


def remarks(kind: str, texts: Iterable[str]) -> None:
    """Streamlit's own alerts will not do: they would render the names in a text as Markdown."""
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
