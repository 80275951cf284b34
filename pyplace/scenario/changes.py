"""Some keys of a scenario exclude others. This completes a change so that the new ones win."""

from typing import Any

from pyplace.errors import InputError
from pyplace.scenario.fields import is_list
from pyplace.scenario.named_area import Area, JoinedTargets
from pyplace.scenario.named_sensors import Sensors
from pyplace.scenario.sensor import Sensor
from pyplace.scenario.targets import Targets

Changes = dict[str, Any]


def changes_to_sensors(changes: Changes, sensors: Sensors) -> Changes:
    """One sensor replaces several kinds, and the other way round."""
    if changes.get("sensor") is not None:
        changes = {"sensors": None, **changes}
    elif changes.get("sensors"):
        changes = {"sensor": None, **changes}
    if changes.get("sensors", sensors):
        for key in changes.keys() & Sensor.model_fields.keys():
            raise InputError.at(key, "it belongs to one of the kinds. Change it under sensors.")
    return changes


def changes_to_targets(changes: Changes, targets: Targets, areas: tuple[Area, ...]) -> Changes:
    """New areas replace the targets and new targets the areas. A new height is every area's."""
    if not areas:
        return {"targets": None, **changes} if _has_areas(changes) else changes
    if "areas" in changes and not _has_areas(changes):
        return {"targets": targets, **changes}
    has_new_targets = not isinstance(changes.get("targets"), JoinedTargets | None)
    if has_new_targets or any(changes.get(key) is not None for key in ("area", "positions")):
        return {"targets": targets, "areas": None, **changes}
    if "altitude_m" in changes and "areas" not in changes:
        altitude_m = changes.pop("altitude_m")
        changes["areas"] = [area.replace(altitude_m=altitude_m) for area in areas]
    for key in changes.keys() & Targets.model_fields.keys():
        raise InputError.at(key, "it does not apply to [[areas]]. Change the areas instead.")
    return changes


def changes_to_ring(changes: Changes, ring: Targets) -> Changes:
    """The ring is made again after any change, unless targets or areas take its place."""
    if _has_areas(changes):
        return {"targets": None, **changes}
    if isinstance(changes.get("targets"), JoinedTargets | None):
        return changes | {"targets": ring}
    return changes


def _has_areas(changes: Changes) -> bool:
    areas = changes.get("areas")
    return areas is not None and not (is_list(areas) and not len(areas))
