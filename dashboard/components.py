"""The page's own components, and the letters in which they report what the visitor did."""

from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import streamlit as st

from .state.session import Session

Letter = dict[str, Any]
Reader = Callable[[Session, Letter], object]


@cache
def _script(key: str) -> str:
    return "".join(Path(__file__).with_name(f"{n}.js").read_text("utf-8") for n in ("mail", key))


def show(session: Session, key: str, read: Reader, **data: Any) -> None:
    """Draws the component of `key`.js. `read` gets each of its letters once, in order."""
    st.session_state.setdefault("readers", {})[key] = read
    seen = st.session_state.setdefault("letters_seen", {}).get(key, 0)
    component = st.components.v2.component(f"pyplace_{key}", js=_script(key), isolate_styles=False)
    data |= {"session": session.name, "key": key, "seen": seen}
    _deliver(session, key, component(key=key, data=data, on_mail_change=lambda: None))


def receive_events(session: Session) -> bool:
    """Finds most letters before anything is drawn, which saves a second run. True if any came."""
    seen = dict(st.session_state.get("letters_seen", {}))
    for key in st.session_state.get("readers", {}):
        _deliver(session, key, st.session_state.get(key))
    return bool(seen != st.session_state.get("letters_seen", {}))


collect = receive_events


def _deliver(session: Session, key: str, state: Any) -> None:
    mail, seen = state and state.get("mail"), st.session_state.letters_seen
    # After a restart of the server, a browser still holds its letters to the old session.
    if not isinstance(mail, dict) or mail.get("session") != session.name:
        return
    for letter in mail["letters"] if isinstance(mail.get("letters"), list) else ():
        serial = letter.get("serial") if isinstance(letter, dict) else None
        if isinstance(serial, int) and serial > seen.get(key, 0):
            seen[key] = serial
            st.session_state.readers[key](session, letter)
