"""The page's own JavaScript components, and the events in which they report what a visitor did.

The browser repeats each event until the server has seen it. The script that does so, mail.js, calls
the events "letters" and their list "mail".
"""

from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import streamlit as st

from .state.session import Session

Event = dict[str, Any]
Handler = Callable[[Session, Event], object]


@cache
def _script(key: str) -> str:
    return "".join(Path(__file__).with_name(f"{n}.js").read_text("utf-8") for n in ("mail", key))


def show(session: Session, key: str, handle: Handler, **data: Any) -> None:
    """Draws the component of `key`.js. `handle` gets each of its events once, in order."""
    st.session_state.setdefault("handlers", {})[key] = handle
    seen = st.session_state.setdefault("events_seen", {}).get(key, 0)
    component = st.components.v2.component(f"pyplace_{key}", js=_script(key), isolate_styles=False)
    data |= {"session": session.name, "key": key, "seen": seen}
    _deliver(session, key, component(key=key, data=data, on_mail_change=lambda: None))


def receive_events(session: Session) -> bool:
    """Handles new events before anything is drawn, which saves a rerun. True if there were any."""
    seen = dict(st.session_state.get("events_seen", {}))
    for key in st.session_state.get("handlers", {}):
        _deliver(session, key, st.session_state.get(key))
    return bool(seen != st.session_state.get("events_seen", {}))


def _deliver(session: Session, key: str, state: Any) -> None:
    sent, seen = state and state.get("mail"), st.session_state.events_seen
    # After a restart of the server, a browser still holds its events for the old session.
    if not isinstance(sent, dict) or sent.get("session") != session.name:
        return
    for event in sent["letters"] if isinstance(sent.get("letters"), list) else ():
        serial = event.get("serial") if isinstance(event, dict) else None
        if isinstance(serial, int) and serial > seen.get(key, 0):
            seen[key] = serial
            st.session_state.handlers[key](session, event)
