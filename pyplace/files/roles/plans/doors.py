"""Finds the symbols of doors: an arc for the swing, and usually a line for the leaf."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyplace.files.formats.dxf.linework import ARC, DOOR, LINE, Linework
from pyplace.lazy import shapely
from pyplace.scenario import FloatArray
from pyplace.scenario.rooms import line_shapes

LEAF_M = (0.5, 1.6)  # the narrowest door and the widest
_SWEEP_DEG = (25, 185)
_NEAR = 0.15  # of the radius: how far a leaf may be from its hinge and from the end of its swing
_ON_SYMBOL_M = 0.07  # A leaf may be drawn with its thickness.
_FREE_M = 0.02  # An end with nothing else this near joins nothing.


class Swings(NamedTuple):
    """Places are complex numbers, x + iy."""

    hinges: NDArray[np.complex128]
    ends: NDArray[np.complex128]  # (n, 2)
    middles: NDArray[np.complex128]
    has_leaf: NDArray[np.bool_]  # (n, 2): whether a line runs from the hinge to that end
    layers: NDArray[np.intp]

    @property
    def radii(self) -> FloatArray:
        return np.asarray(np.abs(self.middles - self.hinges))

    def only(self, kept: NDArray[np.bool_]) -> "Swings":
        return Swings._make(each[kept] for each in self)


@np.errstate(all="ignore")  # A straight curve has no centre, and fails every test.
def possible_swings(linework: Linework) -> Swings:
    """The arcs that have the shape of a swing, whatever their size, and so in any unit."""
    arcs = linework.of(ARC)
    start, middle, end = (
        (arcs.corners[:, 0] + 1j * arcs.corners[:, 1]).astype(np.complex128).reshape(-1, 3).T
    )
    a, b = start - middle, end - middle
    hinges = middle + (np.abs(a) ** 2 * b - np.abs(b) ** 2 * a) / (2j * (a.conj() * b).imag)
    sweeps_deg = 360 - 2 * np.abs(np.angle(b / a, deg=True))
    fits = (sweeps_deg > _SWEEP_DEG[0]) & (sweeps_deg < _SWEEP_DEG[1]) & np.isfinite(hinges)
    ends = np.column_stack([start, end])
    swings = Swings(hinges, ends, middle, np.zeros(ends.shape, bool), arcs.layers).only(fits)
    lines = linework.only(np.isin(linework.kinds, (LINE, DOOR))).segments()[0]
    # Most pieces are those of curves, which are far too short to be a leaf.
    lines = lines[np.hypot(*(lines[:, 1] - lines[:, 0]).T) > swings.radii.min(initial=np.inf) / 2]
    if len(lines):
        from scipy.spatial import KDTree

        # A leaf, as one point in four dimensions, lies near the hinge and one end together.
        tree = KDTree(np.vstack([lines, lines[:, ::-1]]).reshape(-1, 4), balanced_tree=False)
        wanted = np.stack(np.broadcast_arrays(swings.hinges[:, None], swings.ends), axis=-1)
        swings.has_leaf[:] = tree.query(wanted.view(float))[0] < _NEAR * swings.radii[:, None]
    return swings


def door_swings(linework: Linework) -> Swings:
    """The swings of the doors of a drawing in metres."""
    swings = possible_swings(linework)
    swings = swings.only((swings.radii >= LEAF_M[0]) & (swings.radii <= LEAF_M[1]))
    is_door = np.asarray(swings.has_leaf.any(axis=1))
    if len(bare := np.flatnonzero(~is_door)):
        # With no leaf, it differs from a curved wall by a loose end, and a jamb at its hinge.
        lines: FloatArray = linework.of(LINE).segments()[0]
        tree = shapely.STRtree(line_shapes(lines))
        ends, hinges = (_points(each[bare]) for each in (swings.ends, swings.hinges))
        touching = np.bincount(tree.query(ends, "dwithin", _FREE_M)[0], minlength=len(ends))
        is_hung = np.isin(np.arange(len(bare)), tree.query(hinges, "dwithin", _ON_SYMBOL_M)[0])
        is_door[bare] = is_hung & (touching.reshape(-1, 2) <= 1).any(axis=1)
    return swings.only(is_door)


def is_door_symbol(
    lines: FloatArray, layers: NDArray[np.intp], swings: Swings
) -> NDArray[np.bool_]:
    """Which of (n, 2, 2) pieces are the swing, the leaf or the threshold of a door."""
    found = np.zeros(len(lines), bool)
    if not (len(lines) and len(swings.hinges)):
        return found
    tree = shapely.STRtree(line_shapes(lines))
    door, piece = tree.query(_points(swings.hinges), "dwithin", swings.radii + _ON_SYMBOL_M)
    near = swings.only(door)
    # Seen from the hinge, with the middle of the swing along the x axis.
    turns = near.radii / (near.middles - near.hinges)
    at = (lines[piece] @ [1, 1j] - near.hinges[:, None]) * turns[:, None]
    radii, half = near.radii[:, None], np.abs(np.angle((near.ends[:, 0] - near.hinges) * turns))
    is_short = np.abs(at[:, 0] - at[:, 1]) < near.radii / 4
    is_round = (np.abs(np.abs(at) - radii) < 0.02) & (np.abs(np.angle(at)) < half[:, None] + 0.01)
    is_symbol = is_short & is_round.all(axis=1)
    for side in (1, -1):
        along = at * np.exp(1j * side * half)[:, None]
        is_on = (np.abs(along.imag) < _ON_SYMBOL_M) & (
            np.abs(along.real - radii / 2) < radii / 2 + _ON_SYMBOL_M
        )
        # What lies at the hinge or at the far jamb without reaching between them is wall.
        is_symbol |= is_on.all(axis=1) & (np.ptp(along.real, axis=1) > near.radii / 2)
    piece, at, is_own = piece[is_symbol], at[is_symbol], (layers[piece] == near.layers)[is_symbol]
    # On another layer than its swing, a line is a leaf only if it ends in the open.
    tips = lines[piece, np.abs(at).argmax(axis=1)]
    touching = tree.query(shapely.points(tips), "dwithin", _FREE_M)[0]
    found[piece[is_own | (np.bincount(touching, minlength=len(piece)) == 1)]] = True
    return found


def is_doorway(faces: FloatArray, swings: Swings) -> NDArray[np.bool_]:
    """Which Shapely polygons fill just the opening of a door, as the outlines of two rooms do."""
    found = np.zeros(len(faces), bool)
    swings = swings.only(swings.has_leaf.sum(axis=1) == 1)
    shut = swings.ends[~swings.has_leaf]
    small = np.flatnonzero(shapely.length(faces) < 8 * LEAF_M[1])
    middles = _points((swings.hinges + shut) / 2)
    door, face = shapely.STRtree(faces[small]).query(middles, "dwithin", 0.1)
    for one, index in zip(door, small[face], strict=True):
        corners = shapely.get_coordinates(faces[index]) @ [1, 1j]
        along = ((corners - swings.hinges[one]) / (shut[one] - swings.hinges[one])).real
        # It spans one leaf, or the two of a double door.
        found[index] |= abs(along.min()) < 0.2 and min(abs(along.max() - n) for n in (1, 2)) < 0.2
    return found


def _points(places: NDArray[np.complex128]) -> NDArray[np.object_]:
    return np.asarray(shapely.points(places.real.ravel(), places.imag.ravel()))
