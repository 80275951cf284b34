"""Guesses what a dropped file is for, and finds roughly where on Earth it lies."""

import itertools
import re
from collections import Counter
from dataclasses import dataclass
from pathlib import PurePath

import numpy as np

from pyplace.files.formats.archive import Archive, decompressed
from pyplace.files.formats.detect import Content, read_content
from pyplace.files.formats.dxf import Dxf, dxf_in, read_dxf
from pyplace.files.formats.features import LINE, POINT, POLYGON, TRACK, Feature, Layer
from pyplace.files.formats.osm import osm_layers
from pyplace.files.formats.pictures import is_picture
from pyplace.files.formats.rasters import RASTER_SUFFIXES, read_rasters
from pyplace.files.formats.rasters.geotiff import TIFF_MARKS
from pyplace.files.formats.rasters.ros_map import ros_keys
from pyplace.files.formats.sheets import first_rows_of
from pyplace.files.formats.wkt import wkt_layers
from pyplace.files.frames.crs import LOCAL, system_of
from pyplace.files.frames.window import grid_over
from pyplace.files.roles.layers import chosen_layers, map_layers
from pyplace.files.roles.obstacles.tags import HEIGHT_KEYS, LEVEL_KEYS
from pyplace.files.roles.obstacles.wall_table import wall_table_layers
from pyplace.files.roles.plans.cad_points import saved_stations_layers
from pyplace.files.roles.plans.layer_names import shown_layers, wall_layers
from pyplace.files.roles.plans.reading import plan_corners
from pyplace.files.roles.points import read_points
from pyplace.files.source import ZIP_MARK, Source
from pyplace.files.tables.headings import words_of
from pyplace.files.tables.options import InputFile
from pyplace.scenario import FloatArray, limits
from pyplace.scenario.frame import central_origin

# Every other role is named after the scenario's key that takes such a file.
STATIONS_TO_SCORE = "stations"
FLOOR_PLAN = "floor_plan"
_POINT_ROLES = ("history", "routes", STATIONS_TO_SCORE, "fixed", "candidates")
# Each role, a pattern in a file's name that suggests it, and the geometry that it needs.
_HINTS = (
    ("walls", r"wall", (LINE, POLYGON)),
    ("buildings", r"building|footprint", (POLYGON, LINE)),
    ("keep_out", r"keep.?out|no.?go|exclu|forbid", (POLYGON, LINE)),
    ("region", r"region|allow", (POLYGON, LINE)),
    ("area", r"area", (POLYGON,)),
    ("candidates", r"candidate|roof|sites", (POINT,)),
    ("fixed", r"fixed|pinned", (POINT,)),
    (STATIONS_TO_SCORE, r"anchor|station|mast|tower", (POINT,)),
    ("history", r"track|log\b|flight|history|trail|route|path", (POINT, LINE)),
)
_TIME_WORDS = {"time", "timestamp", "datetime", "t", "utc", "weight", "probability"}
# With no other sign, a list of points that is longer than this is a track.
_MOST_UNNAMED_STATIONS = 32
# Enough features to tell what a map holds, and where.
_SAMPLE = 5000


@dataclass(frozen=True)
class PositionSample:
    """Some of a file's positions: (n, 2) latitudes and longitudes, or else metres."""

    horizontal: FloatArray
    geographic: bool

    @property
    def middle(self) -> FloatArray:
        if self.geographic:
            return np.array(central_origin(self.horizontal))
        return np.asarray(np.median(self.horizontal, axis=0))


def guess_role(source: Source, *, has_targets: bool) -> str:
    """The role that a file's geometry, name and size suggest. The visitor can choose another."""
    source = decompressed(source)
    if drawing := dxf_in(source):
        return _role_of_drawing(source, read_dxf(drawing))
    if ros_keys(source):
        return "walls"
    if _is_raster(source):
        return "terrain"
    if is_picture(source):
        return FLOOR_PLAN
    if osm_layers(source, (), lambda *_: False):
        return "buildings"
    content = read_content(source)
    source = content.source
    layers = content.layers or wkt_layers(source, content.sheets)
    if not layers and wall_table_layers(InputFile(source), content.sheets):
        return "walls"
    features = _sample(layers)
    kinds = Counter(feature.kind for feature in features) if layers else Counter([POINT])
    name = _name_in_words(source)
    points = kinds[POINT] if layers else _count_rows(content)
    for key, pattern, suited in _HINTS:
        is_too_long = key in (STATIONS_TO_SCORE, "fixed") and points > limits.MAX_STATIONS
        if re.search(pattern, name) and kinds.keys() & suited and not is_too_long:
            return key
    if kinds[POLYGON] and not kinds[TRACK]:
        solid = {"building", *HEIGHT_KEYS, *LEVEL_KEYS}
        if any(solid & {str(key).lower() for key in each.properties} for each in features):
            return "buildings"
        return "region" if has_targets else "area"
    is_track = kinds[TRACK] or kinds[LINE] or points > _MOST_UNNAMED_STATIONS or _is_timed(content)
    return "history" if is_track else STATIONS_TO_SCORE


