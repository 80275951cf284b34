"""The core's allowed ground, against Shapely."""

import numpy as np
import pytest
import shapely

import pyplace
from pyplace import _core
from pyplace.accuracy.scene import scene_of
from pyplace.scenario.zones import from_shape


def blots(rng):
    centres = shapely.points(rng.uniform(0, 100, (150, 2)))
    return shapely.buffer(centres, rng.uniform(0.5, 6, 150), quad_segs=2)


def tiles(rng):
    """Corners share their rows and columns with each other, and with whole-numbered points."""
    corners = rng.integers(0, 95, (200, 2))
    return shapely.box(*corners.T, *(corners + rng.integers(1, 9, (200, 2))).T)


def slivers(rng):
    return shapely.buffer(shapely.linestrings(rng.uniform(0, 100, (12, 2, 2))), 0.2, quad_segs=1)


def one_fine_outline(rng):
    """Hundreds of edges share a cell."""
    return [shapely.Point(50, 50).buffer(0.5, quad_segs=200), *blots(rng)[:5]]


@pytest.mark.parametrize("bounded", [True, False])
@pytest.mark.parametrize("parts", [blots, tiles, slivers, one_fine_outline])
def test_a_station_settles_on_the_nearest_allowed_point(paper, parts, bounded):
    rng = np.random.default_rng(0)
    shape = shapely.union_all(parts(rng))
    rings = [ring for part in from_shape(shape) for ring in part]
    scene = scene_of(paper.replace(stations=pyplace.Stations(count=1)))
    site = _core.Site(scene, np.array([[0, 0, 20.0]]), 0, rings, bounded, 0, 0, np.empty((0, 3)))
    spots = np.vstack([rng.uniform(-20, 120, (600, 2)), rng.normal(50, 0.5, (50, 2))])
    spots[:200] = spots[:200].round()
    settled = np.array([site.settle(np.array([[*spot, 20]]))[0, :2] for spot in spots])

    allowed = shape if bounded else shapely.box(-50, -50, 150, 150).difference(shape)
    moves_m = np.linalg.norm(settled - spots, axis=1)
    np.testing.assert_allclose(moves_m, shapely.distance(allowed, shapely.points(spots)), atol=1e-6)
    assert shapely.dwithin(allowed, shapely.points(settled), 1e-6).all()
