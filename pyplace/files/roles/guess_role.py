"""A first look at a file that no scenario names: what it is likely to be for, and where it lies."""

import itertools
import re
from collections import Counter
from dataclasses import dataclass
from pathlib import PurePath

import numpy as np

from pyplace.files.formats.archive import Archive, decompressed
from pyplace.files.formats.detect import Content, read_content
from pyplace.files.formats.features import LINE, POINT, POLYGON, TRACK, Feature, Layer
from pyplace.files.formats.geotiff import TIFF_MARKS
from pyplace.files.formats.rasters import RASTER_SUFFIXES, read_rasters
from pyplace.files.formats.sheets import heads_of
from pyplace.files.formats.wkt import wkt_layers
from pyplace.files.frames.crs import coordinate_system
from pyplace.files.frames.layers import guessed_system, named_layers
from pyplace.files.frames.window import lattice
from pyplace.files.options import FileOptions
from pyplace.files.remarks import Remarks
from pyplace.files.roles.nearby import osm_layers
from pyplace.files.roles.reading import read_points
from pyplace.files.roles.solid_heights import HEIGHT_KEYS, LEVEL_KEYS
from pyplace.files.roles.walls import table_layers
from pyplace.files.source import ZIP_MARK, Source
from pyplace.files.tables.headings import words_of
from pyplace.scenario import FloatArray, limits
from pyplace.scenario.frame import central_origin, could_be_degrees

# Stations that are to be scored are no key of a scenario.
STATIONS_TO_SCORE = "stations"
POINT_KEYS = ("history", STATIONS_TO_SCORE, "fixed", "candidates")
# What a file's name may say of its role, and the geometry that the role needs. The first counts.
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
class Spots:
    """Some of a file's places: (n, 2) latitudes and longitudes, or else metres."""

    ground: FloatArray
    geographic: bool

    @property
    def middle(self) -> FloatArray:
        if self.geographic:
            return np.array(central_origin(self.ground))
        return np.asarray(np.median(self.ground, axis=0))


def guess_role(source: Source, *, has_targets: bool) -> str:
    """The role that a file's geometry, name and size suggest. The visitor can choose another."""
    source = decompressed(source)
    if _is_raster(source):
        return "terrain"
    if osm_layers(source, (), lambda *_: False):
        return "buildings"
    content = read_content(source)
    layers = content.layers or wkt_layers(source, content.sheets)
    if not layers and table_layers(FileOptions(), False, Remarks(), source, content):
        return "walls"
    features = _sample(layers)
    kinds = Counter(feature.kind for feature in features) if layers else Counter([POINT])
    name = PurePath(source.name).stem.casefold().replace("_", " ")
    points = kinds[POINT] if layers else _rows_of_places(content)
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


@np.errstate(all="ignore")  # A value that overflows is left out.
def spots_in(source: Source, key: str, options: FileOptions) -> Spots:
    """All the rows of a list of points, and a sample of any other file."""
    if key in POINT_KEYS:
        points = read_points(
            source,
            options,
            Remarks(),
            most_rows=limits.MAX_HISTORY_ROWS,
            is_track=key == "history",
            prefer_degrees=True,
        )
        spots = Spots(points.ground, points.geographic)
    else:
        corners, declared = _corners(source, key, options)
        system = guessed_system(Remarks(), is_angular=could_be_degrees(corners))
        if declared := options.crs or declared:
            system = coordinate_system(source, declared)
        spots = Spots(system.to_ground(corners, zero_is_blank=False), system.is_on_earth)
    reach = [90, 360] if spots.geographic else limits.MAX_COORDINATE_M
    usable = (np.abs(spots.ground) <= reach).all(axis=1)
    if spots.geographic:  # A logger writes 0, 0 until it has a fix.
        usable &= spots.ground.any(axis=1)
    if not usable.any():
        raise source.fault("it holds no usable position. Check its columns and coordinates.")
    return Spots(spots.ground[usable], spots.geographic)


def _corners(source: Source, key: str, options: FileOptions) -> tuple[FloatArray, str | None]:
    """In the file's own coordinates, with the system that it declares."""
    if key == "terrain":
        raster = read_rasters(source, None)[0]
        return raster.coordinates(lattice(np.array([[1, 1], raster.shape[::-1]]) - 1)), raster.crs
    source = decompressed(source)
    if not (layers := osm_layers(source, ("building", "barrier"), lambda *_: True)):
        content = read_content(source)
        layers = (
            content.layers
            or wkt_layers(source, content.sheets)
            or table_layers(options, False, Remarks(), source, content)
        )
    for layer in named_layers(source, layers, options.layer):
        if parts := [f.parts[0][:, :2] for f in _sample([layer]) if f.kind != POINT and f.parts]:
            return np.concatenate(parts), layer.crs
    raise source.fault("it holds no outline or line. Read it as something else.")


def _sample(layers: list[Layer]) -> list[Feature]:
    return [each for layer in layers for each in itertools.islice(layer.features(), _SAMPLE)]


def _is_raster(source: Source) -> bool:
    if source.data.startswith(ZIP_MARK):
        return any(name.lower().endswith(RASTER_SUFFIXES) for name in Archive(source).names)
    return source.suffix in RASTER_SUFFIXES or source.data.startswith(TIFF_MARKS)


def _rows_of_places(content: Content) -> int:
    """Counted no further than a list of stations can go."""
    heads = heads_of(content.sheets)
    rows = itertools.islice(heads[0][0].rows(), limits.MAX_STATIONS + 2) if heads else ()
    return sum(any(cells) for _, cells in rows) - 1


def _is_timed(content: Content) -> bool:
    headings = (cell for _, head in heads_of(content.sheets) for row in head[:1] for cell in row[1])
    return any(words_of(heading) & _TIME_WORDS for heading in headings)


SCORED, likely_key = STATIONS_TO_SCORE, guess_role
