"""The controls of a site, as four steps: the sensor, the target, the obstacles and the goal."""

from dataclasses import replace
from functools import partial

import numpy as np
import streamlit as st

from pyplace import InputError, Scenario
from pyplace.files.frames.layers import counted
from pyplace.scenario.goal import Goal
from pyplace.scenario.scenario import sensor_of
from pyplace.scenario.zones import to_shape
from pyplace.text import listed, metres

from ..state import blank_site
from ..state.blank_site import SENSOR_NAMES
from ..state.session import Session
from ..widgets import aside, bound, button, setting
from ..wording import KNOWN_HEIGHT, LABELS
from . import settings, target_rows


def show(session: Session) -> None:
    steps = {
        "Sensor": _sensor,
        "Where the target goes": _targets,
        "Obstacles": _obstacles,
        "Goal": _goal,
    }
    for number, (title, fill) in enumerate(steps.items(), 1):
        with st.container(key=f"step_{number}", gap="xsmall"):
            st.html(f'<h3 class="step"><span>{number}</span>{title}</h3>')
            fill(session)


def sensor_in_words(scenario: Scenario) -> str:
    if preset := blank_site.preset_of(scenario):
        return SENSOR_NAMES[preset]
    sensor = sensor_of(scenario)
    if not sensor.has_echo:
        kind = "Ranging" if sensor.measures == "ranging" else "TDoA"
        return f"{kind} to {metres(sensor.range_error_m)}"
    return f"Echoes at {scenario.radio.power_dbm:g} dBm, {scenario.radio.model} model"


def _sensor(session: Session) -> None:
    scenario = session.scenario
    bound(
        st.radio,
        "Sensor",
        blank_site.preset_of(scenario),
        pick_sensor,
        key="preset",
        options=list(SENSOR_NAMES),
        format_func=SENSOR_NAMES.get,
        horizontal=True,
        label_visibility="collapsed",
    )
    with st.container(horizontal=True, wrap=False, gap="xsmall"):
        settings.count_and_height(session)
    if scenario.stations.mount == "roofs" or (scenario.obstacles and scenario.obstacles.buildings):
        bound(
            st.toggle,
            LABELS["mount"],
            scenario.stations.mount == "roofs",
            lambda s, on: s.update(mount="roofs" if on else "ground"),
            key="mount",
        )


def pick_sensor(session: Session, name: str) -> None:
    was_blank, old = session.is_blank, session.scenario
    scenario = blank_site.with_preset(old, name, keeps_count=session.own is not None)
    if was_blank and not session.files.in_use():
        scenario = scenario.replace(area=blank_site.placeholder(scenario)["area"])
        session.opened = scenario
    session.change(scenario)
    session.is_blank = was_blank


def _targets(session: Session) -> None:
    targets = session.scenario.targets
    if session.is_blank:
        aside("Draw an area on the map, drop a track or an outline, or type a rectangle.")
        _rectangle(session)
    elif targets.area:
        area_m2 = to_shape(targets.area).area
        size = f"{area_m2 / 1e6:.3g} km²" if area_m2 >= 1e5 else f"{area_m2:,.0f} m²"
        aside(f"Anywhere in an area of {size}{', at a known height' * targets.known_height}.")
        with st.container(horizontal=True, wrap=False, gap="xsmall"):
            for end, label in enumerate(("Lowest (m)", "Highest (m)")):
                apply = partial(_set_altitude, end=end)
                bound(
                    st.number_input,
                    label,
                    targets.band_m[end],
                    apply,
                    key=f"band_{end}",
                    step=1.0,
                    format="%g",
                )
        return
    elif targets.is_history:
        low_m, high_m = targets.band_m
        heights = metres(low_m) if low_m == high_m else f"{low_m:.3g} to {metres(high_m)}"
        aside(f"Along a track of {counted(len(targets.positions), 'location')}, {heights} up.")
    else:
        target_rows.show(session)
    low_m, high_m = targets.band_m
    is_level = targets.known_height and low_m == high_m and not session.is_blank
    bound(
        st.number_input,
        KNOWN_HEIGHT,
        low_m if is_level else session.files.height_m,
        set_known_height,
        key="known_height_m",
        step=0.5,
        format="%g",
        placeholder="For a walker or a vehicle",
        is_optional=True,
    )


