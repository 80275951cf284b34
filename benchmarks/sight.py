"""Line of sight and crossings against Embree, and how sight and reading scale with a map."""

import os
import runpy
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import shapely
from timing import in_new_process, median_seconds, report

from pyplace.files.document import from_document
from pyplace.files.source import Source
from pyplace.scenario import FloatArray, Obstacles
from pyplace.scenario.frame import to_geographic
from pyplace.scenario.solids import FULL_HEIGHT_M, Buildings

ROOT = Path(__file__).resolve().parents[1]
MANHATTAN = Path(
    os.environ.get("PYPLACE_MANHATTAN", ROOT.parent / "shared/data/manhattan_buildings.geojson")
)
OFFICE = Path(os.environ.get("PYPLACE_OFFICE", ROOT.parent / "shared/data/office_tuebingen.dxf"))


def city(count: int) -> Obstacles:
    """Turned blocks around (0, 0), one on each plot of 30 by 30 m."""
    rng, side = np.random.default_rng(0), round(count**0.5)
    plots = 30 * (np.indices((side, side)).reshape(2, -1).T - side / 2) @ [1, 1j]
    halves = rng.uniform(6, 13, (len(plots), 1, 2)) * [[-1, -1], [1, -1], [1, 1], [-1, 1]]
    corners = (plots[:, None] + halves @ [1, 1j]) * np.exp(0.5j)
    heights_m = rng.lognormal(3, 0.6, len(plots))
    polygons = shapely.polygons(np.stack([corners.real, corners.imag], axis=-1))
    return Obstacles(buildings=Buildings.from_polygons(polygons, np.outer(heights_m, [0, 1])))


def manhattan() -> Obstacles | None:
    document = {
        "origin": [40.7783, -73.9547],
        "targets": {"positions": [[-250, -250, 200], [250, 250, 200]]},
        "obstacles": {"buildings": str(MANHATTAN)},
    }
    return from_document(document, Source.read).obstacles


def _links(obstacles: Obstacles, stations: int, points: int) -> tuple[FloatArray, FloatArray]:
    """Masts of 3 m on roof corners, and points of the air space from 20 to 60 m."""
    rng, core, corners = np.random.default_rng(1), obstacles.core(), obstacles.buildings.corners
    spots = rng.choice(corners[np.abs(corners).max(axis=1) < 330], stations, replace=False)
    air = rng.uniform([-250, -250, 20], [250, 250, 60], (2 * points, 3))
    return np.column_stack([spots, core.roof(spots) + 3]), air[~core.is_inside(air)][:points]


