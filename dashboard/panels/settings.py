"""The settings that are one click away: the sensor and its radio, the targets, and the rules."""

import json
from functools import partial
from typing import Any

import streamlit as st

from pyplace import Scenario
from pyplace.accuracy.rules import has_prices
from pyplace.files import uploads
from pyplace.files.roles.obstacles import OBSTACLE_KEYS
from pyplace.running import argument
from pyplace.scenario import MODELS
from pyplace.scenario.fields import whole_number
from pyplace.scenario.history import MAX_FITTED
from pyplace.scenario.kinds import is_directional, sensors_of, uses_radio
from pyplace.scenario.obstacles import has_solids
from pyplace.scenario.scenario import with_count

from .. import hosting
from ..state.blank_site import is_site
from ..state.session import Session
from ..uploads import site_files
from ..widgets import as_text, bound, button, from_text, optional_number, optional_setting, setting
from ..wording import ROLES
from . import materials, pairs, paper_controls, sensor_rows

# The step and the help text of each number field.
_NUMBERS: dict[str, tuple[float, str]] = {
    "power_dbm": (1.0, "Of each station."),
    "noise_dbm": (1.0, "On each subcarrier."),
    "reference_gain_db": (1.0, "The channel's power at 1 m."),
    "rcs_variance": (0.1, "The target's mean reflection, with no unit."),
    "carrier_hz": (1e8, "The centre of the band, such as 3.5e9."),
    "antenna_gain_dbi": (1.0, "Towards the target. It counts both ways."),
    "rcs_m2": (0.01, "About 0.01 for a small drone, 1 for a person."),
    "noise_figure_db": (1.0, "Of the receiver."),
    "symbols": (1, "How many are integrated coherently."),
    "subcarriers": (64, "Shared among all the stations."),
    "spacing_hz": (15e3, "Between neighbouring subcarriers."),
    "range_error_m": (0.05, "The standard deviation that no power removes."),
    "max_range_m": (5.0, "A longer link is dead."),
    "sectors": (1, "Panels, evenly spaced around the station."),
    "tilt_deg": (1.0, "Up is positive."),
    "false_alarm": (1e-6, "The chance that noise passes for an echo, per range cell."),
    "min_stations": (1, "If left empty, as many as the sensor needs."),
    "sigma_m": (0.1, "Around each location, on each axis."),
    "ground_m": (1.0, "Above sea level, for files whose heights count from there."),
    "min_separation_m": (1.0, "Between stations, on the ground."),
    "min_target_distance_m": (0.5, "From a station to a location."),
    "setback_m": (
        0.25,
        "From a roof's edge or a wall. If it is empty, the search keeps 0.25.",
    ),
    "cost": (1.0, "In any unit. Pinned stations cost nothing."),
    "budget": (1.0, "The search then chooses how many stations there are."),
}
_OPTIONAL = ("max_range_m", "min_stations", "ground_m", "setback_m", "cost", "budget")
_CONSTANTS = ("noise_dbm", "reference_gain_db", "rcs_variance")
_BUDGET = ("carrier_hz", "antenna_gain_dbi", "rcs_m2", "noise_figure_db", "symbols")
# A longer value came from a file and cannot be edited on one line, so it can only be removed.
_MOST_TYPED_CHARACTERS = 4000


def show(session: Session) -> None:
    panels = {
        "Sensor and radio": _radio,
        **({"Materials": materials.show} if has_solids(session.scenario.obstacles) else {}),
        "Stations and targets": _stations_and_targets,
        "Rules and costs": _rules,
    }
    for name, fill in panels.items():
        if (panel := st.expander(name, key=f"panel {name}", on_change="rerun")).open:
            with panel:
                fill(session)


def count_and_height(session: Session) -> None:
    site = session.scenario.stations
    if site.budget is None:
        setting(st.number_input, "count", site.count, _set_count, step=1)
    else:
        _numbers(site, "budget")
    text = " to ".join(map(as_text, site.height_range_m or [site.height_m]))
    help_text = (
        "Above the floor, ground or roof. One for all, a list, or a range such as 5 to 30 for the "
        "search to choose within."
    )
    setting(st.text_input, "height_m", text, set_height, help=help_text)


def set_height(session: Session, text: str) -> None:
    if "to" in text:
        session.update(height_range_m=from_text("height_m", text.replace("to", ",")), height_m=None)
    else:
        session.update(height_m=from_text("height_m", text), height_range_m=None)


def _set_count(session: Session, count: int) -> None:
    session.change(with_count(session.scenario, count))


def _radio(session: Session) -> None:
    scenario = session.scenario
    if is_site(scenario):
        if not scenario.sensors:  # Named ones have their figures in their list.
            _lone_sensor(scenario)
        if scenario.goal:
            _numbers(scenario.goal, "min_stations")
        if not uses_radio(scenario):
            return
        _numbers(scenario.radio, "power_dbm")
    if not (scenario.sensor or scenario.sensors):  # With one, the switch is beside it.
        pairs.show(session)
    given = scenario.radio
    help_text = "Plan with noncoherent: it is what a receiver can reach. The others are optimistic."
    setting(st.selectbox, "model", given.model, options=MODELS, help=help_text)
    has_budget = given.carrier_hz is not None
    bound(
        st.toggle,
        "Give a link budget",
        has_budget,
        lambda s, on: s.update(carrier_hz=3.5e9) if on else s.update(noise_dbm=-90),
        key="has_budget",
        help="In place of the paper's noise and gain constants.",
    )
    _numbers(given, *(_BUDGET if has_budget else _CONSTANTS), "subcarriers", "spacing_hz")
    allocations = ["interleaved", "contiguous"]
    if not isinstance(allocation := given.allocation, str):
        allocations.append(allocation := "as listed")
    help_text = "Interleaved gives every station the whole band; contiguous, a slice of it."
    setting(st.selectbox, "allocation", allocation, options=allocations, help=help_text)


