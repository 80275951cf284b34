"""Rasters as the scenario's terrain: cropped, filled, and laid out in local metres."""

import dataclasses
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pyplace.files.formats.features import Raster
from pyplace.files.formats.rasters import read_rasters
from pyplace.files.frames.crs import CRS_ADVICE, guessed_system, stated_system
from pyplace.files.frames.elevations import fill_from_nearest, fill_voids, read_elevations
from pyplace.files.frames.window import Projection, Window, box_of, grid_over, grown
from pyplace.files.tables.options import InputFile
from pyplace.scenario import FloatArray
from pyplace.scenario.terrain import Terrain

# This covers 2 km at 1 m a cell, or 60 km of SRTM. More would only make a saved scenario large.
MOST_KEPT_CELLS = 4_000_000
# At least this many cells are kept around the site, so coarse terrain gets a wider margin.
_LEAST_MARGIN_CELLS = 30
# If projection shifts the file's cells further than this off our grid, ours is made twice as fine.
_MOST_DRIFT_CELLS = 0.1
# The projection is computed exactly at this many points each way, and interpolated between them.
_KNOTS = 33
# A tile reaches half a cell past its outer centres, and a little more so as to leave no seam.
_OVERHANG_CELLS = 0.6
# No grid in metres has cells this small, and no useful one in degrees has larger.
_LARGEST_CELL_DEG = 0.02
# "Digital surface model" in English, German and French, and the global ones by name.
_SURFACE_MODEL = re.compile(
    r"(?<![a-z])(?:dsm|b?dom|mns)(?![a-z])|surface.?model|srtm|nasadem|aw3d|astgtm|cop[39]0", re.I
)


@dataclass(frozen=True)
class _Tile:
    """A raster and its projection. A "place" in it is a column and a row, perhaps fractional."""

    file: InputFile
    raster: Raster
    projection: Projection

    @property
    def last(self) -> FloatArray:
        return np.array(self.raster.shape[::-1], np.float64) - 1

    def to_local(self, places: FloatArray) -> FloatArray:
        return self.projection.to_local(self.raster.coordinates(places))

    def to_places(self, local_m: FloatArray) -> FloatArray:
        grid = self.raster.grid
        own = self.projection.to_file(local_m, self.raster.coordinates(self.last / 2)[0])
        with np.errstate(invalid="ignore"):  # Far from its zone a projection gives infinities.
            places: FloatArray = (own - grid[0]) @ np.linalg.inv(grid[1:])
        return np.nan_to_num(places, nan=-1e9).clip(-1e9, 1e9)

    def block(self, box: FloatArray) -> FloatArray | None:
        """The first and last cells that a box needs, or None if it lies elsewhere."""
        low, high = box_of(self.to_places(grid_over(box)))
        if (high < -0.5).any() or (low > self.last + 0.5).any():
            return None
        return np.array([np.floor(low), np.ceil(high)]).clip(0, self.last)

    def stride(self, block: FloatArray) -> int:
        return math.ceil(math.sqrt(np.prod(block[1] - block[0] + 1) / MOST_KEPT_CELLS))


def read_terrain(files: Sequence[InputFile], window: Window) -> tuple[Terrain, bool]:
    """The terrain, and whether it is named as a surface model. Of two tiles, the first counts."""
    rasters = [(file, r) for file in files for r in read_rasters(file.source, file.options.band)]
    every = [_tile(file, raster, window) for file, raster in rasters]
    lead = next((tile for tile in every if tile.block(window.site) is not None), None)
    if lead is None:
        tile = every[0]
        middle = tile.projection.place(tile.raster.coordinates(tile.last / 2))
        problem = (
            f"it lies around {middle}, and does not reach as far as the site. Check the origin, "
            "or use terrain that covers the site."
        )
        raise tile.file.fault(problem if tile.raster.crs else problem + " " + CRS_ADVICE)
    anchor = lead.to_places(window.site.mean(axis=0)[None])[0].round().clip(0, lead.last)
    near = lead.to_local(anchor + np.array([[0, 0], [-1, 0], [1, 0], [0, -1], [0, 1]]))
    across, down = (near[2] - near[1]) / 2, (near[4] - near[3]) / 2
    cell_m = np.array([np.hypot(*across), np.hypot(*down)])
    box = box_of(np.vstack([window.kept, grown(window.site, _LEAST_MARGIN_CELLS * cell_m.max())]))
    tiles = [(tile, block) for tile in every if (block := tile.block(box)) is not None]
    if any(b[0].any() or (b[1] < t.last).any() for t, b in tiles) or len(tiles) < len(every):
        window.note_crop(np.array([np.ceil(box[0]), np.floor(box[1])]))

    # Our grid is aligned with the first tile's, so that near the site no cell is interpolated.
    turn = round(math.degrees(math.atan2(across[1], across[0])), 6)
    cos, sin = math.cos(math.radians(turn)), math.sin(math.radians(turn))
    axes = cell_m[:, None] * [[cos, sin], [-sin, cos]]
    covered = np.vstack([tile.to_local(grid_over(block)) for tile, block in tiles])
    span = box_of((covered - near[0]) @ np.linalg.inv(axes))
    thinning = float(lead.stride(span.round()))
    outer = lead.to_places(near[0] + grid_over(span).round() @ axes)
    drifts = np.abs(outer - outer.round()).max() > _MOST_DRIFT_CELLS
    if drifts and 4 * np.prod(span[1] - span[0] + 1) <= MOST_KEPT_CELLS:
        thinning = 0.5
    (first, last), axes, cell_m = (span / thinning).round(), axes * thinning, cell_m * thinning
    corner, counts = near[0] + first @ axes, (last - first).astype(int) + 1

    elevations_m = _sampled(tiles, anchor, corner, axes, counts)
    rows, columns = elevations_m.shape
    lead.file.note(
        "terrain_read",
        f"{rows:,} by {columns:,} cells of {cell_m[0]:.3g} by {cell_m[1]:.3g} m were kept, with "
        f"elevations of {elevations_m.min():,.0f} to {elevations_m.max():,.0f} m.",
    )
    if thinning > 1:
        lead.file.warn(
            "terrain_thinned",
            f"The site has too many cells, so one in {thinning:.0f} each way was kept, and narrow "
            "ridges may be lost.",
            "Plan a smaller site at a time.",
        )
    terrain = Terrain(
        cell_m=cell_m.round(9),
        south_west_m=corner.round(6),
        rotation_deg=turn,
        # A centimetre is far below any terrain's error, and rounded values compress well.
        elevations_m=elevations_m[::-1].round(2 if cell_m.min() > 2 else 3),
    )
    name = re.split(r"[/\\]", lead.raster.source.name)[-1]
    return terrain, bool(_SURFACE_MODEL.search(f"{name} {lead.raster.description}"))


