"""Widgets that mirror the session, and text that is safe to show.

No widget has a callback. When Streamlit cuts a run short, it forgets the callbacks of the widgets
that the run had not reached, and the visitor's changes to those would be lost.
"""

import html
import itertools
import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

import streamlit as st

from pyplace.errors import InputError
from pyplace.layout import Block, as_html
from pyplace.text import printable, quoted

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
    binding.notice(session, widget(label, key=binding.key, **shown, **options))


def optional_number(label: str, value: float | None, apply: _Apply, **options: Any) -> None:
    """A field for a number, which may be left empty. `apply` gets the number, or None.

    Streamlit's own number field can be emptied only if it starts empty. If the browser is slow to
    draw one, it reports that start as the visitor's edit.
    """

    def read(session: Session, text: str) -> None:
        try:
            number = float(text.replace("−", "-")) if text.strip() else None
        except ValueError:
            raise InputError(
                f"{label}: {quoted(text)} is not a number. Type one, such as 2.5, with no commas."
            ) from None
        apply(session, int(number) if number is not None and number.is_integer() else number)

    bound(st.text_input, label, as_text(value), read, **options)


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


def optional_setting(
    key: str, value: float | None, apply: _Apply | None = None, **options: Any
) -> None:
    """As `setting`, for a number that may be left out."""
    apply = apply or (lambda session, new: session.update(**{key: new}))
    optional_number(LABELS[key], value, apply, key=key, **options)


def as_text(value: Any) -> str:
    """A number, a few of them or a list, as it is typed in a text field."""
    text = "" if value is None else json.dumps(value)
    if isinstance(value, list):
        return text
    return ", ".join(each.removesuffix(".0") for each in text.strip("[]").split(", "))


def from_text(key: str, text: str) -> Any:
    """The reverse of `as_text`. An error names the scenario's `key`."""
    try:
        values = json.loads(f"[{text}]")
    except (ValueError, RecursionError):
        raise InputError.at(key, "it is not a number or a list. See the field's help.") from None
    return values[0] if len(values) == 1 else values or None


def row(**options: Any) -> Any:
    """A container whose widgets stay side by side."""
    return st.container(horizontal=True, wrap=False, gap="xsmall", **options)


def named_row(name: str) -> Any:
    """A row that starts with the name of the widget that follows, which saves a line."""
    container = row(vertical_alignment="center")
    container.html(f'<p class="field-name">{escaped(name)}</p>', width=110)
    return container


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


def tables(blocks: list[Block]) -> None:
    st.html(f'<div class="summary">{as_html(blocks)}</div>')
