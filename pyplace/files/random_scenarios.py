"""`random_scenarios`, which by default takes after the example that holds the paper's own."""

from typing import Any

from pyplace.files.scenario_file import load
from pyplace.scenario import Scenario
from pyplace.studies.comparison.random_scenarios import scenarios_like


def random_scenarios(
    number: int,
    seed: int = 0,
    *,
    like: Scenario | None = None,
    locations: int | None = None,
    **changes: Any,
) -> list[Scenario]:
    """Scenarios like the paper's, with random targets. The same seed gives the same ones.

    The locations are uniform in the box around the paper's own. Their probabilities are uniform
    between its least and its greatest, and then scaled to sum to 1.

    Args:
        like: a scenario to take after, in place of the paper's. Its `start` is dropped.
        locations: how many each has, by default as many as the paper's.
        changes: keys for `Scenario.replace`, such as `count=6`.
    """
    return scenarios_like(load("paper") if like is None else like, number, seed, locations, changes)
