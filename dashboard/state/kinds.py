"""The changes that a visitor can make to the list of sensors."""

from itertools import count
from typing import Any

from pyplace import InputError
from pyplace.files.roles.guess_role import STATIONS_TO_SCORE
from pyplace.scenario.named_sensors import as_sensors, count_for
from pyplace.text import quoted

from .session import Session

# The presets that a new kind can start from.
DATASHEETS = {
    "radar": "Radar",
    "camera": "Camera",
    "rf-finder": "RF direction finder",
    "acoustic": "Acoustic array",
}


def add(session: Session, preset: str | None) -> None:
    if preset not in DATASHEETS:
        return
    scenario, site = session.scenario, session.scenario.stations
    taken = {name.casefold() for name in scenario.sensors}
    names = (f"{preset} {number}" if number > 1 else preset for number in count(1))
    # A budget needs every kind's price. The highest keeps a forgotten one from looking cheap.
    prices = [kind.cost for kind in scenario.sensors.values() if kind.cost is not None]
    new = {"preset": preset, "cost": max(prices, default=None) if site.budget is not None else None}
    changes = {}
    if len(scenario.sensors) == 1:  # Stations that had no need to name their kind now do.
        changes["fixed_kinds"] = [*scenario.sensors] * site.fixed_count or None
        session.files = session.files.edited(STATIONS_TO_SCORE, "fixed")
    _use(session, {**scenario.sensors, next(n for n in names if n not in taken): new}, **changes)


def change(session: Session, name: str, /, **keys: Any) -> None:
    kinds = _kinds_with(session, name)
    _use(session, kinds | {name: kinds[name].to_dict() | keys})


def rename(session: Session, name: str, new_name: str) -> None:
    kinds = _kinds_with(session, name)
    if new_name != name and new_name in kinds:
        raise InputError(
            f"There already is a sensor named {quoted(new_name)}. Choose another name."
        )

    def renamed(names: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(new_name if each.casefold() == name.casefold() else each for each in names)

    session.files = session.files.edited(STATIONS_TO_SCORE, "fixed")  # They have the old name.
    if session.own is not None:
        session.own = session.own.replace(kinds=renamed(session.own.kinds))
    _use(
        session,
        dict(zip(renamed(tuple(kinds)), kinds.values(), strict=True)),
        fixed_kinds=renamed(session.scenario.stations.fixed_kinds) or None,
    )


def remove(session: Session, name: str) -> None:
    kinds, own = _kinds_with(session, name), session.own
    if name in (*session.scenario.stations.fixed_kinds, *(own.kinds if own else ())):
        raise InputError(
            f"Some of your stations are {quoted(name)}. First unpin them, or use the search's."
        )
    _use(session, {other: kind for other, kind in kinds.items() if other != name})


def _kinds_with(session: Session, name: str) -> dict[str, Any]:
    if name not in session.scenario.sensors:
        raise InputError(f"There is no longer a sensor named {quoted(name)}.")
    return dict(session.scenario.sensors)


def _use(session: Session, kinds: dict[str, Any], **changes: Any) -> None:
    sensors, site = as_sensors(kinds), session.scenario.stations
    if site.budget is None and any(kind.count is not None for kind in sensors.values()):
        changes["count"] = count_for(sensors, site)
    session.update(sensors=sensors, **changes)
