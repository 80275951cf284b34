"""A user's own methods in a comparison: placements, or functions that make one."""

import dataclasses
import itertools
import time
import traceback
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from pyplace.accuracy.assess import evaluate
from pyplace.accuracy.batch import stations_of, values
from pyplace.accuracy.deploying import as_deployment, deploy
from pyplace.accuracy.result import Result, minimised_by
from pyplace.accuracy.rules import TOLERANCE_M, stations_are
from pyplace.accuracy.summary import METHOD_LABELS
from pyplace.errors import InputError, message_of
from pyplace.findings import Finding
from pyplace.message import without_place
from pyplace.scenario import Scenario
from pyplace.scenario.deployment import Deployment
from pyplace.scenario.fields import is_list
from pyplace.text import counted, printable, quoted

Placement: TypeAlias = ArrayLike | Result
OwnMethod: TypeAlias = Placement | Callable[[Scenario], Placement | Iterable[Placement]]
Own: TypeAlias = Mapping[str, OwnMethod | Iterable[Placement]]

_LONGEST_NAME = 60
_MOST_ITERATES = 100_000


def own_by_scenario(own: Own | None, count: int) -> list[dict[str, OwnMethod]]:
    """Checks the `own` argument, and gives each of `count` scenarios its methods by name."""
    if not isinstance(own, Mapping | None):
        raise InputError.at(
            "own", f'{quoted(own)} has no names. Give a dict, such as {{"mine": stations}}.'
        )
    taken = {text.casefold(): text for pair in METHOD_LABELS.items() for text in pair}
    by_scenario: list[dict[str, OwnMethod]] = [{} for _ in range(count)]
    for given, method in (own or {}).items():
        name = _checked_name(given, taken)
        taken[name.casefold()] = name
        each: Any = method if _is_several(method) else [method] * count
        if len(each) != count:
            raise _fault(
                name,
                f"it has {counted(len(each), 'placement')} for {counted(count, 'scenario')}. "
                "Give one for each, or one for all.",
            )
        for methods, one in zip(by_scenario, each, strict=True):
            methods[name] = one
    return by_scenario


def _checked_name(name: object, taken: Mapping[str, str]) -> str:
    if not isinstance(name, str) or not 0 < len(name.strip()) <= _LONGEST_NAME:
        problem = f"{quoted(name)} cannot name a method. Use 1 to {_LONGEST_NAME} characters."
    elif printable(name).strip() != name:
        problem = f"{quoted(name)} has a control character, or a space at one end. Remove it."
    elif name.casefold() in taken:
        problem = (
            f"{quoted(name)} would be taken for the method {quoted(taken[name.casefold()])}. "
            "Choose another name."
        )
    else:
        return name
    raise InputError.at("own", problem)


def _is_several(method: Any) -> bool:
    """Whether it is a list of placements, as opposed to one placement's list of stations."""
    if not (is_list(method) and len(method)):
        return False
    first = method[0]
    return isinstance(first, Result | Deployment) or bool(
        is_list(first) and len(first) and is_list(first[0])
    )


def place_own(scenario: Scenario, name: str, method: OwnMethod) -> Result:
    """Scores an own method as any other. A function's time leaves the scoring out."""
    if not callable(method):
        result = _scored(scenario, name, method, "its stations")
        if isinstance(method, Result) and method.scenario == scenario:  # Its time still holds.
            return dataclasses.replace(result, status=method.status, seconds=method.seconds)
        return result
    began = time.perf_counter()
    answers = _answers(scenario, name, method)
    seconds = time.perf_counter() - began
    result = _scored(scenario, name, answers[-1], "what it returned")
    history = result.history
    if len(answers) > 1:
        try:
            history = tuple(values(scenario, answers).tolist())
        except InputError as error:
            problem = without_place(message_of(error))
            raise _fault(name, "what it yielded cannot be used: ", problem) from None
    return dataclasses.replace(result, status="constructed", seconds=seconds, history=history)


def _answers(scenario: Scenario, name: str, function: Callable[[Scenario], Any]) -> list[Any]:
    """What the function returns, or each of the iterates that it yields."""
    try:
        answer = function(scenario)
        answers = [answer]
        if isinstance(answer, Iterator):
            answers = [_snapshot(each) for each in itertools.islice(answer, _MOST_ITERATES + 1)]
    except Exception as error:
        # A traceback does not come back from another process, so the message says where.
        last = traceback.extract_tb(error.__traceback__)[-1]
        where = f" at line {last.lineno} of {Path(last.filename).name}"
        cause = traceback.format_exception_only(error)[-1].strip().rstrip(".")
        raise _fault(
            name,
            printable(f"it raised {cause[:300]}{'' if last.filename == __file__ else where}. "),
            "It must take a scenario, and return the stations.",
        ) from error
    if not answers or answers[-1] is None:
        raise _fault(name, "it returned nothing. Return the stations, as rows of x and y.")
    if len(answers) > _MOST_ITERATES:
        raise _fault(name, f"it yields over {_MOST_ITERATES:,} iterates. Stop it sooner.")
    return answers


def _snapshot(iterate: Any) -> Any:
    """An optimiser often yields one array or list again and again, changed in place."""
    if isinstance(iterate, list | tuple):
        return [_snapshot(item) for item in iterate]
    return iterate.copy() if type(iterate) is np.ndarray else iterate


def _scored(scenario: Scenario, name: str, placement: Any, what: str) -> Result:
    stations, site = stations_of(placement), scenario.stations
    try:
        count = len(as_deployment(stations))
        result = evaluate(scenario, stations) if count == site.count else None
    except InputError as error:
        problem = without_place(message_of(error))
        raise _fault(name, f"{what} cannot be used: ", problem) from None
    if result is None:
        fixed = f", starting with the {site.fixed_count} fixed" if site.fixed_count else ""
        raise _fault(
            name,
            f"it has {counted(count, 'station')}, where every other method has {site.count}. "
            f"Give {site.count}{fixed}, or change the scenario's count.",
        )
    has_history = (
        isinstance(placement, Result)
        and placement.scenario == scenario
        and minimised_by(placement).name == scenario.objective
    )
    broken = _other_heights(result)
    return dataclasses.replace(
        result,
        method=name,
        history=placement.history if has_history else (),
        broken_rules=(*result.broken_rules, *broken),
        warnings=(
            *(Finding("broken_rule", "The placement breaks " + rule) for rule in broken),
            *result.warnings,
        ),
    )


def _other_heights(result: Result) -> list[Finding]:
    """`evaluate` takes any heights. But the other methods are held to the scenario's."""
    site = result.scenario.stations
    if site.candidates is not None or site.height_range_m:  # Those rules cover the heights.
        return []
    allowed_m = deploy(result.scenario, result.stations[:, :2])[1].positions[:, 2]
    differs = np.abs(result.stations[:, 2] - allowed_m) > TOLERANCE_M
    differs[: site.fixed_count] = False  # So does theirs.
    if not differs.any():
        return []
    problem = f"{stations_are(differs)} not at the height that the other methods must keep."
    return [Finding("broken_rule", problem, subject="height_m")]


def _fault(name: str, *parts: str) -> InputError:
    return InputError.at("own", f"{quoted(name)}: ", *parts)
