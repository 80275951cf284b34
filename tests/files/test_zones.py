"""Zones keep their edges and their shared borders when they are projected."""

import numpy as np
import pyproj
import pytest
import shapely
from hypothesis import given
from map_writers import ORIGIN, SITE, geojson, local, with_file
from shapely import box
from support import real_file, says, seeds

from pyplace.files import uploads
from pyplace.files.document import from_document
from pyplace.files.source import Source
from pyplace.scenario.frame import to_geographic
from pyplace.scenario.zones import to_shape


def slanted_neighbours(seed):
    """Two polygons on one side of a slanted border and one on the other, to six decimals."""
    rng = np.random.default_rng(seed)
    start, end = np.array([[8.08, 47.1], [8.12, 47.1]]) + rng.uniform(-0.01, 0.01, (2, 2))
    middle, up = start + rng.uniform(0.2, 0.8) * (end - start), np.array([0, 0.01])
    spans = [(start, end, up), (start, middle, -up), (middle, end, -up)]
    corners = [np.round([a, b, b + side, a + side], 6) for a, b, side in spans]
    return [(shapely.Polygon(ring), {}) for ring in corners]


@given(seeds)
def test_no_crack_opens_between_neighbours(seed):
    zones = with_file("keep_out", "a.geojson", geojson(slanted_neighbours(seed))).stations.keep_out
    blocked = to_shape(zones)
    assert blocked.contains(blocked.buffer(1, join_style="mitre").buffer(-2, join_style="mitre"))


@given(seeds)
def test_no_crack_opens_where_a_keep_out_zone_shares_the_regions_edge(seed):
    (_, _), (west, _), (east, _) = slanted_neighbours(seed)
    whole = shapely.Polygon([*np.array(west.exterior.coords)[[3, 0]], *east.exterior.coords[1:3]])
    zoned = with_file("region", "a.geojson", geojson([(whole, {})]))
    site = uploads.with_files(
        zoned, [uploads.Upload(Source("b", geojson([(west, {})]).encode()), "keep_out")]
    )
    free = to_shape(site.stations.region).difference(to_shape(site.stations.keep_out))
    assert local(east.segmentize(1e-3)).buffer(1).contains(free)


@given(seeds)
def test_a_zone_holds_the_same_places_as_in_degrees(seed):
    rng = np.random.default_rng(seed)
    outline = shapely.MultiPoint(rng.uniform(-0.5, 0.5, (6, 2)) + ORIGIN[::-1]).convex_hull
    region = with_file("region", "a.geojson", geojson([(outline, {})])).stations.region
    edge = to_shape(region).exterior
    samples = shapely.get_coordinates(edge.interpolate(rng.random(200), normalized=True))
    off_deg = outline.exterior.distance(shapely.points(to_geographic(ORIGIN, samples)[:, ::-1]))
    assert off_deg.max() * 76_000 < 0.011


def test_a_zone_may_cross_the_date_line():
    halves = [(box(179.99, -17, 180, -16.99), {}), (box(-180, -17, -179.99, -16.99), {})]
    across = [
        (shapely.Polygon([(179.99, -17), (-179.99, -17), (-179.99, -16.99), (179.99, -16.99)]), {})
    ]
    for features in (halves, across):
        document = {
            "origin": [-17, 180],
            "targets": {"positions": [[0, 0, 2]]},
            "stations": {"region": "a"},
        }
        source = Source("a", geojson(features).encode())
        (part,) = from_document(document, lambda _, source=source: source).stations.region
        assert shapely.Polygon(part[0]).area == pytest.approx(2129.7 * 1106.7, rel=1e-3)


@pytest.mark.slow
def test_the_real_footprints_serve_as_keep_out_zones():
    scenario = SITE.replace(origin=(40.7783, -73.9547))
    source = Source.read(real_file("manhattan_buildings.geojson"))
    zoned = uploads.with_files(scenario, [uploads.Upload(source, "keep_out")])
    assert says(zoned.warnings, "1,239 polygons", "47 points")
    assert says(zoned.warnings, "1 invalid outline", "-73.95365")
    shapes = shapely.make_valid(shapely.get_parts(shapely.from_geojson(source.data)))
    area_m2 = abs(
        pyproj.Geod(ellps="WGS84").geometry_area_perimeter(
            shapely.orient_polygons(shapely.union_all(shapes))
        )[0]
    )
    assert to_shape(zoned.stations.keep_out).area == pytest.approx(area_m2, rel=2e-3)
