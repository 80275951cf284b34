"""Warns of keys that are given but change nothing, since the user will think that they do."""

from collections.abc import Iterator, Mapping

from pyplace.findings import Finding
from pyplace.message import Key, Message, Setting
from pyplace.scenario.goal import Goal
from pyplace.scenario.obstacles import Obstacles
from pyplace.scenario.radio import Radio
from pyplace.scenario.section import Section
from pyplace.scenario.sensor import Sensor
from pyplace.scenario.stations import Stations
from pyplace.scenario.targets import Targets
from pyplace.text import listed, quoted

NO_EFFECT = "no_effect"
WITHOUT_A_PANEL = Message("without a ", Key("beamwidth_deg"), " or an ", Key("array"))
_DEFAULTS = {each.heading: each for each in (Radio(), Sensor(), Goal(), Stations())}


def no_effect(keys: list[str], reason: str) -> Finding:
    """The warning for some keys or arguments. `reason` follows the words "has no effect"."""
    verb, them = ("has", "it") if len(keys) == 1 else ("have", "them")
    problem = listed([*map(Key, keys)], len(keys)) + f" {verb} no effect " + reason + "."
    return Finding(NO_EFFECT, problem, f"Remove {them}.")


def idle_keys(
    radio: Radio, sensors: Mapping[str, Sensor], goal: Goal | None, targets: Targets, site: Stations
) -> list[Finding]:
    """Only values other than the default count, since a saved file lists the defaults too.

    `sensors` holds the kinds by name. That of a lone [sensor] is "".
    """
    found = []
    for section, keys, reason in _idle(radio, sensors, goal, targets, site):
        default = _DEFAULTS[section.heading]
        if given := [key for key in keys if getattr(section, key) != getattr(default, key)]:
            found.append(no_effect(given, reason))
    return found


def idle_locator(sensors: Mapping[str, Sensor], obstacles: Obstacles | None) -> list[Finding]:
    if (obstacles and obstacles.leaks) or not any(s.changes("locator") for s in sensors.values()):
        return []
    return [no_effect(["locator"], "unless a wall or a building has a material")]


def _idle(
    radio: Radio, sensors: Mapping[str, Sensor], goal: Goal | None, targets: Targets, site: Stations
) -> Iterator[tuple[Section, list[str], str]]:
    """The keys that cannot matter in this scenario, by section, with the reason."""
    for name, sensor in sensors.items():
        for keys, reason in _idle_in(sensor):
            yield sensor, keys, f"in {quoted(name)} " + reason if name else reason
    if not any(sensor.is_directional for sensor in sensors.values()):
        yield site, ["azimuth_deg"], _without_a_panel(*sensors.values())
    if not any(sensor.has_echo for sensor in sensors.values()):
        stated = [key for key in Radio.model_fields if getattr(radio, key) is not None]
        (name, first), *_ = sensors.items()
        reason = "with these sensors, none of which uses the radio" if name else _no_radio(first)
        yield radio, [key for key in stated if key != "model"], reason
    if targets.area:
        yield site, ["min_target_distance_m"], "with an area, which has no listed locations"
    if goal and targets.known_height:
        yield goal, ["vertical_m"], "when the target's height is known"


def _idle_in(sensor: Sensor) -> Iterator[tuple[list[str], str]]:
    if not (sensor.is_datasheet or sensor.array):
        yield ["angle_error_deg"], "without an " + Key("array")
    if sensor.field_of_view_deg and not sensor.is_directional:
        yield ["sectors"], "with a view all round"
    elif not sensor.is_directional:
        yield ["sectors", "tilt_deg"], _without_a_panel(sensor)
    if not sensor.multistatic:
        yield ["sync_error_m"], "without " + Setting("multistatic", True)
    if not sensor.fades:
        yield ["false_alarm"], _no_radio(sensor)


def _without_a_panel(*sensors: Sensor) -> str:
    if any(sensor.has_echo for sensor in sensors):
        return WITHOUT_A_PANEL
    return "without a " + Key("field_of_view_deg") + " that is narrower than all round"


def _no_radio(sensor: Sensor) -> str:
    if sensor.fades:
        return "beside " + Key("detection_range_m") + ", which stands for the whole radio"
    return "with " + Setting("measures", sensor.measures) + ", which listens for no echo"
