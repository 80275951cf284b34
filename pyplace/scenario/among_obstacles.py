"""Fits the targets and the stations to the obstacles."""

import numpy as np

from pyplace.errors import InputError
from pyplace.scenario.fields import FloatArray, read_only
from pyplace.scenario.named_sensors import NO_SENSORS, Sensors
from pyplace.scenario.obstacles import Obstacles
from pyplace.scenario.stations import INDOOR_MOUNTS, Stations
from pyplace.scenario.targets import Targets
from pyplace.text import listed, printable, quoted

# A history's location that lies inside a building is moved out along one of these directions.
_WAYS_OUT = np.array([[1, 0, 0], [0, 1, 0], [-1, 0, 0], [0, -1, 0], [0, 0, 1]])
_STEPS_OUT_M = 0.1 * 1.25 ** np.arange(64)


def targets_among(targets: Targets, obstacles: Obstacles | None) -> Targets:
    """Keeps an area's or a history's locations out of obstacles, and refuses a listed one."""
    if targets.area:
        return targets.spread_among(obstacles)
    if not obstacles or not (inside := obstacles.core().is_inside(targets.positions)).any():
        return targets
    if not targets.is_history:
        index = int(inside.argmax())
        raise InputError.at(
            "targets.positions",
            targets.label(index),
            f" is {_where(targets.positions[index])}. "
            "Move it, or describe a building's inside by its walls.",
        )
    # A location is a mean of the track's rows. Around a corner, that may be in the building.
    positions = targets.positions.copy()
    offsets = (_STEPS_OUT_M[:, None, None] * _WAYS_OUT).reshape(-1, 3)
    for index in np.flatnonzero(inside).tolist():
        tried = positions[index] + offsets
        positions[index] = tried[obstacles.core().is_inside(tried).argmin()]
    return targets.replace(positions=positions).with_path(targets.path)


def stations_among(
    site: Stations, obstacles: Obstacles | None, sensors: Sensors = NO_SENSORS
) -> Stations:
    """Stands the rows that have no z on their roofs, and refuses a fixed station in a building.

    A fixed station with no z has the mast of its kind.
    """
    kinds = _fixed_kinds(site, sensors)
    if site.fixed_kinds not in ((), kinds):
        site = site.replace(fixed_kinds=kinds)
    if site.without_z:
        site = site.replace()  # This takes off any roof heights that were added earlier.
        if kinds and site.fixed is not None and "fixed" in site.without_z:
            own_m = [sensors[kind].height_m for kind in kinds]
            masts_m = [
                z if own is None else own for own, z in zip(own_m, site.fixed[:, 2], strict=True)
            ]
            site.__dict__["fixed"] = read_only(np.column_stack([site.fixed[:, :2], masts_m]))
        for key in site.without_z if obstacles else ():
            site.__dict__[key] = read_only(onto_roofs(getattr(site, key), obstacles, site.mount))
    if (
        obstacles
        and site.fixed is not None
        and (inside := obstacles.core().is_inside(site.fixed)).any()
    ):
        index = int(inside.argmax())
        name = printable(site.fixed_names[index]) if site.fixed_names else ""
        advice = (
            "Move it out, or raise it above the top."
            if site.is_indoors
            else "Its z counts from the ground, so add the building's height, or leave z out to "
            "stand it on the roof."
        )
        raise InputError.at(
            "stations.fixed",
            f"station {repr(name) if name else index + 1} is {_where(site.fixed[index])}. {advice}",
        )
    return site


def _fixed_kinds(site: Stations, sensors: Sensors) -> tuple[str, ...]:
    """The kind of each fixed station, as the scenario spells it. None without named kinds."""
    if not sensors:
        if any(site.fixed_kinds):
            raise InputError.at(
                "stations.fixed_kinds",
                "the scenario has a single sensor. Remove them, or name several under sensors.",
            )
        return ()
    given = site.fixed_kinds or ("",) * site.fixed_count
    if len(sensors) > 1 and not all(given):
        raise InputError.at(
            "stations.fixed_kinds",
            f"fixed station {given.index('') + 1} has none. Give each one of ",
            f"{listed([*map(quoted, sensors)], len(sensors), 'or')}, in a table by a kind column.",
        )
    try:
        return tuple(sensors.name_for(name or next(iter(sensors))) for name in given)
    except ValueError as error:
        raise InputError.at("stations.fixed_kinds", str(error)) from None


def onto_roofs(masts: FloatArray, obstacles: Obstacles | None, mount: str = "ground") -> FloatArray:
    """(n, 3) spots whose z was a mast's height, with the building under each added.

    On the ceiling or the walls, a height counts from the floor whatever stands there.
    """
    if not obstacles or not obstacles.buildings or mount in INDOOR_MOUNTS:
        return masts
    core, feet = obstacles.core(), masts * [1, 1, 0]
    # A mast under a canopy or an arch stays on the ground.
    is_covered = core.is_inside(np.add(feet, [0, 0, 0.01])) | core.is_inside(masts)
    return np.column_stack([masts[:, :2], masts[:, 2] + is_covered * core.roof(masts[:, :2])])


def _where(point: FloatArray) -> str:
    return "under the ground" if point[2] < 0 else "inside a building"
