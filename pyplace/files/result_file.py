"""Results and studies as strict JSON, in which an unbounded value is null."""

import dataclasses
import json
import math
import os
from typing import Annotated, Any

import numpy as np
from pydantic import BaseModel, Field, ValidationError

from pyplace.accuracy.coverage import CAUSES
from pyplace.accuracy.result import Result
from pyplace.errors import InputError
from pyplace.files.document import check_version, from_document, to_document
from pyplace.files.source import MAX_FILE_BYTES, Source
from pyplace.findings import Finding, as_finding
from pyplace.layout import Readable
from pyplace.methods import BENCHMARKS
from pyplace.scenario import Scenario
from pyplace.scenario.fields import Names, one_of
from pyplace.studies.comparison.comparison import Comparison
from pyplace.studies.simulation.simulate import Simulation
from pyplace.studies.sizing.answer import Sizing

Saveable = Scenario | Result | Comparison | Simulation | Sizing
_Finite = Annotated[float, Field(allow_inf_nan=False)]
_Size = Annotated[float, Field(ge=0, allow_inf_nan=False)]
_Share = Annotated[float, Field(ge=0, le=1)]
_Count = Annotated[int, Field(ge=1)]
_Cause = Annotated[str, one_of(CAUSES)]


def to_json(thing: Saveable) -> str:
    document = _plain(thing)
    if not isinstance(thing, Scenario):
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
    if dataclasses.is_dataclass(value):
        return _plain(_entries(value))
    return value


def _entries(thing: Any) -> dict[str, Any]:
    names = [field.name for field in dataclasses.fields(thing)]
    if isinstance(thing, Result):
        names = [
            "coverage",
            "method",
            "objective",
            "status",
            "value",
            "pcrb_m2",
            "lower_bound",
            "gap",
            "starts",
            "starts_at_best",
            "expected_error_m",
            "worst_error_m",
            "coverage_without",
            "coverage_ceiling",
            "shortfall",
            "no_fix_share",
            "cost",
            "stations",
            "azimuths_deg",
            "stations_geographic",
            "station_names",
            "broken_rules",
            "warnings",
            "notes",
            "seconds",
            "history",
            "locations",
            "scenario",
        ]
    elif isinstance(thing, Simulation):
        names = ["coverage", "formula_coverage", "no_fix_share", *names]
    elif isinstance(thing, Sizing):
        names.remove("plans")  # Each would repeat the whole scenario.
        names = ["model", "objective", "coverage", "cost", "coverages", "costs", *names]
    entries = {name: getattr(thing, name) for name in names}
    if isinstance(thing, Readable):
        entries["findings"] = [
            {
                "kind": kind,
                **{key: getattr(as_finding(text), key) for key in _SavedFinding.model_fields},
            }
            for kind, texts in (("warning", thing.warnings), ("note", thing.notes))
            for text in texts
        ]
    if isinstance(thing, Comparison):
        entries["methods"] = {
            name: {
                "pcrb_m2": entry.pcrb_m2,
                "gaps_db": {b: thing.gap_db(name, b) for b in BENCHMARKS if b in thing.methods},
                "stations": entry.result.stations,
                "broken_rules": entry.result.broken_rules,
                **_entries(entry),
            }
            for name, entry in thing.methods.items()
        }
    return entries


class _SavedLocation(BaseModel):
    error_m: _Size | None
    horizontal_error_m: _Size | None
    vertical_error_m: _Size | None
    unobservable: tuple[str, ...]
    coverage: _Share | None = None
    shortfall: _Cause | None = None


class _SavedFinding(BaseModel):
    code: str
    problem: str
    advice: str
    remedy: dict[str, Any] | None
    subject: str


class _SavedResult(BaseModel):
    """What a file must hold. The rest of its keys follow from these."""

    scenario: dict[str, Any]
    method: str
    status: str
    stations: list[tuple[_Finite, _Finite, _Finite]]
    station_names: Names = ()
    value: _Size | None
    pcrb_m2: _Size
    lower_bound: _Size | None
    history: tuple[_Size, ...]
    locations: list[_SavedLocation]
    broken_rules: tuple[str, ...]
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    findings: tuple[_SavedFinding, ...] = ()  # Release 1 wrote none.
    seconds: _Size
    azimuths_deg: list[_Finite] | None = None
    no_fix_share: _Share | None = None
    cost: _Size | None = None
    coverage: _Share | None = None
    coverage_without: list[_Share] | None = None
    coverage_ceiling: _Share | None = None
    shortfall: dict[_Cause, _Share] | None = None
    starts: _Count | None = None
    starts_at_best: _Count | None = None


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
        raise source.fault(str(error)) from None
    counts = len(saved.stations), len(saved.locations)
    by_station = {key: getattr(saved, key) for key in ("azimuths_deg", "coverage_without")}
    arrays = {key: np.array(values) for key, values in by_station.items() if values is not None}
    if counts != (scenario.stations.count, len(scenario.targets.positions)) or any(
        len(array) != counts[0] for array in arrays.values()
    ):
        raise source.fault("its stations or locations do not match its scenario. Save it again.")

    def column(name: str) -> Any:
        values = (getattr(location, name) for location in saved.locations)
        return np.array([math.inf if value is None else value for value in values])

    findings = {str(f): f for f in (Finding(**each.model_dump()) for each in saved.findings)}

    def restored(texts: tuple[str, ...]) -> tuple[Finding, ...]:
        return tuple(as_finding(findings.get(text, text)) for text in texts)

    return Result(
        scenario=scenario.replace(
            warnings=restored(scenario.warnings), notes=restored(scenario.notes)
        ),
        warnings=restored(saved.warnings),
        notes=restored(saved.notes),
        stations=np.array(saved.stations),
        given_names=saved.station_names[: len(saved.stations)],
        value=math.inf if saved.value is None else saved.value,
        error_m=column("error_m"),
        horizontal_error_m=column("horizontal_error_m"),
        vertical_error_m=column("vertical_error_m"),
        unobservable={
            k: at.unobservable for k, at in enumerate(saved.locations) if at.unobservable
        },
        location_coverage=column("coverage") if scenario.goal else None,
        location_shortfall=tuple(at.shortfall for at in saved.locations) if scenario.goal else None,
        azimuths_deg=arrays.get("azimuths_deg"),
        coverage_without=arrays.get("coverage_without"),
        **saved.model_dump(
            include={
                "method",
                "status",
                "pcrb_m2",
                "lower_bound",
                "history",
                "broken_rules",
                "seconds",
                "no_fix_share",
                "cost",
                "coverage",
                "coverage_ceiling",
                "shortfall",
                "starts",
                "starts_at_best",
            }
        ),
    )
