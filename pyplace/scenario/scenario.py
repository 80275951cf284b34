"""The whole question: a sensor, targets, stations, obstacles and what to minimise."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, PrivateAttr, model_validator

from pyplace.findings import Finding, merged
from pyplace.message import Setting
from pyplace.running import argument
from pyplace.scenario import limits
from pyplace.scenario.among_obstacles import stations_among, targets_among
from pyplace.scenario.changes import changes_to_ring, changes_to_sensors, changes_to_targets
from pyplace.scenario.drawing import Drawing
from pyplace.scenario.fields import Label, Remarks, between, choice, is_list, number, one_of, pair
from pyplace.scenario.floor_plan import FloorPlan
from pyplace.scenario.frame import nearest_m
from pyplace.scenario.frame_warnings import (
    FRAME_CODES,
    PICTURE_MISPLACED,
    far_origin,
    frame_warnings,
    misplaced_picture,
)
from pyplace.scenario.goal import ADD_GOAL, Goal
from pyplace.scenario.idle_keys import NO_EFFECT, idle_keys, idle_locator, no_effect
from pyplace.scenario.materials import NO_MATERIALS, Materials, as_materials
from pyplace.scenario.motion import Motion, check_warning_time, ring_areas
from pyplace.scenario.named_area import (
    SOME_WEIGHTS,
    Areas,
    JoinedTargets,
    joined_targets,
    weight_warnings,
)
from pyplace.scenario.named_sensors import NO_SENSORS, Sensors, as_sensors, check_prices, count_for
from pyplace.scenario.objectives import COVERAGE, OBJECTIVES, PCRB, objective_named
from pyplace.scenario.obstacles import Obstacles, has_solids
from pyplace.scenario.presets import NO_PRESET, PRESETS
from pyplace.scenario.radio import Radio
from pyplace.scenario.section import Section, plain_values
from pyplace.scenario.sensor import Sensor, check_can_locate
from pyplace.scenario.stations import Stations, changes_for_count
from pyplace.scenario.targets import NEEDS_AN_AREA, Targets
from pyplace.text import printable, quoted, suggestion

SECTIONS: dict[str, type[Section]] = {
    kind.heading: kind for kind in (Radio, Sensor, Goal, Targets, Obstacles, Stations, Motion)
}
RING_ALTITUDE_M = (30, 120)  # where small drones fly
_KEYS_OF_FORMAT_3 = (
    "title",
    "currency",
    "areas",
    "sensors",
    "materials",
    "floor_plan",
    "drawing",
    "motion",
)
_PAPER_SENSOR = Sensor()
_ALTITUDE_ASSUMED = "altitude_assumed"
# Stands in for the targets until the areas and the obstacles, from which they follow, are valid.
_AWAITING_AREAS = Targets(positions=[[0, 0, 0]])


def origin_pair(value: Any) -> tuple[float, float]:
    latitude, longitude = pair(value, "[latitude, longitude] in degrees")
    return number(latitude, -90, 90), number(longitude, -180, 180)


def _section(kind: type[Section]) -> BeforeValidator:
    def build(value: Any) -> Section:
        if not isinstance(value, kind | dict):
            raise ValueError(f"it is not a table of keys. Write its keys under [{kind.heading}].")
        return kind(**value) if isinstance(value, dict) else value

    return BeforeValidator(build)


class Scenario(Section):
    """A placement problem, in local metres: x east, y north and z above the ground.

    Attributes:
        targets: a `Targets`, or a dict of its keys.
        areas: instead of `targets`, a list of `Area`, or of dicts of their keys. `targets` is
            then all of them together, and there is always a goal.
        stations: a `Stations`, or a dict of its keys.
        radio: a `Radio`, or a dict of its keys. With a sensor or a goal, its model defaults to
            "noncoherent".
        sensor, goal, obstacles: a `Sensor`, a `Goal` and an `Obstacles`; dicts of their keys; or
            None, which is the paper's problem.
        sensors: instead of `sensor`, several kinds by name. Each is a `Sensor`, or a dict of its
            keys that may also have a `preset`, a `cost`, a `height_m` and a `count`.
        motion: how the target moves: a `Motion`, or a dict of its keys.
        materials: the user's own, as a dict of a `Material`, or of its keys, by name.
        floor_plan: a picture to show under maps: a `FloorPlan`, or a dict of its keys.
        drawing: the unit and the origin of the CAD file that the walls came from, if any.
        preset: the name of a preset, whose keys fill those left out of the radio, the sensor and
            the goal. It is an argument only.
        objective: one of `pyplace.scenario.OBJECTIVES`. If left out: "coverage" with a goal,
            "pcrb" for listed locations with no key beyond the paper's problem, or else "expected".
        title, currency: the project's name and the unit of its costs, for the report.
        origin: latitude and longitude of x = y = 0, in degrees.
        ground_m: the ground's elevation above sea level.
        notes: remarks that every result repeats, such as which column of a file was read.
        warnings: doubts about the input that every result repeats. Each of these and of the
            notes is a `Finding`, and equality ignores them.
    """

    title: Label | None = None
    currency: Label | None = None
    objective: Annotated[str, one_of(OBJECTIVES)] = "pcrb"
    origin: Annotated[tuple[float, float], BeforeValidator(origin_pair)] | None = None
    ground_m: Annotated[float, between(-limits.MAX_ELEVATION_M, limits.MAX_ELEVATION_M)] | None = (
        None
    )
    notes: Remarks = ()
    warnings: Remarks = ()
    radio: Annotated[Radio, _section(Radio)] = Radio()
    sensor: Annotated[Sensor, _section(Sensor)] | None = None
    sensors: Annotated[Sensors, BeforeValidator(as_sensors)] = NO_SENSORS
    goal: Annotated[Goal, _section(Goal)] | None = None
    targets: Annotated[Targets, _section(Targets)]
    areas: Areas = ()
    stations: Annotated[Stations, _section(Stations)] = Stations()
    obstacles: Annotated[Obstacles, _section(Obstacles)] | None = None
    motion: Annotated[Motion, _section(Motion)] | None = None
    materials: Annotated[Materials, BeforeValidator(as_materials)] = NO_MATERIALS
    floor_plan: Annotated[FloorPlan, _section(FloorPlan)] | None = None
    drawing: Annotated[Drawing, _section(Drawing)] | None = None
    # Which of "objective" and "model" were left out. `replace` chooses their defaults again.
    _unstated: frozenset[str] = PrivateAttr(frozenset())
    # If the areas follow from the goal's warning time, the targets as given: only a height.
    _ring: Targets | None = PrivateAttr(None)
    # Whether the motion's routes were taken from the history, rather than given.
    _follows_history: bool = PrivateAttr(False)

    def __init__(self, /, preset: str | None = None, **values: Any) -> None:
        super().__init__(**(values if preset is None else _with_preset(values, preset)))

    @model_validator(mode="before")
    @classmethod
    def _make_room_for_areas(cls, values: dict[str, Any]) -> dict[str, Any]:
        areas, targets = values.get("areas", ()), values.get("targets")
        if is_list(areas) and not len(areas):
            if isinstance(targets, JoinedTargets):
                return values | {"targets": targets.as_one_area()}
            goal = values.get("goal")
            keys = goal if isinstance(goal, dict) else getattr(goal, "__dict__", {})
            if not targets and keys.get("warning_s") is not None:
                return values | {"targets": _AWAITING_AREAS}
            return values
        if targets is not None and not isinstance(targets, JoinedTargets):
            raise cls._fault("areas", "they cannot stand beside [targets]. Remove one of them.")
        return {"goal": Goal(), **values, "targets": _AWAITING_AREAS}

    @model_validator(mode="after")
    def _complete(self) -> Self:
        own = self.__dict__
        if self.obstacles and "materials" not in self.model_fields_set:
            own["materials"] = self.obstacles.own_materials  # They came from another scenario.
        own["obstacles"] = self.obstacles.with_materials(self.materials) if self.obstacles else None
        if self.goal and self.goal.warning_s:
            check_warning_time(self.goal.warning_s, self.motion)
        if not self.areas and (self.targets is _AWAITING_AREAS or not len(self.targets.positions)):
            self._make_ring()
        if self.areas:
            own["targets"] = joined_targets(self.areas, self.obstacles)
        else:
            own["targets"] = targets_among(self.targets, self.obstacles)
        if self.targets.altitude_m != RING_ALTITUDE_M:
            own["notes"] = tuple(note for note in self.notes if note.code != _ALTITUDE_ASSUMED)
        if self.sensors:
            self._complete_kinds()
        if self.motion and self.targets.path and not (self.motion.routes or self.motion.toward):
            own["motion"] = self.motion.replace(routes=self.targets.path)  # So that it is saved.
            self._follows_history = True
        own["stations"] = stations_among(self.stations, self.obstacles, self.sensors)
        if self.sensor or self.sensors:
            own["notes"] = tuple(note for note in self.notes if note != NO_PRESET)
        if "objective" not in self.model_fields_set:
            self._unstated |= {"objective"}
            is_the_papers = not describes_a_site(self) and not self.targets.is_history
            own["objective"] = (
                COVERAGE.name if self.goal else PCRB.name if is_the_papers else "expected"
            )
        if "model" not in self.radio.model_fields_set:
            self._unstated |= {"model"}
            if self.sensor or self.sensors or self.goal:
                own["radio"] = self.radio.replace(model="noncoherent")
        return self

    def _complete_kinds(self) -> None:
        own, site = self.__dict__, self.stations
        if self.sensor:
            raise self._fault(
                "sensors",
                "they cannot stand beside [sensor] or a preset for the whole scenario. Remove "
                "that, and give each kind its own keys or preset.",
            )
        check_prices(self.sensors, site)
        if "count" not in site.model_fields_set and site.budget is None:
            own["stations"] = site.replace(count=count_for(self.sensors, site))
        own["notes"] = merged(self.notes, self.sensors.notes)
        for radio in filter(None, (PRESETS[name].radio for name in self.sensors.presets)):
            own["radio"] = self.radio.over(Radio(**radio))

    def _make_ring(self) -> None:
        if not (self.goal and self.goal.warning_s and self.motion):
            raise self._fault("targets.altitude_m", NEEDS_AN_AREA)
        self._ring = self.targets
        if self.targets is _AWAITING_AREAS:
            self._ring = Targets(altitude_m=RING_ALTITUDE_M)
            setting = Setting("altitude_m", RING_ALTITUDE_M)
            note = Finding(_ALTITUDE_ASSUMED, "The target is taken to fly at " + setting + ".")
            self.__dict__["notes"] = merged(self.notes, [note])
        assert self._ring.altitude_m is not None
        self.__dict__["areas"] = ring_areas(self.goal.warning_s, self.motion, self._ring.altitude_m)

    @property
    def has_ring(self) -> bool:
        """Whether its areas follow from the goal's warning time, rather than being given."""
        return self._ring is not None

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        if asks_for_positions(self):
            for name, sensor in sensors_by_name(self).items():
                check_can_locate(sensor, f"sensors.{printable(name)}" if name else "sensor")
        if objective_named(self.objective).needs_goal and self.goal is None:
            raise self._fault(
                "objective",
                f"'{self.objective}' needs a goal. " + ADD_GOAL + ".",
            )
        if self.areas and self.objective != COVERAGE.name:
            self._check_heights_alike()
        count, allocation = self.stations.count, self.radio.allocation
        if not isinstance(allocation, str) and self.stations.budget is not None:
            raise self._fault(
                "radio.allocation",
                "a list fixes the number of stations, which a budget leaves open. "
                'Use "interleaved".',
            )
        if not isinstance(allocation, str) and len(allocation) != count:
            raise self._fault(
                "radio.allocation",
                f"there are {len(allocation)} lists for {count} stations. Give one per station.",
            )
        if self.radio.subcarriers < count:
            raise self._fault(
                "radio.subcarriers",
                f"{self.radio.subcarriers} are too few for {count} stations. "
                "Give at least one per station.",
            )
        self._check_extent()
        self._renew_warnings()
        return self

    def _check_heights_alike(self) -> None:
        if len({isinstance(area.altitude_m, tuple) for area in self.areas}) > 1:
            raise self._fault(
                "objective",
                f"'{self.objective}' cannot mix areas of one known height with areas that have a "
                'band of heights. Use "coverage".',
            )

    def _renew_warnings(self) -> None:
        """Updates the warnings that follow from the keys, and refuses far-off targets."""
        positions = self.targets.positions
        # Release 1 accepted such targets. Its files must open, so their reader adds the warning.
        is_warned = any(doubt in self.warnings for doubt in far_origin(self.targets, self.origin))
        if self.origin and not is_warned and np.abs(positions[:, :2]).max() > limits.MAX_EXTENT_M:
            raise self._fault(
                "origin",
                f"the targets lie {nearest_m(positions) / 1000:,.0f} km from it. If they are on a "
                "map grid such as UTM, remove the origin, or put them in a file and give its crs.",
            )
        found = frame_warnings(
            self.targets,
            self.stations,
            self.obstacles,
            self.origin,
            is_drawn=self.drawing is not None,
        )
        found += misplaced_picture(self.floor_plan, self.targets)
        # A preset's goal suits many targets, so a limit in it that does not apply is no slip.
        sensors = sensors_by_name(self)
        own_goal = None if any(note.subject == "preset" for note in self.notes) else self.goal
        found += idle_keys(self.radio, sensors, own_goal, self.targets, self.stations)
        found += idle_locator(sensors, self.obstacles)
        if self.stations.setback_m and not has_solids(self.obstacles):
            found.append(no_effect(["setback_m"], "without buildings or walls"))
        found += weight_warnings(self.areas)
        renewed = (*FRAME_CODES, PICTURE_MISPLACED, NO_EFFECT, SOME_WEIGHTS)
        kept = [each for each in self.warnings if each.code not in renewed or each in found]
        self.__dict__["warnings"] = merged(kept, found)

    def _arguments(self) -> dict[str, Any]:
        if self._ring:
            return self._values() | {"targets": self._ring, "areas": ()}
        return self._values() | {"targets": None} if self.areas else self._values()

    def to_dict(self) -> dict[str, Any]:
        # A finding about a key is not saved, or it would outlast a change to that key in the file.
        notes = tuple(each for each in self.notes if each.code != _ALTITUDE_ASSUMED)
        warnings = tuple(each for each in self.warnings if each.code != NO_EFFECT)
        materials = self.materials.to_dict() or None
        own = {"materials": materials, "sensors": self.sensors.to_dict() or None}
        values = plain_values(self._arguments() | {"warnings": warnings, "notes": notes} | own)
        if self.format_version < 3:  # A map's names of buildings are no reason for a newer format.
            for building in values.get("obstacles", {}).get("buildings", ()):
                building.pop("name", None)
        return values

    def _identity(self) -> tuple[Any, ...]:
        # Notes and warnings are left out: they tell where a scenario came from, not what it asks.
        return tuple([self.__dict__[key] for key in _COMPARED_KEYS])

    @property
    def format_version(self) -> int:
        """The oldest format of the scenario file that can hold it."""
        if _has_key_of_format_3(self):
            return 3
        return 2 if describes_a_site(self) else 1

    def _check_extent(self) -> None:
        site = self.stations
        parts: dict[str, list[Any]] = {
            "areas" if self.areas else "targets.area": [rings[0] for rings in self.targets.area],
            "targets.positions": [self.targets.positions],
            "stations.start": [site.start],
            "stations.fixed": [site.fixed],
            "stations.candidates": [site.candidates],
            "stations.region": [rings[0] for rings in site.region],
            "stations.keep_out": [rings[0] for rings in site.keep_out],
        }
        seen = []
        for key, arrays in parts.items():
            if rows := [array[:, :2] for array in arrays if array is not None]:
                seen += rows
                if (extent_m := np.ptp(np.concatenate(seen), axis=0).max()) > limits.MAX_EXTENT_M:
                    raise self._fault(
                        key,
                        f"it makes the site {extent_m / 1000:,.0f} km wide, and the limit is "
                        f"{limits.MAX_EXTENT_M / 1000:,.0f} km. Check that all coordinates are "
                        "metres in one frame.",
                    )

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some values changed.

        It takes the keys of every section too, and adds a section that is missing:
        `scenario.replace(power_dbm=30, count=6, horizontal_m=2)`. A `preset` replaces the whole
        radio, sensor and goal, except for a warning time and the keys that are given with it.
        """
        if self._ring and "warning_s" in changes and changes["warning_s"] is None:
            return self.replace(areas=self.areas).replace(**changes)  # The ground stays as it is.
        unstated = self._unstated - changes.keys() - ({"model"} if "radio" in changes else set())
        if changes.get("preset") is not None:
            goal = {"warning_s": self.goal.warning_s} if self.goal and self.goal.warning_s else {}
            changes = {"radio": {}, "sensor": {}, "goal": goal, "objective": None, **changes}
            notes = [note for note in self.notes if note.subject != "preset"]
            changes = _with_preset({"notes": notes, **changes}, changes["preset"])
        changes.pop("preset", None)
        changes = changes_to_sensors(changes, self.sensors)
        if self._ring:
            changes = changes_to_ring(changes, self._ring)
        else:
            changes = changes_to_targets(changes, self.targets, self.areas)
        if changes.get("materials", self.materials) is None:
            changes["materials"] = NO_MATERIALS
        if self._follows_history and "motion" not in changes:
            changes.setdefault("routes", None)  # They are taken again from any history.
        for heading, kind in SECTIONS.items():
            inner = {key: changes.pop(key) for key in kind.model_fields if key in changes}
            section = changes.get(heading, getattr(self, heading))
            if section is not None and inner:
                section = kind(**section) if isinstance(section, dict) else section
                changes[heading] = section.replace(**inner)
            elif any(value is not None for value in inner.values()):
                changes[heading] = kind(**inner)
        for key in changes.keys() - Scenario.model_fields.keys():
            known = [name for kind in SECTIONS.values() for name in kind.model_fields]
            known += [*Scenario.model_fields, "preset"]
            raise self._fault("", f"there is no key {quoted(key)}. {suggestion(key, known)}")
        if "objective" in unstated and changes.keys() & {"goal", "areas"}:
            changes.setdefault("objective", None)
        changed = super().replace(**changes)
        if "objective" in unstated and describes_a_site(changed) and not describes_a_site(self):
            changed = Section.replace(changed, objective=None)
        if (
            "model" in unstated
            and (changed.sensor or changed.sensors or changed.goal)
            and changed.radio.model == "paper"
        ):
            changed = Section.replace(changed, radio=changed.radio.replace(model="noncoherent"))
        changed._unstated |= unstated
        return changed


_COMPARED_KEYS = tuple(key for key in Scenario.model_fields if key not in ("notes", "warnings"))


def _has_key_of_format_3(scenario: Scenario) -> bool:
    if any(getattr(scenario, key) for key in _KEYS_OF_FORMAT_3):
        return True
    if scenario.obstacles and scenario.obstacles.needs_format_3:
        return True
    if scenario.targets.covariances_m2 is not None:
        return True
    if scenario.sensor and scenario.sensor.format_version > 2:
        return True
    if scenario.goal and scenario.goal.horizontal_m is None:
        return True
    site = scenario.stations
    if site.height_range_m:
        return True
    return site.setback_m is not None or site.mount not in ("ground", "roofs")


def _with_preset(values: dict[str, Any], name: object) -> dict[str, Any]:
    """The arguments of a scenario, with a preset's keys wherever none are given."""
    name = argument("preset", choice, name, tuple(PRESETS))
    preset, values = PRESETS[name], dict(values)
    for heading in ("radio", "sensor", "goal"):
        given = values.get(heading) or {}
        if isinstance(given, Section):
            given = {key: getattr(given, key) for key in given.model_fields_set}
        if isinstance(given, dict):
            base = {"model": "noncoherent"} if heading == "radio" else {}
            values[heading] = SECTIONS[heading](**base, **getattr(preset, heading)).replace(**given)
    notes = values.get("notes") or ()
    if is_list(notes):
        own = Finding("preset", f"{name}. " + preset.note, subject="preset")
        values["notes"] = (*(note for note in notes if str(note) != own), own)
    return values


def describes_a_site(scenario: Scenario) -> bool:
    """Whether it has a key of format 2. If not, it gets the paper's objective and figures."""
    site = scenario.stations
    if site.mount != "ground" or site.azimuth_deg is not None or site.has_prices:
        return True
    return bool(
        scenario.targets.area
        or scenario.sensor
        or scenario.sensors
        or scenario.goal
        or scenario.obstacles
    )


def sensors_by_name(scenario: Scenario) -> dict[str, Sensor]:
    """The sensor of each kind. A lone [sensor], or else the paper's, has no name."""
    named = {name: kind.sensor for name, kind in scenario.sensors.items()}
    return named or {"": scenario.sensor or _PAPER_SENSOR}


def asks_for_positions(scenario: Scenario) -> bool:
    """False if its goal is detection alone, in every area."""
    if scenario.goal is None:
        return True
    goals = [area.goal_from(scenario.goal) for area in scenario.areas] or [scenario.goal]
    return not all(goal.is_detection for goal in goals)


def with_count(scenario: Scenario, count: int) -> Scenario:
    return scenario.replace(**changes_for_count(scenario.stations, count))
