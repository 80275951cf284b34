"""The best known plans of quality.py, kept because finding them again would take hours."""

import json
import math
from pathlib import Path
from typing import Any

import pyplace

PATH = Path(__file__).with_name("best_plans.jsonl")
# A plan that no longer scores what it did was made for another scenario, or another model.
_SAME_VALUE = 1e-6

Case = tuple[str, int]
Record = dict[str, Any]


def read() -> dict[Case, Record]:
    records = map(json.loads, PATH.read_text().splitlines() if PATH.exists() else ())
    return {(record["family"], record["seed"]): record for record in records}


def add(record: Record) -> None:
    records = read() | {(record["family"], record["seed"]): record}
    draft = PATH.with_suffix(".draft")
    draft.write_text("".join(f"{json.dumps(records[case])}\n" for case in sorted(records)))
    draft.replace(PATH)


def record_of(case: Case, plan: pyplace.Result) -> Record:
    record: Record = {
        "family": case[0],
        "seed": case[1],
        "stations": plan.stations.tolist(),
        "azimuths_deg": None if plan.azimuths_deg is None else plan.azimuths_deg.tolist(),
    }
    return record | {"value": _scored(plan.scenario, record).value}


def plan_of(scenario: pyplace.Scenario, record: Record | None) -> pyplace.Result | None:
    """The kept plan, scored afresh. None if there is no record, or it is out of date."""
    if record is None or len(record["stations"]) != scenario.stations.count:
        return None
    try:
        plan = _scored(scenario, record)
    except pyplace.InputError:
        return None
    is_current = math.isclose(plan.value, record["value"], rel_tol=_SAME_VALUE)
    return plan if is_current and not plan.broken_rules else None


def _scored(scenario: pyplace.Scenario, record: Record) -> pyplace.Result:
    return pyplace.evaluate(scenario, record["stations"], azimuths_deg=record["azimuths_deg"])