def _tile(file: InputFile, raster: Raster, window: Window) -> _Tile:
    # Errors should name the tile, not the zip file that it came in.
    grid, file = raster.grid, dataclasses.replace(file, source=raster.source)
    if not (np.abs(grid) < 1e12).all() or not abs(np.linalg.det(grid[1:])) > 1e-20:
        raise file.fault("its cells have no size or no place. Export it again.")
    corners = raster.coordinates(grid_over(np.array([[0, 0], raster.shape[::-1]]) - 0.5))
    is_angular = np.abs(grid[1:]).max() < _LARGEST_CELL_DEG and (np.abs(corners) < [361, 91]).all()
    system = stated_system(file, raster.crs) or guessed_system(file, is_angular=bool(is_angular))
    return _Tile(file, raster, window.projection(file, system, corners))


def _sampled(
    tiles: list[tuple[_Tile, FloatArray]],
    anchor: FloatArray,
    corner: FloatArray,
    axes: FloatArray,
    counts: NDArray[np.int64],
) -> FloatArray:
    """Elevations on our grid, from south to north. Each tile comes with the block of it to read."""
    from scipy.interpolate import make_interp_spline
    from scipy.ndimage import map_coordinates

    steps = [np.arange(count) for count in counts]
    knots = [np.linspace(0, count - 1, min(count, _KNOTS)) for count in counts]
    along, up = (
        make_interp_spline(k, np.eye(len(k)), min(3, len(k) - 1))(s) if len(k) > 1 else np.eye(1)
        for k, s in zip(knots, steps, strict=True)
    )
    spots = corner + np.stack(np.meshgrid(*knots), axis=-1).reshape(-1, 2) @ axes
    grid, voids, cells_read = np.full(counts[::-1], np.nan), 0, 0
    least_beyond = np.full(grid.shape, _OVERHANG_CELLS)
    for tile, block in tiles:
        stride = tile.stride(block)
        start = np.minimum(block[0] + (anchor - block[0]) % stride, block[1]).astype(int)
        columns, rows = (range(a, int(b) + 1, stride) for a, b in zip(start, block[1], strict=True))
        cells = read_elevations(tile.file, tile.raster, rows, columns, tile.projection.system)
        voids, cells_read = voids + int(np.isnan(cells).sum()), cells_read + cells.size
        if np.isnan(cells).all():
            continue
        places = ((tile.to_places(spots) - start) / stride).T[::-1].reshape(2, len(knots[1]), -1)
        places = up @ places @ along.T
        beyond = np.zeros(grid.shape)
        for axis, size in zip(places, cells.shape, strict=True):
            beyond = np.maximum(beyond, np.maximum(-axis, axis - size + 1))
        wanted, least_beyond = beyond < least_beyond, np.minimum(beyond, least_beyond)
        grid[wanted] = map_coordinates(fill_voids(cells), places, order=1, mode="nearest")[wanted]
    file = tiles[0][0].file
    if np.isnan(grid).all():
        raise file.fault(
            "it has only voids at the site. Check the origin, or use terrain that covers the site."
        )
    if voids:
        file.warn(
            "voids_filled",
            f"{voids:,} of the {cells_read:,} cells around the site are voids, and were filled "
            "from the ground around them.",
            "A peak in a void is lost: use void-filled terrain if links cross them.",
        )
    if len(tiles) > 1 and (gaps := np.isnan(grid).mean()) > 0.01:
        file.warn(
            "terrain_gap",
            f"The tiles leave out {gaps:.0%} of the ground around the site, which is taken as "
            "level with their edges.",
            "Add the missing tile.",
        )
    return fill_from_nearest(grid)
