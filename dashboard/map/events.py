"""Reads what the map sends. A browser could send anything, so all of it is checked."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from pyplace import InputError, Scenario
from pyplace.scenario import limits
from pyplace.scenario.deployment import Deployment
from pyplace.scenario.fields import choice, number, points, whole_number
from pyplace.scenario.materials import SOLID, material_name
from pyplace.scenario.named_area import MAX_AREAS

from ..state import edits, motion
from ..state.session import Session
from . import floor_plan, shapes
from .shapes import Shape

Box = tuple[float, ...]  # west, south, east and north
_MALFORMED = (TypeError, ValueError, LookupError, AttributeError, OverflowError)
_MOST_SERIAL = 2**53
_MOST_PIXELS = 20_000
_T = TypeVar("_T")


@dataclass
class Shown:
    """What the map last showed. An edit refers to this, such as to a station by its index."""

    stations: Deployment | None = None
    is_blank: bool = False


@dataclass(frozen=True)
class Question:
    """What the map asks to have computed. Unlike an edit, it changes none of the visitor's work."""

    box: Box
    serial: int = 0
    pixels: float = 1000  # across the box
    wants_error: bool = False  # even though there is a goal
    wants_streets: bool = False
    point: tuple[float, ...] | None = None  # x, y and perhaps z of a point, to draw its links
    station: int | None = None  # the index of a station, to draw what it sees
    held: tuple[int, float, float] | None = None  # the index, x and y of a station being dragged


def question_of(sent: Any, view: str, edits_done: int) -> Question | None:
    """The question that the map sent, or None if it is malformed or about another site."""
    try:
        west, south, east, north = box = _spot(sent["box"], 4)
        if sent["view"] != view or west >= east or south >= north:
            return None
        # A drag is over once its edit has arrived.
        held = sent["held"] if serial_of(sent["edits"]) >= edits_done else None
        return Question(
            box,
            serial_of(sent["serial"]),
            number(sent["pixels"], 1, _MOST_PIXELS),
            sent["wantsError"] is True,
            sent["wantsStreets"] is True,
            _unless_none(sent["point"], lambda point: _spot(point, 2, 3)),
            _unless_none(sent["station"], serial_of),
            _unless_none(held, _held),
        )
    except _MALFORMED:
        return None


def serial_of(sent: Any) -> int:
    return whole_number(sent, 0, _MOST_SERIAL)


def new_edits(sent: Any, visit: str, last_seen: int) -> list[Any]:
    """The edits not seen before. The map repeats each until it is done, so that none is lost."""
    try:
        edits = sent["list"] if sent["visit"] == visit else []
        return [edit for edit in edits if serial_of(edit["serial"]) > last_seen]
    except _MALFORMED:
        return []


def apply(session: Session, shown: Shown, edit: Any) -> None:
    """Reads an edit and then makes it, so that an error in making it keeps its own message."""
    try:
        change = _READERS[edit["kind"]](session, shown, edit)
    except _MALFORMED:
        raise InputError("That change no longer fits what is on the map. Make it again.") from None
    change()


def _move_target(session: Session, _: Shown, edit: Any) -> Callable[[], None]:
    index, (x, y) = _target(session.scenario, edit), _spot(edit["at"], 2)
    return lambda: edits.move_target(session, index, x=x, y=y)


def _add_target(session: Session, _: Shown, edit: Any) -> Callable[[], None]:
    at = _spot(edit["at"], 2)
    if session.scenario.targets.area:
        raise LookupError
    return lambda: edits.add_target(session, at)


def _remove_target(session: Session, _: Shown, edit: Any) -> Callable[[], None]:
    index = _target(session.scenario, edit)
    return lambda: edits.remove_target(session, index)


def _move_station(session: Session, shown: Shown, edit: Any) -> Callable[[], None]:
    stations, site, (x, y) = shown.stations, session.scenario.stations, _spot(edit["at"], 2)
    if stations is None or len(stations) < site.fixed_count:
        raise LookupError
    index = whole_number(edit["index"], 0, len(stations) - 1)

    def move() -> None:
        edits.move_station(session, stations, index, x=x, y=y)
        # Another drag may follow before the map is drawn again.
        shown.stations = edits.with_station_moved(session.scenario, stations, index, x=x, y=y)

    return move