def _lone_sensor(scenario: Scenario) -> None:
    (sensor,) = sensors_of(scenario)
    if sensor.is_datasheet or sensor.field_of_view_deg or sensor.min_range_m:
        sensor_rows.datasheet(sensor, lambda s, key, value: s.update(**{key: value}), "sensor")
        return
    _numbers(sensor, "range_error_m", "max_range_m")
    if not sensor.has_echo:
        return
    _typed("beamwidth_deg", sensor.beamwidth_deg, "Across and up, like 65, 65.")
    _typed("array", sensor.array, "Elements across and up, like 8, 8. It measures angles.")
    if sensor.is_directional:
        _numbers(sensor, "sectors", "tilt_deg")
        _typed("angle_error_deg", sensor.angle_error_deg, "The part that no power removes.")
    if scenario.goal:
        _numbers(sensor, "false_alarm")


def _stations_and_targets(session: Session) -> None:
    scenario, targets = session.scenario, session.scenario.targets
    if is_site(scenario):
        paper_controls.objective(session)
    else:
        count_and_height(session)
    if not targets.area and targets.covariances_m2 is None:
        _numbers(targets, "sigma_m")
    if not scenario.areas:
        help_text = "For people, vehicles and ships: only x and y are estimated."
        setting(st.toggle, "known_height", targets.known_height, help=help_text)
    if session.files.in_use("history"):
        hint = str(len(targets.positions))
        if not session.files.components:
            optional_setting("max_locations", session.files.max_locations, _keep, placeholder=hint)
        optional_setting("components", session.files.components, _fit, placeholder="None")
    if is_directional(scenario):
        help_text = "Clockwise from north. Empty lets the search aim."
        _typed("azimuth_deg", scenario.stations.azimuth_deg, help_text)
    _listed(session, "start", "For Algorithm 1 and the search: [[x, y], ...].")


def _keep(session: Session, most: float | None) -> None:
    if most is not None:
        most = argument("max_locations", whole_number, most, 1, hosting.most("locations"))
    session.read_files(max_locations=most)


def _fit(session: Session, most: float | None) -> None:
    if most is not None:
        most = argument("components", whole_number, most, 1, MAX_FITTED)
    session.read_files(components=most)


def _rules(session: Session) -> None:
    scenario = session.scenario
    _numbers(scenario.stations, "min_separation_m")
    if not scenario.targets.area:
        _numbers(scenario.stations, "min_target_distance_m")
    if has_solids(scenario.obstacles) or scenario.stations.setback_m is not None:
        _numbers(scenario.stations, "setback_m")
    if is_site(scenario):
        if scenario.sensors:
            help_text = "It is paid once, however many stations share the site."
            cost, set_cost = scenario.stations.cost, lambda s, new: s.update(cost=new)
            optional_number("Cost of a site", cost, set_cost, key="site_cost", help=help_text)
        else:
            _numbers(scenario.stations, "cost")
        if scenario.stations.budget is None:  # Once it is set, its field replaces the count's.
            _numbers(scenario.stations, "budget")
        if has_prices(scenario) or scenario.currency:
            setting(
                st.text_input,
                "currency",
                scenario.currency or "",
                lambda s, text: s.update(currency=text.strip() or None),
                placeholder="such as EUR",
            )
    _listed(session, "region", "Draw it, or type corners like [[0, 0], [60, 0], [60, 40]].")
    _listed(session, "keep_out", "Draw them, or type a list of outlines.")
    _listed(session, "fixed", "Already built: [[x, y, z], ...].")
    _listed(session, "candidates", "The only places: [[x, y, z], ...].")
    _typed("origin", scenario.origin, "Latitude and longitude of x = y = 0. Map files need it.")
    _numbers(scenario, "ground_m")
    for key in OBSTACLE_KEYS:
        if site_files.content(scenario, key):
            button(f"Remove the {key}", partial(_remove, key=key))


def _remove(session: Session, key: str) -> None:
    session.files = session.files.without(key)
    session.change(uploads.without(session.scenario, key))


def _numbers(section: Any, *keys: str) -> None:
    for key in keys:
        step, help_text = _NUMBERS[key]
        if key in _OPTIONAL:
            optional_setting(key, getattr(section, key), help=help_text)
            continue
        form = "%d" if isinstance(step, int) else "%g"
        setting(st.number_input, key, getattr(section, key), step=step, format=form, help=help_text)


def _listed(session: Session, key: str, help_text: str) -> None:
    value = session.cached("station keys", session.scenario.stations.to_dict).get(key)
    if len(json.dumps(value)) > _MOST_TYPED_CHARACTERS:
        button(f"Remove the {ROLES.get(key, key).lower()}", partial(_remove, key=key))
    else:
        _typed(key, value, help_text)


def _typed(key: str, value: Any, help_text: str) -> None:
    """A field for a value that is written as in a scenario file. Emptying the field removes it."""
    setting(
        st.text_input,
        key,
        as_text(value),
        lambda session, text: session.update(**{key: from_text(key, text)}),
        help=help_text,
    )
