"""Random scenarios like the paper's, to average a comparison over."""

from typing import Any

import numpy as np

from pyplace.accuracy.scene import checked_scenario
from pyplace.errors import InputError
from pyplace.running import argument
from pyplace.scenario import Scenario, Targets, limits
from pyplace.scenario.fields import seed_number, whole_number

MAX_SCENARIOS = 10_000
_MOST_REDRAWS = 1000  # of a location that falls inside a building


def scenarios_like(
    like: Scenario, number: int, seed: int, locations: int | None, changes: dict[str, Any]
) -> list[Scenario]:
    """See `pyplace.random_scenarios`."""
    model = checked_scenario(like).targets
    number = argument("number", whole_number, number, 1, MAX_SCENARIOS)
    seed = argument("seed", seed_number, seed)
    size = len(model.positions) if locations is None else locations
    size = argument("locations", whole_number, size, 1, limits.MAX_LOCATIONS)
    low, high = model.positions.min(axis=0), model.positions.max(axis=0)
    if model.area or (low == high).all():
        raise InputError.at(
            "like",
            "locations are drawn in the box around the scenario's own, and it has "
            f"{'an area' if model.area else 'only one'}. List two opposite corners instead.",
        )
    if drawn := changes.keys() & {"positions", "probabilities", "targets", "area", "areas"}:
        raise InputError.at(min(drawn), "the targets are drawn at random. Put it into like.")
    like, scenarios = like.replace(start=None, notes=(), warnings=()), []
    spread: dict[str, Any] = {"sigma_m": model.sigma_m}
    if model.covariances_m2 is not None:  # The locations take them in turn.
        spread = {"covariances_m2": np.resize(model.covariances_m2, (size, 3, 3))}
    for index in range(number):
        # Each has a stream of its own, so that asking for more leaves the first ones as they are.
        random = np.random.default_rng([index, seed])
        positions = random.uniform(low, high, (size, 3))
        for _ in range(_MOST_REDRAWS):
            if not (
                like.obstacles and (inside := like.obstacles.core().is_inside(positions)).any()
            ):
                break
            positions[inside] = random.uniform(low, high, (inside.sum(), 3))
        targets = Targets(
            positions=positions,
            probabilities=random.uniform(
                model.probabilities.min(), model.probabilities.max(), size
            ),
            known_height=model.known_height,
            **spread,
        )
        scenarios.append(like.replace(targets=targets, **changes))
    return scenarios
