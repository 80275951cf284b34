"""Warns of keys that are given but change nothing, since the user will think that they do."""

from collections.abc import Iterator

from pyplace.findings import Finding
from pyplace.message import Key, Message, Setting
from pyplace.scenario.goal import Goal
from pyplace.scenario.radio import Radio
from pyplace.scenario.section import Section
from pyplace.scenario.sensor import Sensor
from pyplace.scenario.stations import Stations
from pyplace.scenario.targets import Targets
from pyplace.text import listed

NO_EFFECT = "no_effect"
WITHOUT_A_PANEL = Message("without a ", Key("beamwidth_deg"), " or an ", Key("array"))
_DEFAULTS: dict[type[Section], Section] = {
    Radio: Radio(),
    Sensor: Sensor(),
    Goal: Goal(horizontal_m=1),
    Stations: Stations(),
}


def no_effect(keys: list[str], reason: str) -> Finding:
    """The warning for some keys or arguments. `reason` follows the words "has no effect"."""
    verb, them = ("has", "it") if len(keys) == 1 else ("have", "them")
    problem = listed([*map(Key, keys)], len(keys)) + f" {verb} no effect " + reason + "."
    return Finding(NO_EFFECT, problem, f"Remove {them}.")


def idle_keys(
    radio: Radio,
    sensor: Sensor,
    goal: Goal | None,
    targets: Targets,
    site: Stations,
    *,
    walls_leak: bool = True,
) -> list[Finding]:
    """Only values other than the default count, since a saved file lists the defaults too."""
    found = []
    for section, keys, reason in _idle(radio, sensor, goal, targets, site):
        default = _DEFAULTS[type(section)]
        if given := [key for key in keys if getattr(section, key) != getattr(default, key)]:
            found.append(no_effect(given, reason))
    if sensor.changes("locator") and not walls_leak:
        found.append(no_effect(["locator"], "unless a wall or a building has a material"))
    return found


def _idle(
    radio: Radio, sensor: Sensor, goal: Goal | None, targets: Targets, site: Stations
) -> Iterator[tuple[Section, list[str], str]]:
    """The keys that cannot matter in this scenario, by section, with the reason."""
    if sensor.kind.error_key != "angle_error_deg" and not sensor.array:
        yield sensor, ["angle_error_deg"], "without an " + Key("array")
    if not sensor.is_directional:
        yield sensor, ["sectors", "tilt_deg"], WITHOUT_A_PANEL
        yield site, ["azimuth_deg"], WITHOUT_A_PANEL
    if not sensor.has_echo:
        reason = "with " + Setting("measures", sensor.measures) + ", which listens for no echo"
        yield sensor, ["false_alarm"], reason
        stated = [key for key in Radio.model_fields if getattr(radio, key) is not None]
        yield radio, [key for key in stated if key != "model"], reason
    if targets.area:
        yield site, ["min_target_distance_m"], "with an area, which has no listed locations"
    if goal and targets.known_height:
        yield goal, ["vertical_m"], "when the target's height is known"
