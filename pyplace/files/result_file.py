"""Results and studies as strict JSON, in which an unbounded value is null."""

import dataclasses
import json
import math
import os
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, BaseModel, Field, ValidationError

from pyplace.accuracy.area_results import area_result
from pyplace.accuracy.coverage import CAUSES
from pyplace.accuracy.result import Result
from pyplace.errors import InputError, message_of
from pyplace.files.document import check_version, from_document, to_document
from pyplace.files.source import MAX_FILE_BYTES, Source
from pyplace.findings import Finding, as_finding
from pyplace.layout import Readable
from pyplace.scenario import Scenario
from pyplace.scenario.areas import parts_of
from pyplace.scenario.fields import Names, one_of
from pyplace.scenario.section import Section
from pyplace.studies.calibration.calibration import Calibration
from pyplace.studies.comparison.comparison import Comparison
from pyplace.studies.comparison.comparisons import Comparisons
from pyplace.studies.simulation.simulate import Simulation
from pyplace.studies.sizing.answer import Sizing
from pyplace.studies.tracking.tracking import Tracking

Saveable = (
    Scenario | Result | Comparison | Comparisons | Simulation | Sizing | Calibration | Tracking
)

_Finite = Annotated[float, Field(allow_inf_nan=False)]
_Size = Annotated[float, Field(ge=0, allow_inf_nan=False)]
_SizeOrInfinite = Annotated[_Size | None, AfterValidator(lambda v: math.inf if v is None else v)]
_Share = Annotated[float, Field(ge=0, le=1)]
_Count = Annotated[int, Field(ge=1)]
_Cause = Annotated[str, one_of(CAUSES)]
_BY_STATION = AfterValidator(np.array)
# Written for other programs to read. A `Result` works it out again from the other keys.
_Derived = Any


class _SavedLocation(BaseModel):
    error_m: _SizeOrInfinite
    horizontal_error_m: _SizeOrInfinite
    vertical_error_m: _SizeOrInfinite
    unobservable: tuple[str, ...]
    coverage: _Share | None = None
    shortfall: _Cause | None = None


class _SavedArea(BaseModel):
    """The figures of an `AreaResult`. Its other keys follow from the scenario."""

    coverage: _Share
    coverage_without: list[_Share]
    coverage_ceiling: _Share
    shortfall: dict[_Cause, _Share]


class _SavedFinding(BaseModel):
    code: str
    problem: str
    advice: str
    remedy: dict[str, Any] | None
    subject: str


class _SavedResult(BaseModel):
    """The JSON of a `Result`, for writing and reading alike. Each key is one of its attributes.

    Keys are written in this order. A new one needs a default, so that older files still open.
    """

    coverage: _Share | None = None
    areas: list[_SavedArea] = []
    warning_s: _Size | None = None
    meets_goal: _Derived = None
    method: str
    objective: _Derived = None
    status: str
    value: _SizeOrInfinite
    pcrb_m2: _Size
    lower_bound: _Size | None
    gap: _Derived = None
    starts: _Count | None = None
    starts_at_best: _Count | None = None
    expected_error_m: _Derived = None
    worst_error_m: _Derived = None
    share_below_goal: _Derived = None
    coverage_without: Annotated[list[_Share], _BY_STATION] | None = None
    coverage_ceiling: _Share | None = None
    shortfall: dict[_Cause, _Share] | None = None
    no_fix_share: _Share | None = None
    cost: _Size | None = None
    stations: Annotated[list[tuple[_Finite, _Finite, _Finite]], _BY_STATION]
    azimuths_deg: Annotated[list[_Finite], _BY_STATION] | None = None
    kinds: Names = ()
    stations_geographic: _Derived = None
    station_names: Names = ()
    broken_rules: tuple[str, ...]
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    seconds: _Size
    history: tuple[_Size, ...]
    locations: list[_SavedLocation]
    scenario: dict[str, Any]
    findings: tuple[_SavedFinding, ...] = ()  # The warnings and notes again, as data.


def to_json(thing: Saveable) -> str:
    document = _plain(thing)
    if isinstance(thing, Comparisons):
        document = {"version": max(each.scenario.format_version for each in thing), **document}
    elif not isinstance(thing, Scenario):
        document = {"version": thing.scenario.format_version, **document}
    # One key to a line: readable, without a line for every number.
    lines = (
        f"  {json.dumps(key)}: {json.dumps(v, allow_nan=False)}" for key, v in document.items()
    )
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _plain(value: Any) -> Any:
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, np.ndarray):
        return _plain(value.tolist())
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, Scenario):
        return to_document(value)
    if isinstance(value, Section):
        return value.to_dict()
    if dataclasses.is_dataclass(value):
        return _plain(_entries(value))
    return value


