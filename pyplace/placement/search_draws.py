"""The draws of the target that a search on coverage scores its placements on."""

import math

import numpy as np

from pyplace import _core
from pyplace.accuracy.coverage import goal_scene
from pyplace.accuracy.draws import draw_targets
from pyplace.scenario import Scenario
from pyplace.scenario.areas import parts_or_whole
from pyplace.scenario.horizon import links_can_be_dead
from pyplace.scenario.kinds import detects_only
from pyplace.scenario.zones import to_shape

# An area's scene with its draws, its share of the probability, and the coverage that it wants.
SearchArea = tuple[_core.Scene, float, float]

# The looks at each of the search's three stages, if no link can be dead.
_LOOKS = (1024, 4096, 32_768)
# Among obstacles it needs more, in proportion to the stations, or it would fit the gaps between
# shadows to these particular looks.
_LOOKS_PER_STATION, _LEAST_SHADOWED_LOOKS, _MOST_SHADOWED_LOOKS = 300, 4096, 16_384
# A look that only detects is cheap, and its outcome is often all or nothing. More of them pay.
_LEAST_DETECTION_LOOKS = 12_288
# However many the stations are, each gets this many looks at each stage.
_LEAST_LOOKS_PER_STATION = (150, 300, 600)
_LEAST_LOOKS_OF_AN_AREA = 256
# The report's draws come from other streams, so no seed lets a search see what it is scored on.
_STREAM = 1


def search_looks(scenario: Scenario) -> tuple[int, ...]:
    """How many looks the search takes at each of its stages, over all areas."""
    if not links_can_be_dead(scenario):
        return _LOOKS
    count = scenario.stations.count
    wanted = _LOOKS_PER_STATION * count if scenario.obstacles else 0
    least = _LEAST_DETECTION_LOOKS if detects_only(scenario) else _LEAST_SHADOWED_LOOKS
    first = min(max(wanted, least), _MOST_SHADOWED_LOOKS)
    looks = (first, 3 * first, max(6 * first, _LOOKS[-1]))
    return tuple(
        max(n, each * count) for n, each in zip(looks, _LEAST_LOOKS_PER_STATION, strict=True)
    )


def search_areas(scenario: Scenario, seed: int) -> list[SearchArea]:
    """One for each of the scenario's areas, or else one for all its targets."""
    parts, rng = parts_or_whole(scenario), np.random.default_rng([_STREAM, seed])
    areas = []
    for part, portion in zip(parts, _portions([part.scenario for part in parts]), strict=True):
        own = part.scenario
        assert own.goal is not None
        counts = (
            max(math.ceil(portion * looks), _LEAST_LOOKS_OF_AN_AREA)
            for looks in search_looks(scenario)
        )
        draws = tuple(draw_targets(own.targets, own.obstacles, n, rng).points for n in counts)
        areas.append((goal_scene(own, draws), part.share, own.goal.coverage))
    return areas


def _portions(parts: list[Scenario]) -> list[float]:
    """Each area's share of the looks. Its weight plays no part, since each must meet its goal."""
    if len(parts) == 1:
        return [1.0]
    sizes = np.array([to_shape(part.targets.area).area for part in parts])
    portions = np.maximum(sizes / sizes.sum(), 0.5 / len(parts))
    return list(portions / portions.sum())
