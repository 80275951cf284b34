"""`size`: checks the arguments, and sizes for an error or for the scenario's goal."""

from concurrent.futures import Executor
from typing import Any

from pyplace.accuracy.scene import checked_scenario
from pyplace.errors import InfeasibleError, InputError
from pyplace.placement.budget import with_most_stations
from pyplace.running import Progress, argument
from pyplace.scenario import Scenario, limits
from pyplace.scenario.fields import choice, number, whole_number
from pyplace.scenario.objectives import COVERAGE, SIZING_OBJECTIVES
from pyplace.studies.sizing.answer import Sizing
from pyplace.studies.sizing.size_coverage import size_for_coverage
from pyplace.studies.sizing.size_error import size_for_error
from pyplace.studies.sweep import with_count
from pyplace.text import quoted


def size(
    scenario: Scenario,
    error_m: float | None = None,
    *,
    model: str = "noncoherent",
    objective: str | None = None,
    max_stations: int = 32,
    executor: Executor | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Sizing:
    """The fewest stations at the scenario's power, and the least power with its count or budget.

    Without `error_m`, each answer reaches the coverage of the scenario's goal. With it, each meets
    that error by its bound, and holds in `simulate`: 95% of errors are within twice `error_m`,
    with a margin for another seed. No answer leaves a mirror position. Powers are found to half a
    decibel.

    For a goal, candidates with unequal costs make the first answer the cheapest plan, however many
    stations it has. A budget does not limit it. With a spare, the worst loss is taken first.

    Args:
        error_m: the most that the root of the objective may be.
        model: the radio model. The scenario's own is set aside, since "paper" would undersize.
        objective: with `error_m`, "expected" (the default) or "worst".
        max_stations: the most to try, if the scenario has no more.
        executor: any `concurrent.futures` executor. The numbers do not depend on it.
        options: passed to `solve`, such as `seed` or `effort`.
    """
    # The scenario's own objective is set aside, and with it whatever that one would refuse.
    scenario = checked_scenario(scenario, SIZING_OBJECTIVES[0])
    most = argument("max_stations", whole_number, max_stations, 1, limits.MAX_STATIONS)
    if scenario.stations.budget is not None:
        scenario = _with_count_of_budget(scenario, most)
    most = max(most, scenario.stations.count)
    options = {"certify": False, **options}
    if error_m is None:
        _check_goal(scenario, objective)
        scenario = scenario.replace(model=model, objective=COVERAGE.name)
        sizing = size_for_coverage(scenario, most, executor, progress, options)
    else:
        error_m = argument("error_m", number, error_m, 1e-9, 1e9)
        if objective is not None:
            objective = argument("objective", choice, objective, SIZING_OBJECTIVES)
        scenario = checked_scenario(scenario, objective).replace(model=model)
        sizing = size_for_error(scenario, error_m, most, executor, progress, options)
    if progress is not None:
        progress(1.0, "Done")
    return sizing


def _with_count_of_budget(scenario: Scenario, most: int) -> Scenario:
    """As many as it buys, up to `most`. One that buys nothing is still worth an answer."""
    try:
        count = min(with_most_stations(scenario).stations.count, most)
    except InfeasibleError:
        count = 0
    return with_count(scenario, max(count, scenario.stations.fixed_count, 1))


def _check_goal(scenario: Scenario, objective: str | None) -> None:
    if scenario.goal is None:
        raise InputError(
            "error_m: size needs something to reach. Give an error (--error-m on the command "
            "line), add horizontal_m under [goal], or use a preset."
        )
    if objective not in (None, COVERAGE.name):
        raise InputError(
            f"objective: without error_m, size works to the goal's coverage, not to "
            f"{quoted(objective)}. Leave objective out, or give error_m."
        )