def _entries(thing: Any) -> dict[str, Any]:
    names = [field.name for field in dataclasses.fields(thing)]
    if isinstance(thing, Result):
        names = [name for name in _SavedResult.model_fields if name != "findings"]
    elif isinstance(thing, Simulation):
        names = ["coverage", "formula_coverage", "no_fix_share", *names]
        if not thing.areas:
            names.remove("areas")
    elif isinstance(thing, Sizing):
        names.remove("plans")  # Each would repeat the whole scenario.
        names = ["model", "objective", "coverage", "cost", "coverages", "costs", *names]
        if thing.scenario.stations.fixed_count:
            names.append("to_add")
        if thing.scenario.areas:
            names += ["area_goals", "area_coverages"]
        if thing.scenario.sensors:
            names.append("kinds")
    entries = {name: getattr(thing, name) for name in names}
    if isinstance(thing, Readable):
        entries["findings"] = [
            {"kind": kind, **vars(as_finding(text))}
            for kind, texts in (("warning", thing.warnings), ("note", thing.notes))
            for text in texts
        ]
    if isinstance(thing, Comparison):
        entries["methods"] = {
            name: {
                "pcrb_m2": entry.pcrb_m2,
                "gaps_db": thing.gaps_db(name),
                **({"seconds": entry.seconds} if thing.own else {}),
                "stations": entry.result.stations,
                "broken_rules": entry.result.broken_rules,
                **_entries(entry),
            }
            for name, entry in thing.methods.items()
        }
    elif isinstance(thing, Comparisons):
        entries["methods"] = {
            name: {"gaps_db": thing.gaps_db(name), **_entries(entry)}
            for name, entry in thing.methods.items()
        }
    return entries


def load_result(path: str | os.PathLike[str]) -> Result:
    """A result that was saved as JSON, with the figures that it had then."""
    source = Source.read(path)
    document = source.json(MAX_FILE_BYTES)
    try:
        if isinstance(document, dict):
            check_version(document)
        saved = _SavedResult.model_validate(document)
        scenario = from_document(saved.scenario)
        if scenario.stations.budget is not None:  # Its file has no count.
            scenario = scenario.replace(count=len(saved.stations))
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"])) or "its top"
        raise source.fault(
            f"it is not a whole result ({place}: {first['msg']}). Save it again from a solve."
        ) from None
    except InputError as error:
        raise source.fault(message_of(error)) from None
    count = scenario.stations.count
    by_station = [value for _, value in saved if isinstance(value, np.ndarray)]
    by_station += [np.array(area.coverage_without) for area in saved.areas]
    if scenario.sensors:
        by_station.append(np.array([kind for kind in saved.kinds if kind in scenario.sensors]))
    sizes = len(scenario.targets.positions), len(scenario.areas)
    if {*map(len, by_station)} != {count} or (len(saved.locations), len(saved.areas)) != sizes:
        raise source.fault("its stations or locations do not match its scenario. Save it again.")
    findings = {str(f): f for f in (Finding(**dict(each)) for each in saved.findings)}

    def restored(owner: Scenario | _SavedResult) -> dict[str, Any]:
        return {
            key: tuple(findings.get(text, text) for text in getattr(owner, key))
            for key in ("warnings", "notes")
        }

    own = {field.name for field in dataclasses.fields(Result)}
    values = {key: value for key, value in saved if key in own} | restored(saved)
    values["scenario"] = scenario.replace(**restored(scenario))
    values["given_names"] = saved.station_names[:count]
    values |= _by_location(saved.locations, has_goal=bool(scenario.goal))
    values["areas"] = tuple(
        area_result(part, **dict(area), location_coverage=values["location_coverage"][part.rows])
        for part, area in zip(parts_of(scenario), saved.areas, strict=True)
    )
    return Result(**values)


def _by_location(locations: list[_SavedLocation], *, has_goal: bool) -> dict[str, Any]:
    """The file has a record for each location, where a `Result` has a column for each figure."""
    columns: dict[str, Any] = {
        name: np.array([getattr(at, name) for at in locations])
        for name in ("error_m", "horizontal_error_m", "vertical_error_m")
    }
    columns["unobservable"] = {
        k: at.unobservable for k, at in enumerate(locations) if at.unobservable
    }
    if has_goal:
        columns["location_coverage"] = np.array([at.coverage or 0.0 for at in locations])
        columns["location_shortfall"] = tuple(at.shortfall for at in locations)
    return columns