def _redraw(session: Session, shown: Shown, edit: Any) -> Callable[[], None]:
    kind = choice(edit["shape"], shapes.KINDS)
    old, new = (_unless_none(edit[key], _shape) for key in ("old", "new"))

    def redraw() -> None:
        alone = shown.is_blank and kind == "area"
        session.change(shapes.redrawn(session.scenario, kind, old, new, alone=alone))
        shown.is_blank &= not alone

    return redraw


def _add_racks(session: Session, _: Shown, edit: Any) -> Callable[[], None]:
    rows = [_shape(row) for row in edit["rows"]]
    return lambda: session.change(shapes.with_buildings(session.scenario, rows))


def _add_room(session: Session, shown: Shown, edit: Any) -> Callable[[], None]:
    spot, part_of = _unless_none(edit["at"], lambda at: _spot(at, 2)), _area(edit)

    def add() -> None:
        session.change(shapes.with_room(session.scenario, spot, part_of, alone=shown.is_blank))
        shown.is_blank = False

    return add


def _mark_asset(session: Session, shown: Shown, edit: Any) -> Callable[[], None]:
    at = _unless_none(edit["at"], lambda at: _spot(at, 2))
    outline = _unless_none(edit["outline"], lambda ring: points(ring, (2,), limits.MAX_VERTICES))
    if at is None and outline is None:
        return lambda: session.change(motion.without_asset(session.scenario))

    def mark() -> None:
        motion.set_asset(session, at or outline)
        shown.is_blank = False

    return mark


def _change_picture(session: Session, _: Shown, edit: Any) -> Callable[[], None]:
    if (plan := session.scenario.floor_plan) is None:
        raise LookupError
    if edit["kind"] == "remove picture":
        return lambda: edits.remove_picture(session)
    if edit["kind"] == "turn picture":
        rotation_deg = math.fmod(number(edit["turn"], -1e6, 1e6), 360)
        return lambda: session.update(floor_plan=floor_plan.turned(plan, rotation_deg))
    start, end = _spot(edit["from"], 2), _spot(edit["to"], 2)
    if edit["kind"] == "move picture":
        shift_m = end[0] - start[0], end[1] - start[1]
        return lambda: session.update(floor_plan=floor_plan.moved(plan, shift_m))
    length_m = float(edit["length"])

    def scale() -> None:
        session.update(floor_plan=floor_plan.scaled(plan, start, end, length_m))
        session.picture = session.picture and replace(session.picture, is_scaled=True)

    return scale


_READERS = {
    "target": _move_target,
    "add target": _add_target,
    "remove target": _remove_target,
    "station": _move_station,
    "shape": _redraw,
    "racks": _add_racks,
    "room": _add_room,
    "asset": _mark_asset,
    **{f"{verb} picture": _change_picture for verb in ("move", "scale", "turn", "remove")},
}


def _target(scenario: Scenario, edit: Any) -> int:
    count = 0 if scenario.targets.area else len(scenario.targets.positions)
    return whole_number(edit["index"], 0, count - 1)


def _spot(sent: Any, *sizes: int) -> tuple[float, ...]:
    if len(sent) not in sizes:
        raise ValueError
    return tuple(number(each, -limits.MAX_COORDINATE_M, limits.MAX_COORDINATE_M) for each in sent)


def _held(sent: Any) -> tuple[int, float, float]:
    x, y = _spot(sent["at"], 2)
    return serial_of(sent["index"]), x, y


def _shape(sent: Any) -> Shape:
    outline, *holes = (points(ring, (2,), limits.MAX_BUILDING_CORNERS) for ring in sent["rings"])
    return Shape(
        (outline, *holes),
        float("inf" if sent["height"] is None else sent["height"]),
        material=material_name(sent.get("material") or SOLID),
        area=_area(sent),
    )


def _area(sent: Any) -> int | None:
    return _unless_none(sent.get("area"), lambda index: whole_number(index, 0, MAX_AREAS))


def _unless_none(sent: Any, read: Callable[[Any], _T]) -> _T | None:
    return None if sent is None else read(sent)
