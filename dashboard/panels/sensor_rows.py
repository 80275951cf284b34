"""The list of sensors, each with the figures of its datasheet."""

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from pyplace.plots.site_layers import kind_style
from pyplace.scenario.named_sensors import MAX_KINDS, NamedSensor
from pyplace.scenario.sensor import Sensor
from pyplace.text import amount, metres

from ..state import kinds
from ..state.session import Session
from ..widgets import (
    as_text,
    aside,
    bound,
    escaped,
    from_text,
    optional_number,
    quiet_button,
    row,
)
from ..wording import LABELS

_HELP = {
    "detection_range_m": "Where it detects your target nine times in ten.",
    "max_range_m": "It detects nothing farther away.",
    "min_range_m": "It detects nothing nearer.",
    "range_error_m": "One standard deviation.",
    "angle_error_deg": "One standard deviation. Give one, or across and up like 1, 2.",
    "field_of_view_deg": "Across and up, like 120, 80. Empty: all round.",
    "tilt_deg": "Of the middle of the view. Up is positive.",
    "sectors": "Panels, evenly spaced around the station.",
    "detection_probability": "Of a target in view and in range, from 0 to 1.",
}
# The label and the hint of each key that only a named kind has.
_OWN_KEYS = {
    "cost": ("Price", "none"),
    "height_m": ("Own height (m)", "as the others"),
    "count": ("How many", "any"),
}


def show(session: Session) -> None:
    sensors = session.scenario.sensors
    for index, (name, kind) in enumerate(sensors.items()):
        with row(key=f"file_kind_{index}", vertical_alignment="center"):
            st.html(
                f'<div class="file kind" style="border-color: {kind_style(index)[0]}">'
                f"<b>{escaped(name)}</b><small>{escaped(_in_short(session, kind))}</small></div>"
            )
            sheet = st.popover(
                "",
                icon=":material/tune:",
                type="tertiary",
                key=f"datasheet_{index}",
                help=f"Datasheet of sensor {index + 1}",
                on_change="rerun",
            )
            if sheet.open:
                with sheet, st.container(width=340, gap="xsmall"):
                    _form(index, name, kind)
            if len(sensors) > 1:
                remove = partial(kinds.remove, name=name)
                quiet_button("", remove, "close", key=f"drop {name}", help="Remove this sensor")
    if len(sensors) < MAX_KINDS:
        bound(
            st.selectbox,
            "Add a sensor",
            None,
            kinds.add,
            key="new_kind",
            options=list(kinds.DATASHEETS),
            format_func=kinds.DATASHEETS.get,
            placeholder="Add a sensor",
            label_visibility="collapsed",
        )


def _in_short(session: Session, kind: NamedSensor) -> str:
    reach_m, view = kind.detection_range_m or kind.max_range_m, kind.field_of_view_deg
    facts = [metres(reach_m) if reach_m else kind.label]
    if view or not kind.is_directional:
        facts.append(f"{view[0]:g}° by {view[1]:g}°" if view else "all round")
    if kind.cost is not None:
        facts.append(f"{amount(kind.cost)} {session.scenario.currency or ''}".strip())
    return " · ".join(facts)


def _form(index: int, name: str, kind: NamedSensor) -> None:
    def change(session: Session, key: str, value: Any) -> None:
        kinds.change(session, name, **{key: value})

    def rename(session: Session, text: str) -> None:
        kinds.rename(session, name, text.strip())

    bound(st.text_input, "Name", name, rename, key=f"kind_{index}_name")
    datasheet(kind, change, f"kind_{index}")
    with row():
        for key, (label, hint) in _OWN_KEYS.items():
            apply = partial(_with_key, change, key)
            own = f"kind_{index}_{key}"
            optional_number(label, getattr(kind, key), apply, key=own, placeholder=hint)
    aside("A new sensor starts with round assumptions. Replace them with your datasheet's figures.")


def datasheet(sensor: Sensor, change: Callable[[Session, str, Any], None], prefix: str) -> None:
    """A field for each figure that this sensor takes. `change` gets the key and its new value."""
    is_idle = {
        "detection_range_m": not sensor.fades,
        "range_error_m": sensor.kind.error_key == "angle_error_deg",
        "tilt_deg": not (sensor.field_of_view_deg or sensor.is_directional),
        "sectors": not sensor.is_directional,
    }
    keys = [key for key in _HELP if not is_idle.get(key) and key not in sensor.refused_keys]
    for first in range(0, len(keys), 2):
        with row():
            for key in keys[first : first + 2]:
                text, apply = as_text(getattr(sensor, key)), partial(_with_text, change, key)
                bound(
                    st.text_input, LABELS[key], text, apply, key=f"{prefix}_{key}", help=_HELP[key]
                )


def _with_key(change: Callable[..., None], key: str, session: Session, value: Any) -> None:
    change(session, key, value)


def _with_text(change: Callable[..., None], key: str, session: Session, text: str) -> None:
    change(session, key, from_text(key, text))