def _rectangle(session: Session) -> None:
    corners = session.scenario.targets.area[0][0]
    with st.container(horizontal=True, wrap=False, gap="xsmall", vertical_alignment="bottom"):
        size_m = [
            st.number_input(label, 1.0, 1e6, max(float(round(side)), 1.0), 10.0, "%g")
            for label, side in zip(("East (m)", "North (m)"), np.ptp(corners, axis=0), strict=True)
        ]
        low = corners.min(axis=0)
        button("Use", partial(_use_area, area=blank_site.rectangle(low, low + size_m)))


def _use_area(session: Session, area: list[list[float]]) -> None:
    session.is_blank = False
    session.update(area=area)
    session.opened = session.scenario


def _set_altitude(session: Session, height_m: float, end: int) -> None:
    low_m, high_m = session.scenario.targets.band_m
    band_m = [min(low_m, height_m), height_m] if end else [height_m, max(high_m, height_m)]
    session.files = replace(session.files, height_m=None)
    session.update(altitude_m=band_m, known_height=None)


def set_known_height(session: Session, height_m: float | None) -> None:
    """It holds for the targets at hand, and for any track that is dropped later."""
    targets = session.scenario.targets
    if targets.area:
        default = blank_site.placeholder(session.scenario)["altitude_m"]
        session.update(altitude_m=default if height_m is None else height_m, known_height=None)
    elif height_m is None or session.files.in_use("history"):
        session.update(known_height=height_m is not None)
    else:
        level = np.column_stack(
            [targets.positions[:, :2], np.full(len(targets.positions), height_m)]
        )
        session.update(positions=level, known_height=True)
    session.read_files(height_m=height_m)


def _obstacles(session: Session) -> None:
    obstacles = session.scenario.obstacles
    if not obstacles:
        aside("None. Draw them on the map, or drop buildings, walls or terrain.")
        return
    counts = {"building": len(obstacles.buildings), "straight wall": len(obstacles.walls)}
    parts = [counted(count, kind) for kind, count in counts.items() if count]
    if obstacles.buildings and session.files.in_use("buildings"):
        parts[0] = "buildings"  # The file's own count is above. Repairs may have split some.
    words = listed(parts + ["terrain"] * bool(obstacles.terrain))
    aside(f"{words[0].upper()}{words[1:]}. Draw more on the map.")


def _goal(session: Session) -> None:
    scenario, goal = session.scenario, session.scenario.goal
    with st.container(horizontal=True, wrap=False, gap="xsmall"):
        bound(
            st.number_input,
            LABELS["horizontal_m"],
            goal and goal.horizontal_m,
            _set_limit,
            key="horizontal_m",
            step=0.1,
            format="%g",
            placeholder="The largest error" * (goal is None),
            is_optional=True,
        )
        if goal is None:
            return
        if not scenario.targets.known_height:
            setting(
                st.number_input,
                "vertical_m",
                goal.vertical_m,
                step=0.1,
                format="%g",
                placeholder="any",
                is_optional=True,
            )
        bound(
            st.number_input,
            LABELS["coverage"],
            round(100 * goal.coverage, 9),
            _set_coverage,
            key="coverage",
            step=1.0,
            format="%g",
        )
    bound(
        st.toggle,
        "Survive the loss of any one station",
        bool(goal.spare),
        lambda s, on: s.update(spare=int(on)),
        key="spare",
    )


def _set_limit(session: Session, horizontal_m: float | None) -> None:
    if horizontal_m is None:
        session.update(goal=None, objective="expected")
    elif session.scenario.goal is None:
        session.update(goal=Goal(horizontal_m=horizontal_m), objective="coverage")
    else:
        session.update(horizontal_m=horizontal_m)


def _set_coverage(session: Session, per_cent: float) -> None:
    if not 0.1 <= per_cent <= 100:
        raise InputError("coverage: it is out of range. Give 0.1 to 100.")
    session.update(coverage=per_cent / 100)