def _name_in_words(source: Source) -> str:
    return PurePath(source.name).stem.casefold().replace("_", " ")


def _role_of_drawing(source: Source, dxf: Dxf) -> str:
    if saved_stations_layers(dxf):
        return STATIONS_TO_SCORE
    # A drawing of one layer is what its name says. Any other is the plan of a building.
    hints = _HINTS if len(shown_layers(dxf)) <= 1 and not wall_layers(dxf) else ()
    name = _name_in_words(source)
    return next((key for key, pattern, _ in hints if re.search(pattern, name)), "walls")


@np.errstate(all="ignore")  # A value that overflows is left out.
def sample_positions(file: InputFile, key: str) -> PositionSample:
    """All the rows of a list of points, and a sample of any other file."""
    if key in _POINT_ROLES:
        is_track = key in ("history", "routes")
        points = read_points(file, limits.MAX_HISTORY_ROWS, is_track=is_track, prefer_degrees=True)
        rows, geographic = points.horizontal, points.geographic
    else:
        corners, declared = _corners(file, key)
        system = system_of(file, declared, corners)
        rows, geographic = system.to_horizontal(corners, zero_is_blank=False), system.is_on_earth
    usable = (np.abs(rows) <= ([90, 360] if geographic else limits.MAX_COORDINATE_M)).all(axis=1)
    if geographic:  # A logger writes 0, 0 until it has a fix.
        usable &= rows.any(axis=1)
    if not usable.any():
        raise file.fault("it holds no usable position. Check its columns and coordinates.")
    return PositionSample(rows[usable], geographic)


def _corners(file: InputFile, key: str) -> tuple[FloatArray, str | None]:
    """Some corners in the file's own coordinates, and the coordinate system that it declares."""
    if key == "terrain":
        raster = read_rasters(file.source, file.options.band)[0]
        return raster.coordinates(grid_over(np.array([[1, 1], raster.shape[::-1]]) - 1)), raster.crs
    if (corners := plan_corners(file)) is not None:
        return corners, LOCAL
    file = InputFile(decompressed(file.source), file.options)
    layers = osm_layers(file.source, ("building", "barrier"), lambda *_: True)
    for layer in chosen_layers(file, layers or map_layers(file, wall_table_layers)):
        if parts := [f.parts[0][:, :2] for f in _sample([layer]) if f.kind != POINT and f.parts]:
            return np.concatenate(parts), layer.crs
    raise file.fault("it holds no outline or line. Read it as something else.")


def _sample(layers: list[Layer]) -> list[Feature]:
    return [each for layer in layers for each in itertools.islice(layer.features(), _SAMPLE)]


def _is_raster(source: Source) -> bool:
    if source.data.startswith(ZIP_MARK):
        return any(name.lower().endswith(RASTER_SUFFIXES) for name in Archive(source).names)
    return source.suffix in RASTER_SUFFIXES or source.data.startswith(TIFF_MARKS)


def _count_rows(content: Content) -> int:
    """Counts only far enough to tell whether there are more rows than a plan can have stations."""
    heads = first_rows_of(content.sheets)
    rows = itertools.islice(heads[0][0].rows(), limits.MAX_STATIONS + 2) if heads else ()
    return sum(any(cells) for _, cells in rows) - 1


def _is_timed(content: Content) -> bool:
    headings = (
        cell for _, head in first_rows_of(content.sheets) for row in head[:1] for cell in row[1]
    )
    return any(words_of(heading) & _TIME_WORDS for heading in headings)
