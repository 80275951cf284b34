"""The named areas, with a row for each one's name, height and goal."""

from functools import partial
from typing import Any

import streamlit as st

from pyplace import Area, InputError
from pyplace.scenario.goal import Goal

from ..state import areas
from ..state.session import Session
from ..widgets import as_text, bound, button, from_text, row
from ..wording import LABELS

# The heading and the width in pixels of each column after the name.
_COLUMNS = {
    "altitude_m": ("Height (m)", 58),
    "horizontal_m": ("Error (m)", 54),
    "coverage": ("Goal (%)", 50),
}
_MENU_PIXELS = 36


def show(session: Session) -> None:
    common = session.scenario.goal or Goal()
    headings = "".join(f'<span style="width: {w}px">{text}</span>' for text, w in _COLUMNS.values())
    with st.container(key="area_rows", gap="xxsmall"):
        st.html(f'<div class="area-headings"><span>Area</span>{headings}</div>')
        for index, area in enumerate(session.scenario.areas):
            with row(vertical_alignment="center"):
                _row(index, area, common)


def _row(index: int, area: Area, common: Goal) -> None:
    def field(key: str, label: str, **options: Any) -> None:
        """An empty field shows the goal's value, which then applies."""
        bound(
            st.text_input,
            label,
            _as_typed(area, key),
            partial(_set, name=area.name or "", key=key),
            key=f"area_{index}_{key}",
            placeholder=_as_typed(common, key) if key in Goal.model_fields else None,
            **options,
        )

    field("name", f"Name of area {index + 1}", label_visibility="collapsed")
    for key, (heading, width) in _COLUMNS.items():
        field(key, f"{heading} of area {index + 1}", label_visibility="collapsed", width=width)
    menu = st.popover(
        "",
        icon=":material/tune:",
        type="tertiary",
        key=f"area_menu_{index}",
        help=f"More about area {index + 1}",
        width=_MENU_PIXELS,
        on_change="rerun",
    )
    if not menu.open:
        return
    with menu:
        if isinstance(area.altitude_m, tuple):
            field("vertical_m", LABELS["vertical_m"])
        field("weight", LABELS["weight"], help="How often the target is here. Empty: by its size.")
        remove = partial(_remove, name=area.name or "", menu=f"area_menu_{index}")
        button("Remove this area", remove, "delete", key=f"remove area {area.name}")


def _as_typed(section: Area | Goal, key: str) -> str:
    value = getattr(section, key)
    if key == "coverage" and value is not None:
        value = round(100 * value, 9)
    return value if isinstance(value, str) else as_text(value)


def _set(session: Session, text: str, name: str, key: str) -> None:
    value: Any = text.strip()
    if key != "name":
        value = from_text(key, value.removesuffix("%").replace(" to ", ","))
    if value in ("", None) and key in ("name", "altitude_m"):
        raise InputError("Each area needs a name and a height, such as 1.5 or 20 to 60.")
    if key == "coverage" and value is not None:
        value = share_of(value)
    session.change(areas.with_area_changed(session.scenario, name, **{key: value}))


def share_of(per_cent: Any) -> float:
    if not (isinstance(per_cent, int | float) and 0.1 <= per_cent <= 100):
        raise InputError.at("coverage", "it is out of range. Give 0.1 to 100.")
    return per_cent / 100


def _remove(session: Session, name: str, menu: str) -> None:
    session.change(areas.without_area(session.scenario, name))
    st.session_state.pop(menu, None)  # Or it would stay open, on the area that moves up.
