"""Turns the points of a file into stations: fixed ones, candidates, or a plan to be scored."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np

from pyplace.files.frames.common_frame import CommonFrame
from pyplace.files.frames.heights import station_heights
from pyplace.files.frames.points import Points
from pyplace.files.tables.units import MONEY_MULTIPLES
from pyplace.message import Key
from pyplace.scenario import FloatArray, Sensor, Stations
from pyplace.scenario.among_obstacles import onto_roofs
from pyplace.scenario.deployment import Deployment
from pyplace.scenario.named_sensors import Sensors
from pyplace.text import amount, counted, listed, quoted


def columns_unused_by(sensors: Mapping[str, Sensor]) -> dict[str, str]:
    """`FileOptions.unused` for stations that are already built, and so cost nothing.

    `sensors` are the scenario's by name, where a lone [sensor] has the name "".
    """
    unused = {"cost": ""} | ({"kind": ""} if "" in sensors else {})
    if any(sensor.is_directional for sensor in sensors.values()):
        return unused
    return unused | {"azimuth": "the sensor has no direction"}


def with_known_kinds(points: Points, kinds: Sensors) -> Points:
    """Spells each row's kind as the scenario does. A kind with no direction needs no azimuth."""
    if not (kinds and points.kinds):
        return dataclasses.replace(points, kinds=())
    names, column = {name.casefold(): name for name in kinds}, points.kind_column
    spelt = [names.get(cell.casefold(), "") for cell in points.kinds]
    # A column headed "type" may as well say whether each is a mast or a roof.
    is_meant = (
        not column or column.words & {"kind", "kinds"} or "kind" in points.file.options.columns
    )
    if not (any(spelt) or is_meant):
        return dataclasses.replace(points, kinds=())
    for row, (cell, name) in enumerate(zip(points.kinds, spelt, strict=True)):
        if not name and (cell or len(kinds) > 1):
            problem = f"there is no kind of sensor {quoted(cell)}" if cell else "it has no kind"
            choices = listed([quoted(name) for name in kinds], len(kinds), "or")
            raise points.fault(row, f"{problem}. Give {choices}.")
    spelt, azimuths_deg = [name or next(iter(kinds)) for name in spelt], points.azimuths_deg
    if azimuths_deg is not None:
        is_idle = np.array([not kinds[name].is_directional for name in spelt])
        azimuths_deg = np.where(is_idle & np.isnan(azimuths_deg), 0.0, azimuths_deg)
    return dataclasses.replace(points, kinds=spelt, azimuths_deg=azimuths_deg)


def heights_by_kind(
    points: Points, kinds: Sensors, height_m: float | FloatArray
) -> float | FloatArray:
    """The height of each row that gives none: its kind's, or else the scenario's `height_m`."""
    own_m = np.array([kinds[name].height_m for name in points.kinds], float)
    if np.isnan(own_m).all() or (np.ndim(height_m) and np.size(height_m) < len(own_m)):
        return height_m
    return np.where(np.isnan(own_m), np.resize(height_m, len(own_m)), own_m)


def deployment_from(
    points: Points,
    frame: CommonFrame,
    height_m: float | FloatArray,
    cost: Any = None,
    mount: str = "ground",
) -> Deployment:
    """One station for each row. A faulty row is an error, and is never dropped as a track's is.

    `height_m` (one for all, or one for each), `cost` and `mount` are the scenario's. They fill
    blank cells. If no row has a height, the positions are (n, 2).
    """
    check_station_rows(points, frame)
    positions = frame.to_local(points.file, points.horizontal, geographic=points.geographic)
    points.file.source.remark_on_encoding(points.names, points.file.remarks)
    heights_m = station_heights(points, frame.ground_m, frame.terrain_m(positions))
    if heights_m is not None:
        if (blank := np.isnan(heights_m)).any():
            first = int(blank.argmax())
            if np.ndim(height_m) and np.size(height_m) < len(blank):
                advice = "Give it one, or give one " + Key("height_m") + "."
                raise points.fault(first, "it has no height. " + advice)
            masts = np.column_stack([positions, np.resize(height_m, len(blank))])
            heights_m = np.where(blank, onto_roofs(masts, frame.obstacles, mount)[:, 2], heights_m)
            rows = counted(int(blank.sum()), "row without a height")
            problem = Key("height_m") + f" serves for {rows}, such as {points.place(first)}."
            points.file.note("blank_heights", problem)
        positions = np.column_stack([positions, heights_m])
    names, costs, kinds = tuple(points.names), _costs(points, cost), tuple(points.kinds)
    return Deployment(positions, names, _azimuths(points), costs=costs, kinds=kinds)


def check_station_rows(points: Points, frame: CommonFrame) -> None:
    for key, (values, low, high) in points.values().items():
        faulty = ~((low <= values) & (values <= high))
        if key in ("height", "cost"):
            faulty &= ~points.is_blank(key)
        elif key == "azimuth":  # A word such as "omni" is no reason to refuse the table.
            faulty &= ~np.isnan(values)
        if faulty.any():
            row = int(faulty.argmax())
            advice = points.range_advice() or "Mend it, or remove the row."
            raise points.fault(row, f"{points.describe(row, key)}. " + advice)
    at_zero = ~points.horizontal.any(axis=1)
    if points.geographic and at_zero.any() and max(map(abs, frame.origin or (0, 0))) >= 1:
        raise points.fault(int(at_zero.argmax()), "it lies at 0, 0. Mend it, or remove the row.")


def _azimuths(points: Points) -> FloatArray | None:
    if points.azimuths_deg is None or points.is_blank("azimuth").all():
        return None
    if (blank := np.isnan(points.azimuths_deg)).any():
        row = int(blank.argmax())
        problem = f"The azimuths were left out, since {points.place(row)} has none"
        is_empty = points.is_blank("azimuth")[row]
        problem += "." if is_empty else f": {points.describe(row, 'azimuth')}."
        points.file.warn("azimuths_left_out", problem, "Give every row one, in degrees.")
        return None
    return points.azimuths_deg % 360


def _costs(points: Points, stated_cost: Any) -> FloatArray | None:
    if points.costs is None or (blank := np.isnan(points.costs)).all():
        return None
    file, unit_cost = points.file, Stations(cost=stated_cost).unit_cost
    costs = np.where(blank, unit_cost, points.costs)
    label, span = (
        points.fields["cost"].column.label,
        f"{amount(costs.min())} to {amount(costs.max())}",
    )
    problem = f"Costs are from the column {label}: {span}."
    if factor := MONEY_MULTIPLES.get(points.fields["cost"].column.money_multiple):
        advice = f"They were multiplied by {amount(factor)}, so give " + Key("budget") + " in full."
        file.note("cost_column", problem, advice)
    else:
        file.note("cost_column", problem)
    if blank.any():
        rows, first = counted(int(blank.sum()), "row without one"), int(blank.argmax())
        problem = f"A cost of {amount(unit_cost)} serves for {rows}, such as {points.place(first)}."
        if stated_cost is None:
            advice = "Fill them in, or set " + Key("cost", under="stations") + "."
            file.warn("blank_costs", problem, advice)
        else:
            file.note("blank_costs", problem)
    return costs
