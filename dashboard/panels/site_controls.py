"""The controls of a site, as four steps: the sensor, the target, the obstacles and the goal."""

from collections import Counter
from dataclasses import replace
from functools import partial

import numpy as np
import streamlit as st

from pyplace import Scenario, Stations
from pyplace.running import argument
from pyplace.scenario.fields import number
from pyplace.scenario.goal import Goal
from pyplace.scenario.kinds import detects_only, sensors_of
from pyplace.scenario.limits import MAX_HEIGHT_M
from pyplace.scenario.obstacles import has_solids
from pyplace.scenario.zones import to_shape
from pyplace.text import counted, listed, metres

from ..state import blank_site, motion
from ..state.blank_site import SENSOR_NAMES
from ..state.session import Session
from ..state.solids import groups_of
from ..widgets import (
    aside,
    bound,
    button,
    named_row,
    optional_number,
    optional_setting,
    quiet_button,
    row,
    setting,
)
from ..wording import KNOWN_HEIGHT, LABELS, MOUNTS
from . import area_rows, materials, pairs, sensor_rows, settings, target_rows

_number = partial(bound, st.number_input, format="%g")
_number_setting = partial(setting, st.number_input, format="%g")


def show(session: Session) -> None:
    steps = {
        "Sensor": _sensor,
        "Where the target goes": _targets,
        "Obstacles": _obstacles,
        "Goal": _goal,
    }
    for step, (title, fill) in enumerate(steps.items(), 1):
        with st.container(key=f"step_{step}", gap="xsmall"):
            st.html(f'<h3 class="step"><span>{step}</span>{title}</h3>')
            fill(session)


def sensor_in_words(scenario: Scenario) -> str:
    if scenario.sensors:
        return ", ".join(scenario.sensors)
    if preset := blank_site.preset_of(scenario):
        return SENSOR_NAMES[preset]
    (sensor,) = sensors_of(scenario)
    if sensor.is_datasheet:
        return sensor.label
    if not sensor.has_echo:
        return f"{sensor.kind.label} to {sensor.error_in_words}"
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
    if scenario.sensors:
        sensor_rows.show(session)
    with row():
        settings.count_and_height(session)
    if len(mounts := _mounts(scenario)) > 1:
        with named_row(LABELS["mount"]):
            options = {"format_func": MOUNTS.get, "label_visibility": "collapsed"}
            mount = scenario.stations.mount
            setting(st.selectbox, "mount", mount, set_mount, options=mounts, **options)
    if scenario.sensor or scenario.sensors:
        pairs.show(session)


def _mounts(scenario: Scenario) -> list[str]:
    """Those that this site has something for."""
    obstacles, is_for_tags = scenario.obstacles, blank_site.is_for_tags(scenario)
    is_offered = {
        "ground": True,
        "roofs": bool(obstacles and not obstacles.buildings.is_wall.all()),
        "ceiling": is_for_tags and bool(scenario.targets.area or scenario.stations.region),
        "walls": is_for_tags and has_solids(obstacles),
    }
    return [mount for mount in MOUNTS if is_offered[mount] or mount == scenario.stations.mount]


def set_mount(session: Session, mount: str) -> None:
    """A mast that has the old mount's default height gets the new mount's."""
    site = session.scenario.stations
    if site.height_range_m:
        session.update(mount=mount)
        return
    is_default = site.height_m == Stations(mount=site.mount).height_m
    is_kept = not is_default or blank_site.is_for_tags(session.scenario)
    session.update(mount=mount, height_m=site.height_m if is_kept else None)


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
        first = "Click a room" if session.has_walls else "Draw an area"
        if blank_site.job_of(session.scenario) == blank_site.DATASHEETS:
            first = "Mark the asset to protect or draw an area"
        aside(f"{first} on the map, drop a track or an outline, or type a rectangle.")
        _rectangle(session)
    elif session.scenario.has_ring:
        _ring(session)
        return
    elif session.scenario.areas:
        area_rows.show(session)
        return
    elif targets.area:
        area_m2 = to_shape(targets.area).area
        size = f"{area_m2 / 1e6:.3g} km²" if area_m2 >= 1e5 else f"{area_m2:,.0f} m²"
        known = ", at a known height" if targets.known_height else ""
        more = " Draw another to give each its own goal." if session.scenario.goal else ""
        aside(f"Anywhere in an area of {size}{known}.{more}")
        with row():
            _band(targets.band_m)
        return
    elif targets.is_history:
        low_m, high_m = targets.band_m
        heights = metres(low_m) if low_m == high_m else f"{low_m:.3g} to {metres(high_m)}"
        aside(f"Along a track of {counted(len(targets.positions), 'location')}, {heights} up.")
    else:
        target_rows.show(session)
    low_m, high_m = targets.band_m
    is_level = targets.known_height and low_m == high_m and not session.is_blank
    optional_number(
        KNOWN_HEIGHT,
        low_m if is_level else session.files.height_m,
        set_known_height,
        key="known_height_m",
        placeholder="For a walker or a vehicle",
    )


