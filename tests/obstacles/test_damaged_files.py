"""However a file of obstacles is damaged, it is read or refused in plain words."""

import contextlib

import numpy as np
import pytest
from obstacle_files import Osm, convert_osm, hills_in, load_site, write_tiff

from pyplace import InputError


def samples(folder):
    osm = Osm()
    osm.box(0, 0, 30, 30, {"building": "yes", "height": "12 m", "barrier": "wall"})
    osm.box(0, 0, 10, 30, {"building:part": "yes", "min_height": 3})
    rings = [("outer", osm.box(40, 0, 70, 30)), ("inner", osm.box(50, 10, 60, 20))]
    osm.relation(rings, {"building": "yes"})
    (folder / "a.osm").write_text(osm.xml())
    tiff = write_tiff(folder / "a.tif", *hills_in(32632, 50, 6), "EPSG:32632")
    return {
        "tif": ("terrain", tiff.read_bytes()),
        "asc": (
            "terrain",
            b"ncols 2\nnrows 2\nxllcorner -9\nyllcorner -9\ncellsize 20\n1 2\n3 4\n",
        ),
        "osm": ("buildings", osm.xml().encode()),
        "pbf": ("buildings", convert_osm(folder / "a.osm", folder / "a.pbf").read_bytes()),
        "csv": ("walls", b"x1,y1,x2,y2,height\n0,0,0,9,2.5\n10,20,35,40,3\n"),
    }


@pytest.mark.slow
@pytest.mark.parametrize("suffix", ["tif", "asc", "osm", "pbf", "csv"])
def test_damaged_bytes(tmp_path, write, suffix):
    rng, (key, whole) = np.random.default_rng(0), samples(tmp_path)[suffix]
    assert load_site(tmp_path, **{key: write(f"b.{suffix}", whole)}).obstacles
    new_bytes = list(b"0199e-. \n" if whole.isascii() else range(256))
    for _ in range(60):
        data = bytearray(whole)
        for place in rng.integers(0, len(data), rng.integers(1, 4)):
            data[place] = rng.choice(new_bytes)
        with contextlib.suppress(InputError):
            scenario = load_site(tmp_path, **{key: write(f"b.{suffix}", bytes(data))})
            if scenario.obstacles:
                assert np.isfinite(scenario.obstacles.core().ground([(0, 0)])).all()
