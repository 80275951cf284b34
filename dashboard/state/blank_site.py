"""The site that planning starts from, and the sensors to pick for it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pyplace import Scenario, Stations
from pyplace.scenario.areas import parts_or_whole
from pyplace.scenario.kinds import sensors_of, uses_radio
from pyplace.scenario.presets import NO_PRESET, PRESETS
from pyplace.scenario.scenario import describes_a_site
from pyplace.scenario.sensor import Sensor
from pyplace.scenario.stations import changes_for_count

# The three jobs: masts that watch the sky with a radio's echoes, anchors that locate tags in a
# room, and a list of sensors from their datasheets that protect a site.
ECHOES, TAGS, DATASHEETS = "echoes", "tags", "datasheets"
SENSOR_NAMES = {
    "uwb-ranging": "UWB ranging",
    "uwb-tdoa": "UWB TDoA",
    "5g-drone": "5G drone",
    DATASHEETS: "Radars, cameras and others",
}


@dataclass(frozen=True)
class _Defaults:
    count: int
    height_m: Any
    altitude_m: float | tuple[float, float]
    size_m: tuple[float, float]


_DEFAULTS = {
    ECHOES: _Defaults(Stations().count, Stations().height_m, (30.0, 80.0), (400.0, 300.0)),
    TAGS: _Defaults(6, 3.0, 1.0, (40.0, 25.0)),
    DATASHEETS: _Defaults(4, 10.0, (30.0, 120.0), (2000.0, 1500.0)),
}


def job_of(scenario: Scenario) -> str:
    sensors = sensors_of(scenario)
    if any(sensor.is_datasheet for sensor in sensors):
        return DATASHEETS
    return ECHOES if uses_radio(scenario) else TAGS


def is_site(scenario: Scenario) -> bool:
    """Whether the page shows the steps of a site, or else the paper's controls and methods."""
    return describes_a_site(scenario) or scenario.targets.is_history


def is_for_tags(scenario: Scenario) -> bool:
    """Whether the job is likely to be indoors, where ceilings, racks and materials matter."""
    has_leaks = bool(scenario.obstacles and scenario.obstacles.leaks)
    return has_leaks or job_of(scenario) == TAGS


def rectangle(low: ArrayLike, high: ArrayLike) -> list[list[float]]:
    (west, south), (east, north) = np.asarray(low).tolist(), np.asarray(high).tolist()
    return [[west, south], [east, south], [east, north], [west, north]]


def placeholder(scenario: Scenario | None = None) -> dict[str, Any]:
    """The targets of a blank site. They only give the map its extent."""
    start = _DEFAULTS[job_of(scenario) if scenario else ECHOES]
    return {"area": rectangle((0, 0), start.size_m), "altitude_m": start.altitude_m}


def new(like: Scenario | None = None) -> Scenario:
    """A blank site. It takes its sensor, goal and masts from `like`, if that has a sensor."""
    if like is None or not (like.sensor or like.sensors):
        return Scenario(radio={"model": "noncoherent"}, targets=placeholder(), notes=[NO_PRESET])
    site, targets = like.stations, placeholder(like)
    if like.targets.area:
        targets["altitude_m"] = (like.areas[0] if like.areas else like.targets).altitude_m
    goal = parts_or_whole(like)[0].scenario.goal
    return Scenario(
        radio=like.radio,
        sensor=like.sensor,
        sensors=like.sensors,
        goal=goal and goal.replace(warning_s=None),
        materials=like.materials,
        currency=like.currency,
        targets=targets,
        stations={
            "count": site.count,
            "height_m": site.height_m
            if site.mount == "ground" and not site.height_range_m
            else None,
            "height_range_m": site.height_range_m,
        },
        notes=[note for note in like.notes if note.subject == "preset"],
    )


def preset_of(scenario: Scenario) -> str | None:
    """The preset that has this scenario's sensor and radio, the power, locator and pairs aside."""
    if scenario.sensors:
        return DATASHEETS
    if scenario.sensor is None:
        return None
    sensor = scenario.sensor.replace(locator=None, multistatic=None, sync_error_m=None)
    for name in SENSOR_NAMES.keys() & PRESETS.keys():
        preset = PRESETS[name]
        if sensor == Sensor(**preset.sensor):
            radio = {**preset.radio, "power_dbm": scenario.radio.power_dbm}
            if all(getattr(scenario.radio, key) == value for key, value in radio.items()):
                return name
    return None


def with_preset(scenario: Scenario, name: str, *, keeps_count: bool) -> Scenario:
    """Applies a preset. Settings still at the old sensor's defaults take the new sensor's."""
    changed = _with_sensor(scenario, name)
    old, start = (_DEFAULTS[job_of(each)] for each in (scenario, changed))
    if old is start:
        return changed.replace(goal=scenario.goal or changed.goal)
    site = scenario.stations
    changes: dict[str, Any] = {}
    if site.count == old.count and not keeps_count and start.count >= site.fixed_count:
        changes |= changes_for_count(site, start.count)
    if site.height_m == old.height_m and site.mount == "ground" and not site.height_range_m:
        changes["height_m"] = start.height_m
    if scenario.targets.altitude_m == old.altitude_m and not scenario.areas:
        changes["altitude_m"] = start.altitude_m
        changes["known_height"] = None
    return changed.replace(**changes)


def _with_sensor(scenario: Scenario, name: str) -> Scenario:
    """The sensor and its goal. A warning time stays, since the ground to watch may rest on it."""
    kept = {"warning_s": scenario.goal.warning_s if scenario.goal else None}
    if name != DATASHEETS:
        locator = sensors_of(scenario)[0].locator
        return scenario.replace(preset=name, locator=locator, fixed_kinds=None, **kept)
    own = scenario.sensor
    return scenario.replace(
        sensors={own.label.lower(): own}
        if own and own.is_datasheet
        else {"radar": {"preset": "radar"}},
        radio={},
        goal=kept,
        objective="coverage",
        notes=[note for note in scenario.notes if note.subject != "preset"],
    )
