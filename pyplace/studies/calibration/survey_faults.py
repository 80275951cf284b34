"""Patterns in the clear links' errors that point to a fault of the survey, and not of the radio."""

from collections.abc import Sequence

import numpy as np

from pyplace.findings import Finding
from pyplace.scenario import FloatArray
from pyplace.studies.calibration.links import Links
from pyplace.text import listed, metres

_LEAST_LINKS = 10
# A fault is named if mending it would leave less than this share of the errors' scatter,
_MOST_SCATTER_LEFT = 0.8
_CHANCE = 1e-4  # and if true errors would show such a pattern less often than this.
_LEAST_MOVE_M, _LEAST_SCALE_ERROR = 0.3, 0.01


def wrong_scale(links: Links) -> list[Finding]:
    clear = links.take(links.is_clear)
    slopes = _trend(clear.length_m[:, None], clear.error_m)
    if slopes is None or abs(slopes[0]) < _LEAST_SCALE_ERROR:
        return []
    problem = (
        f"The ranges grow {abs(slopes[0]):.1%} {'faster' if slopes[0] > 0 else 'slower'} than the "
        "distances, which spoils every figure."
    )
    advice = "Check the unit of the ranges, the scale of the drawing, and the heights."
    return [Finding("wrong_scale", problem, advice)]


def misplaced_stations(links: Links, labels: Sequence[str]) -> list[Finding]:
    """A station that stands elsewhere is too near on one side, and too far on the other."""
    clear, moves = links.take(links.is_clear), []
    for station in np.unique(clear.station).tolist():
        own = clear.take(clear.station == station)
        ways = (own.start - own.end)[:, :2] / own.length_m.clip(1e-9)[:, None]
        move_m = _trend(ways, own.error_m)
        if move_m is not None and np.hypot(*move_m) >= _LEAST_MOVE_M:
            x, y = own.start[0, :2] + move_m
            moves.append(f"station {labels[station]} at about ({x:.1f}, {y:.1f})")
    if not moves:
        return []
    problem = f"The ranges would fit far better with {listed(moves)}."
    advice = "Check its position, and for a wall beside it that is not drawn."
    return [Finding("misplaced_station", problem, advice)]


def _trend(causes: FloatArray, errors_m: FloatArray) -> FloatArray | None:
    """The errors' slope in each column of the causes, if those explain much of them."""
    from scipy.special import fdtrc

    links, count = causes.shape
    if links < _LEAST_LINKS:
        return None
    causes, errors_m = causes - causes.mean(axis=0), errors_m - errors_m.mean()
    slopes = np.linalg.lstsq(causes, errors_m, rcond=None)[0]
    whole, left = (errors_m**2).sum(), ((errors_m - causes @ slopes) ** 2).sum() + 1e-12
    degrees = links - count - 1
    is_real = fdtrc(count, degrees, max(whole - left, 0) / count / (left / degrees)) < _CHANCE
    return np.asarray(slopes) if is_real and left < _MOST_SCATTER_LEFT**2 * whole else None


def wrong_height(links: Links) -> list[Finding]:
    """For tags whose height was assumed: whether the clear links plainly suit another."""
    clear = links.take(links.is_clear)
    if len(clear) < 2 * _LEAST_LINKS:
        return []
    clear = clear.take(np.arange(0, len(clear), 1 + len(clear) // 2000))
    level_m2 = ((clear.end - clear.start)[:, :2] ** 2).sum(axis=1)
    heights_m = np.linspace(0, max(clear.start[:, 2].max(), clear.end[:, 2].max()), 101)
    ranges_m = clear.error_m + np.linalg.norm(clear.end - clear.start, axis=1)
    lengths_m = np.sqrt(level_m2 + (heights_m[:, None] - clear.start[:, 2]) ** 2)
    scatter_m = (ranges_m - lengths_m).std(axis=1)
    best_m, assumed_m = heights_m[scatter_m.argmin()], float(np.median(clear.end[:, 2]))
    is_better = scatter_m.min() < _MOST_SCATTER_LEFT * clear.error_m.std()
    if not is_better or abs(best_m - assumed_m) < _LEAST_MOVE_M:
        return []
    problem = (
        f"The tag was taken to be {metres(assumed_m)} up, but the ranges suit about "
        f"{best_m:.1f} m far better. A wrong height spoils every figure."
    )
    return [Finding("wrong_tag_height", problem, "Add a column z, or give the option height_m.")]
