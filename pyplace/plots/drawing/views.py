"""Which part of a site each sheet shows, at which scale, and which way up."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count, takewhile

import numpy as np
from numpy.typing import ArrayLike

from pyplace.accuracy.rules import ground_distances_m
from pyplace.scenario import FloatArray

# A scale is 1 to one of these times a power of ten. They are the scales of metric scale rules.
_ROUND_SCALES = (10, 12.5, 15, 20, 25, 30, 40, 50, 60, 75)
_LEAST_GAIN_FROM_TURNING = 1.4  # Otherwise north stays up, where readers expect it.
# A few stations can always be told apart by leaders. More need this much paper between them.
_FEW_STATIONS, _LEAST_SPACING_MM, _SAME_SPOT_M = 20, 8.0, 0.1
_MOST_ENLARGEMENT, _MOST_DETAIL_SHEETS = 10, 24
_SURROUNDINGS = 0.06  # What further sheets show beyond the stations, as a share of the whole site.


@dataclass(frozen=True)
class View:
    """Part of a site on paper.

    Attributes:
        box: (2, 2) the south-west and north-east corner of that part, in metres.
        window: (2, 2) the top left and bottom right corner of its place, in millimetres.
        scale: how many times larger the site is than its picture.
        is_turned: whether north is to the left.
    """

    box: FloatArray
    window: FloatArray
    scale: float
    is_turned: bool = False

    @property
    def axes(self) -> FloatArray:
        """(2, 2) the directions of east and of north on the page."""
        return np.array([[0.0, -1], [-1, 0]] if self.is_turned else [[1.0, 0], [0, -1]])

    @property
    def mm_per_m(self) -> float:
        return 1000 / self.scale

    @property
    def ground(self) -> FloatArray:
        """(2, 2) the box of all that the window shows."""
        from_centre_m = (self.window - self.window.mean(axis=0)) @ self.axes / self.mm_per_m
        return np.sort(self.box.mean(axis=0) + from_centre_m, axis=0)

    def on_paper(self, spots: ArrayLike) -> FloatArray:
        from_centre_m = np.asarray(spots, float)[..., :2] - self.box.mean(axis=0)
        return np.asarray(self.window.mean(axis=0) + self.mm_per_m * from_centre_m @ self.axes)

    def shows(self, spots: FloatArray, margin_mm: float = 0) -> np.ndarray:
        """Which of (n, 2) spots lie at least so far inside the window."""
        at, (low, high) = self.on_paper(spots), self.window
        return np.asarray(((at >= low + margin_mm) & (at <= high - margin_mm)).all(axis=-1))


def whole_view(box: FloatArray, window: FloatArray, margin_mm: float) -> View:
    """All of a box, as large as a round scale allows."""
    sides_m, room_mm = np.ptp(box, axis=0), np.ptp(window, axis=0) - 2 * margin_mm
    upright, turned = (
        _least_round(1000 * max(sides_m / room)) for room in (room_mm, room_mm[::-1])
    )
    is_turned = upright >= _LEAST_GAIN_FROM_TURNING * turned
    return View(box, window, turned if is_turned else upright, is_turned)


def detail_views(whole: View, spots: FloatArray, margin_mm: float, coarsest: float) -> list[View]:
    """Equal tiles of a site that is too large or too crowded for one sheet, in reading order.

    Tiles that hold none of the (n, 2) spots are left out. There are none if `whole` will do.
    """
    wanted = max(min(coarsest, _scale_to_tell_apart(spots)), whole.scale / _MOST_ENLARGEMENT)
    if whole.scale <= wanted:
        return []
    # The stations that guard a wide area may all stand in a small part of it.
    around_m = _SURROUNDINGS * np.ptp(whole.box, axis=0).max()
    box = np.clip([spots.min(axis=0) - around_m, spots.max(axis=0) + around_m], *whole.box)
    sides_m, room_mm = np.ptp(box, axis=0), np.ptp(whole.window, axis=0) - 2 * margin_mm
    room_mm = room_mm[::-1] if whole.is_turned else room_mm
    first = _scales_up_to(wanted)[-1]
    for scale in (each for each in _scales_up_to(whole.scale) if first <= each < whole.scale):
        counts = np.ceil(1000 * sides_m / scale / room_mm)
        tile_m = sides_m / counts
        held = np.minimum((spots - box[0]) // tile_m, counts - 1).clip(0)
        if len(tiles := np.unique(held, axis=0)) <= _MOST_DETAIL_SHEETS:
            finest = _least_round(1000 * max(tile_m / room_mm))
            boxes = box[0] + tile_m * np.stack([tiles, tiles + 1], axis=1)
            order = np.lexsort(whole.on_paper(boxes.mean(axis=1)).round(3).T)
            return [View(tile, whole.window, finest, whole.is_turned) for tile in boxes[order]]
    return []


def round_length_m(most_m: float) -> float:
    """The longest length of 1, 2 or 5 times a power of ten that is within a limit."""
    power = 10.0 ** math.floor(math.log10(most_m))
    return max(power * step for step in (1, 2, 5) if step == 1 or power * step <= most_m)


def _scale_to_tell_apart(spots: FloatArray) -> float:
    apart_m = ground_distances_m(spots, spots)
    nearest_m = np.where(apart_m > _SAME_SPOT_M, apart_m, np.inf).min(axis=1)
    if len(spots) <= _FEW_STATIONS:
        return math.inf
    return 1000 * float(np.median(nearest_m)) / _LEAST_SPACING_MM


def _scales() -> Iterator[float]:
    for power in count():
        yield from (step * 10**power for step in _ROUND_SCALES if step * 10**power % 1 == 0)


def _least_round(least: float) -> float:
    return next(scale for scale in _scales() if scale >= least * (1 - 1e-9))


def _scales_up_to(most: float) -> list[float]:
    """The finest is always among them."""
    return [next(_scales()), *takewhile(lambda scale: scale <= most, _scales())]
