"""Labels beside points of a map, each where it hides no marker and no other label."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import Bbox

from pyplace.plots.for_print.sheet import POINTS_PER_INCH
from pyplace.scenario import FloatArray

_MARKER_RADIUS_PT = 4.0
# A label is tried at these distances, nearest first. Beyond the first, a line leads to it.
_DISTANCES_PT = (4.5, 11, 17, 24, 33, 45, 60)
_ANGLES = np.radians([90, 270, 0, 180, 45, 135, 315, 225, 68, 112, 292, 248, 22, 158, 338, 202])


def label_points(axes: Axes, labels: Sequence[tuple[FloatArray, str]], markers: FloatArray) -> None:
    """Each label is a point and a text. The layout must be final."""
    pixel = axes.figure.dpi / POINTS_PER_INCH
    room, radius = axes.get_window_extent().padded(-pixel), _MARKER_RADIUS_PT * pixel
    centres = axes.transData.transform(markers)
    taken = [Bbox([centre - radius, centre + radius]) for centre in centres]
    to_ground = axes.transData.inverted().transform
    for point, words in labels:
        text = axes.text(point[0], point[1], words, ha="center", va="center")
        half, start = np.divide(text.get_window_extent().size, 2), axes.transData.transform(point)
        others = centres[np.linalg.norm(centres - start, axis=1) > 1.5 * radius]
        places = []
        for distance_pt in _DISTANCES_PT:
            for way in np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)]):
                end = start + distance_pt * pixel * way
                middle = end + half * way / np.abs(way).max()
                box = Bbox([middle - half, middle + half])
                is_outside = not (room.contains(*box.min) and room.contains(*box.max))
                passed = np.linspace(start, end, 12)[:, None] - others
                crosses = bool((np.linalg.norm(passed, axis=2) < radius).any())
                places.append(((is_outside, box.count_overlaps(taken), crosses), box, end))
            if min(place[0] for place in places) == (False, 0, False):
                break
        _, box, end = min(places, key=lambda place: place[0])
        text.set_position(tuple(to_ground(box.get_points().mean(axis=0))))
        taken.append(box.padded(pixel))
        if np.linalg.norm(end - start) > (_DISTANCES_PT[0] + 1) * pixel:
            axes.plot(*to_ground([start, end]).T, color="0.45", linewidth=0.4, zorder=1.8)
