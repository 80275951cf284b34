"""The cells of a robot's occupancy map, merged into a few outlines."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyplace.files.formats.rasters.ros_map import OccupancyMap
from pyplace.files.remarks import file_option
from pyplace.files.roles.obstacles.materials import chosen_material
from pyplace.files.roles.plans.solids import Solids
from pyplace.files.roles.plans.thick_walls import tidy
from pyplace.files.tables.options import InputFile
from pyplace.lazy import shapely
from pyplace.scenario.materials import Materials
from pyplace.text import counted

_WIDEST_GAP_M = 0.25  # A scan leaves such gaps in a wall, and no tag passes through them.
_HOLLOW_M2 = 3.0  # A closed space that is smaller is the inside of a pallet or a pillar.
_MOST_CORNERS = 250_000
_TOLERANCE = 0.9  # of a cell. At 1, a wall that is one cell thick could become a triangle.


def map_walls(file: InputFile, grid: OccupancyMap, own: Materials) -> list[Solids]:
    if not grid.is_occupied.any():
        raise file.fault("no cell of its picture is occupied. Check negate and occupied_thresh.")
    if grid.is_occupied.mean() > 0.9:
        raise file.fault("nearly every cell of its picture is occupied. Check negate.")
    bodies = _outlines(file, grid, _solid_cells(grid))
    rows, columns = grid.is_occupied.shape
    file.note(
        "plan_read",
        f"The map is {columns * grid.cell_m:.1f} by {rows * grid.cell_m:.1f} m. Its "
        f"{grid.is_occupied.sum():,} occupied cells became {counted(len(bodies), 'outline')}.",
    )
    if file.options.height_m is None:
        file.note(
            "heights_unknown",
            "A robot scans at one height, so all that it saw counts as reaching the ceiling.",
            "If links can pass over it all, " + file_option("height_m = 2") + ".",
        )
    material = chosen_material(file, file.options.material, own)
    return [Solids(material, file.options.height_m, bodies)]


def explored(file: InputFile, grid: OccupancyMap) -> Any:
    """An array of the polygons that the robot saw to be free, less stray rays of its scanner."""
    from scipy import ndimage

    is_free = ~(_closed(grid.is_unknown, grid) | _solid_cells(grid))
    labels, _ = ndimage.label(is_free)
    is_large = np.bincount(labels.ravel()) * grid.cell_m**2 >= _HOLLOW_M2
    return _outlines(file, grid, is_free & is_large[labels])


def _solid_cells(grid: OccupancyMap) -> NDArray[np.bool_]:
    """The occupied cells, with the gaps between them and what they hide from the scanner."""
    from scipy import ndimage

    solid = _closed(grid.is_occupied, grid)
    _join_loose_ends(solid, grid)
    # A link could slip between two cells that meet only at a corner.
    for side, other in ((slice(None, -1), slice(1, None)), (slice(1, None), slice(None, -1))):
        solid[:-1, other] |= solid[:-1, side] & solid[1:, other] & ~solid[1:, side]
    labels, _ = ndimage.label(~solid)
    cells = np.bincount(labels.ravel())
    is_unseen = 2 * np.bincount(labels[grid.is_unknown], minlength=len(cells)) > cells
    is_filled = is_unseen | (cells * grid.cell_m**2 < _HOLLOW_M2)
    is_filled[np.concatenate([labels[0], labels[-1], labels[:, 0], labels[:, -1]])] = False
    return np.asarray(solid | is_filled[labels])


def _join_loose_ends(solid: NDArray[np.bool_], grid: OccupancyMap) -> None:
    """`_closed` misses a gap in a thin wall that runs askew of the grid."""
    from scipy import ndimage
    from scipy.spatial import KDTree

    around = ndimage.convolve(solid.view(np.uint8), np.ones((3, 3), np.uint8))
    tips, reach = np.argwhere(solid & (around <= 2)), _WIDEST_GAP_M / grid.cell_m + 1
    if len(tips) <= _MOST_CORNERS:  # Any more are refused later.
        first, last = tips[KDTree(tips).query_pairs(reach, output_type="ndarray").T]
        for share in np.linspace(0, 1, int(reach) + 2):
            solid[tuple(np.rint(first + share * (last - first)).astype(int).T)] = True


def _closed(cells: NDArray[np.bool_], grid: OccupancyMap) -> NDArray[np.bool_]:
    from scipy import ndimage

    if not (reach := int(_WIDEST_GAP_M / 2 / grid.cell_m)):
        return cells.copy()
    grown = ndimage.maximum_filter(np.pad(cells, reach), 2 * reach + 1)
    return np.array(ndimage.minimum_filter(grown, 2 * reach + 1)[reach:-reach, reach:-reach])


def _outlines(file: InputFile, grid: OccupancyMap, cells: NDArray[np.bool_]) -> Any:
    from rasterio.features import shapes

    padded = np.pad(cells, 1)
    corners = np.count_nonzero(
        padded[1:, 1:] ^ padded[1:, :-1] ^ padded[:-1, 1:] ^ padded[:-1, :-1]
    )
    if corners > _MOST_CORNERS:
        raise file.fault(
            f"its cells have {corners:,} corners, which is noise. Clean or crop the map."
        )
    found = [shapely.geometry.shape(shape) for shape, _ in shapes(cells.view(np.uint8), cells)]
    polygons = np.array(found, object)
    is_ragged = shapely.get_num_coordinates(polygons) > 5
    polygons[is_ragged] = shapely.simplify(polygons[is_ragged], _TOLERANCE)
    return tidy(shapely.union_all(shapely.transform(shapely.make_valid(polygons), grid.to_local)))
