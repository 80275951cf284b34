"""Random scenarios like the paper's, to average a comparison over."""

from typing import Any

import numpy as np

from pyplace.accuracy.scene import checked_scenario
from pyplace.errors import InputError
from pyplace.running import argument
from pyplace.scenario import Scenario, Targets, limits
from pyplace.scenario.fields import seed_number, whole_number

MAX_SCENARIOS = 10_000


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
    for index in range(number):
        # Each has a stream of its own, so that asking for more leaves the first ones as they are.
        random = np.random.default_rng([index, seed])
        targets = Targets(
            positions=random.uniform(low, high, (size, 3)),
            probabilities=random.uniform(
                model.probabilities.min(), model.probabilities.max(), size
            ),
            sigma_m=model.sigma_m,
            known_height=model.known_height,
        )
        scenarios.append(like.replace(targets=targets, **changes))
    return scenarios
