"""Explains the mistake when a file of obstacles is opened as if it were a scenario."""

import contextlib
import itertools
import json
import re
from pathlib import PurePath

from pyplace.errors import InputError
from pyplace.files.formats.detect import read_content
from pyplace.files.formats.features import POLYGON
from pyplace.files.formats.unread_formats import refuse_unread_format
from pyplace.files.roles.plans.reading import is_plan
from pyplace.files.source import Source
from pyplace.text import printable

_KEYS_BY_NAME = {
    r"\.(?:osm|pbf)(?:\.gz|\.bz2)?$": "buildings",
    r"\.(?:tiff?|hgt|asc)(?:\.gz|\.zip)?$": "terrain",
}
_JUDGED_FEATURES = 100


def refuse_obstacle_format(source: Source) -> None:
    """Refuses the formats that are not read, and those whose name shows that they are obstacles."""
    if is_plan(source):
        name = json.dumps(PurePath(printable(source.name)).name, ensure_ascii=False)
        raise source.fault(
            "it holds a floor plan, and is neither a scenario nor a track. Run 'pyplace init > "
            f"site.toml', and write there walls = {name} under [obstacles], and for the whole "
            f"floor area = {name} under [targets]."
        )
    if source.suffix != ".toml":
        refuse_unread_format(source)
    for pattern, key in _KEYS_BY_NAME.items():
        if re.search(pattern, source.name, re.IGNORECASE):
            raise _fault(source, key, f"{key} under [obstacles]")


def refuse_obstacle_content(source: Source) -> None:
    """Refuses a file that failed as a track, if it holds walls or mostly polygons."""
    kinds: list[str] = []
    is_walls = False
    with contextlib.suppress(InputError):  # The caller has that error already.
        content = read_content(source)
        features = (feature for layer in content.layers for feature in layer.features())
        kinds = [feature.kind for feature in itertools.islice(features, _JUDGED_FEATURES)]
        for sheet in content.sheets[:1]:
            first_row = " ".join(next(iter(sheet.rows()), (0, []))[1]).lower()
            is_walls = {"x1", "y1", "x2", "y2"} <= set(re.findall(r"\w+", first_row))
    if is_walls:
        raise _fault(source, "walls", "walls under [obstacles]") from None
    if 2 * kinds.count(POLYGON) > len(kinds):
        raise _fault(
            source, "polygons", "buildings under [obstacles], or area under [targets]"
        ) from None


def _fault(source: Source, holds: str, home: str) -> InputError:
    return source.fault(
        f"it holds {holds}, and is neither a scenario nor a track. Run 'pyplace init > site.toml', "
        f"and name this file there as {home}."
    )