def sight() -> None:
    name, obstacles = ("Manhattan", manhattan()) if MANHATTAN.exists() else ("a city", city(1000))
    stations, points = _links(obstacles, 333, 3000)
    points = points[np.lexsort([points[:, 0], points[:, 1] // 25])]  # to Embree's advantage
    ours = partial(obstacles.core().line_of_sight, stations, points)
    peers = runpy.run_path(str(ROOT / "tests/ray_casting.py"))
    embree = peers["embree_query"](obstacles, stations, points)
    differ = (embree() != ours(1)).sum()
    one_s, two_s, embree_s = median_seconds(partial(ours, 1), partial(ours, 2), embree)
    remark = f"{differ} answers differ"
    report(f"A million links in {name}, one thread", one_s, "Embree", embree_s, remark)
    report("The same on two threads", two_s, "one", one_s)


def office() -> Obstacles:
    """The real floor, or else two rows of 28 rooms along a corridor."""
    if OFFICE.exists():
        walls = {"file": str(OFFICE), "layers": {"walls": "brick"}}
        targets = {"area": [[4, 6], [116, 6], [116, 36], [4, 36]], "altitude_m": 1}
        found = from_document(
            {"targets": targets, "obstacles": {"walls": walls}}, Source.read
        ).obstacles
        assert found is not None
        return found
    rooms = [
        [(x + 1, y), (x + 4, y), (x + 4, far), (x, far)]
        for x in range(0, 112, 4)
        for y, far in ((6, 0), (8, 14))
    ]
    network = shapely.get_parts(shapely.MultiLineString(rooms).buffer(0.08, quad_segs=1))
    spans_m = np.tile([0, FULL_HEIGHT_M], (len(network), 1))
    return Obstacles(buildings=Buildings.from_polygons(network, spans_m, "brick", is_wall=True))


def crossings() -> None:
    obstacles, rng = office(), np.random.default_rng(1)
    core, corners = obstacles.core(), obstacles.buildings.corners
    spots = np.insert(
        rng.uniform(corners.min(axis=0), corners.max(axis=0), (6000, 2)), 2, 1, axis=1
    )
    spots = spots[~core.is_inside(spots)]
    stations, points = spots[:333] * [1, 1, 2.7], spots[333:3333]
    points = points[np.lexsort([points[:, 0], points[:, 1] // 2])]  # to Embree's advantage
    ours = partial(core.crossings, stations, points, 1)
    peers = runpy.run_path(str(ROOT / "tests/ray_casting.py"))
    theirs, embree = peers["embree_crossings"](obstacles, stations, points, top_m=3)
    counts = (ours()[..., 0] / obstacles.figures["brick"].loss_db).round()
    ours_s, embree_s = median_seconds(ours, embree, rounds=3)
    name = "a real office floor" if OFFICE.exists() else "a made-up office floor"
    remark = (
        f"{counts.mean():.1f} walls a link, and {(counts != theirs).mean():.2%} of counts differ"
    )
    report(
        f"Crossings of a million links on {name}", ours_s, "Embree's every hit", embree_s, remark
    )


def city_size() -> None:
    large = city(10_000)
    # The same streets in the middle, so the same links with the same answers.
    polygons, spans_m = large.buildings.polygons(), large.buildings.spans_m
    middle = np.argsort(shapely.distance(polygons, shapely.Point(0, 0)))[:1000]
    small = Obstacles(buildings=Buildings.from_polygons(polygons[middle], spans_m[middle]))
    links = _links(small, 333, 3000)
    calls = (partial(each.core().line_of_sight, *links, 1) for each in (small, large))
    small_s, large_s = median_seconds(*calls)
    report("A million links among 1,000 buildings", small_s, "10,000", large_s)


def terrain() -> None:
    from scipy.ndimage import gaussian_filter, map_coordinates

    rng, cell_m, cells = np.random.default_rng(0), 30, 334
    hills = gaussian_filter(rng.normal(size=(cells, cells)), 12)
    hills *= 100 / hills.std()
    core = Obstacles(terrain={"elevations_m": hills[::-1], "cell_m": cell_m}).core()
    stations = rng.uniform([0, 0, 25], [9990, 9990, 25], (10, 3))
    points = rng.uniform([0, 0, 50], [9990, 9990, 120], (3000, 3))

    def sampled() -> FloatArray:
        t, clear = np.linspace(0, 1, cells), []
        ends = points + np.outer(core.ground(points[:, :2]), [0, 0, 1])
        for start in stations + np.outer(core.ground(stations[:, :2]), [0, 0, 1]):
            x, y, z = start[:, None, None] + (ends - start).T[..., None] * t
            bulge = np.outer(((ends - start)[:, :2] ** 2).sum(axis=1), t * (1 - t)) / 17e6
            ground = map_coordinates(hills, [y / cell_m, x / cell_m], order=1)
            clear.append((z >= ground + bulge).all(axis=1))
        return np.array(clear).T

    ours = partial(core.line_of_sight, stations, points, 1)
    ours_s, sampled_s = median_seconds(ours, sampled, rounds=3)
    remark = f"{(ours() != sampled()).sum()} answers differ"
    report("30,000 links over 10 km of hills", ours_s, "SciPy's profiles", sampled_s, remark)


def large_files() -> None:
    """A site of 500 m, from a small file and from a large one around it."""
    import osmium
    import rasterio

    def raster(path: Path, side: int) -> None:
        corner = rasterio.Affine(1, 0, 500_000 - side / 2, 0, -1, 5_000_000 + side / 2)
        strip = np.random.default_rng(0).normal(500, 1, (1000, side)).astype(np.float32)
        with rasterio.open(path, "w", "GTiff", side, side, 1, 32632, corner, "float32") as file:
            for row in range(0, side, 1000):
                file.write(strip, 1, window=((row, row + 1000), (0, side)))

    def extract(path: Path, count: int) -> None:
        spots = to_geographic(origin, city(count).buildings.corners)[:, ::-1].tolist()
        with osmium.SimpleWriter(path) as file:
            for number, spot in enumerate(spots, start=1):
                file.add_node(osmium.osm.mutable.Node(id=number, location=spot))
            for first in range(1, len(spots), 4):
                nodes = [*range(first, first + 4), first]
                file.add_way(
                    osmium.osm.mutable.Way(id=first, nodes=nodes, tags={"building": "yes"})
                )

    origin = (45.153477, 9.0)
    for key, name, write, sizes, unit in (
        ("terrain", "a.tif", raster, (1000, 16_000), "cells a side"),
        ("buildings", "a.osm.pbf", extract, (1200, 99_000), "buildings"),
    ):
        runs = []
        for size in sizes:
            with tempfile.TemporaryDirectory() as folder:
                write(Path(folder) / name, size)
                (site := Path(folder) / "site.toml").write_text(
                    f"origin = {list(origin)}\nobstacles.{key} = '{name}'\n"
                    "targets.positions = [[-250, -250, 300], [250, 250, 300]]"
                )
                imports = "import osmium, pyproj, rasterio, scipy.interpolate, scipy.ndimage"
                runs.append(in_new_process(imports, f"pyplace.load({str(site)!r})"))
        (small_s, small_mb), (large_s, large_mb) = runs
        remark = f"{small_mb:.0f} MB against {large_mb:.0f} MB"
        report(f"A site among {sizes[0]:,} {unit}", small_s, f"{sizes[1]:,}", large_s, remark)