def _band(band_m: tuple[float, float]) -> None:
    for end, label in enumerate(("Lowest (m)", "Highest (m)")):
        _number(label, band_m[end], partial(_set_altitude, end=end), key=f"band_{end}", step=1.0)


def _ring(session: Session) -> None:
    scenario = session.scenario
    assert scenario.goal and scenario.goal.warning_s and scenario.motion
    speed_mps = scenario.motion.speed_mps
    radius = metres(speed_mps * scenario.goal.warning_s)
    aside(f"Toward the asset from all round. It must be seen {radius} out.")
    with row():
        _band(scenario.targets.band_m)
        _number(LABELS["speed_mps"], speed_mps, _set_speed, key="ring_speed", step=1.0)


def _set_speed(session: Session, speed_mps: float) -> None:
    session.update(speed_mps=speed_mps)


def _rectangle(session: Session) -> None:
    corners = session.scenario.targets.area[0][0]
    with row(vertical_alignment="bottom"):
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
    """Applies to the present targets, and to any track that is dropped later."""
    targets = session.scenario.targets
    if height_m is not None:
        height_m = argument("known_height", number, height_m, -MAX_HEIGHT_M, MAX_HEIGHT_M)
    if targets.area:
        default = blank_site.placeholder(session.scenario)["altitude_m"]
        session.update(altitude_m=default if height_m is None else height_m, known_height=None)
    elif height_m is None or session.files.in_use("history"):
        session.update(known_height=height_m is not None)
    else:
        level = targets.positions.copy()
        level[:, 2] = height_m
        session.update(positions=level, known_height=True)
    session.read_files(height_m=height_m)


def _obstacles(session: Session) -> None:
    obstacles = session.scenario.obstacles
    if not obstacles:
        aside("None. Draw them on the map, or drop buildings, walls or terrain.")
        return
    # Repairs may split or join what a file holds, so a count could contradict the file's.
    is_read = bool(session.files.in_use("buildings", "walls"))
    counts: Counter[str] = Counter()
    for group, count in session.cached("groups", partial(groups_of, obstacles)).items():
        counts[group.noun] += count
    parts = [f"{noun}s" if is_read else counted(count, noun) for noun, count in counts.items()]
    if obstacles.terrain:
        parts.append("terrain")
    words = listed(parts)
    aside(f"{words[0].upper()}{words[1:]}. Draw more on the map.")
    materials.in_use(session)


def _goal(session: Session) -> None:
    scenario, goal = session.scenario, session.scenario.goal
    if scenario.areas and not scenario.has_ring:
        aside("For the areas that have none of their own.")
    with row():
        hint = "Only detect" if goal and _may_detect(scenario) else "The largest error"
        limit_m = goal.horizontal_m if goal else None
        optional_setting("horizontal_m", limit_m, _set_limit, placeholder=hint)
        if goal is None:
            return
        if not scenario.targets.known_height and (goal.vertical_m or not detects_only(scenario)):
            optional_setting("vertical_m", goal.vertical_m, placeholder="any")
        _number_setting("coverage", round(100 * goal.coverage, 9), _set_coverage, step=1.0)
    if scenario.motion and scenario.motion.toward:
        with named_row(LABELS["warning_s"]):
            options = {
                "placeholder": "Before it reaches the asset",
                "label_visibility": "collapsed",
            }
            optional_setting("warning_s", goal.warning_s, motion.set_warning, **options)
        if goal.warning_s and not scenario.has_ring:
            label = "Watch the ring that this needs instead"
            quiet_button(label, lambda s: s.change(motion.with_ring(s.scenario)), "radar")
    bound(
        st.toggle,
        "Survive the loss of any one station",
        bool(goal.spare),
        lambda s, on: s.update(spare=int(on)),
        key="spare",
    )


def _may_detect(scenario: Scenario) -> bool:
    """Whether a goal with no limit means detection. Otherwise the goal goes with its limit."""
    if scenario.areas or (scenario.goal and scenario.goal.warning_s) or detects_only(scenario):
        return True
    return (
        bool(scenario.sensor or scenario.sensors) and blank_site.job_of(scenario) != blank_site.TAGS
    )


def _set_limit(session: Session, horizontal_m: float | None) -> None:
    if horizontal_m is None and _may_detect(session.scenario):
        session.update(horizontal_m=None, vertical_m=None)
    elif horizontal_m is None:
        session.update(goal=None, objective="expected")
    elif session.scenario.goal is None:
        session.update(goal=Goal(horizontal_m=horizontal_m), objective="coverage")
    else:
        session.update(horizontal_m=horizontal_m)


def _set_coverage(session: Session, per_cent: float) -> None:
    session.update(coverage=area_rows.share_of(per_cent))
