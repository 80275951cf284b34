"""Embree as a peer for line of sight and for crossings. The benchmarks use it too."""

import numpy as np
import shapely
from embreex.mesh_construction import TriangleMesh
from embreex.rtcore_scene import EmbreeScene


def embree_query(obstacles, stations, points):
    """A call that gives (points, stations) booleans. Its scene and rays are made beforehand."""
    triangles = []
    for polygon, building in zip(obstacles.buildings.polygons(), obstacles.buildings, strict=True):
        for ring in (building.outline, *building.holes):
            triangles += _faces(ring, np.roll(ring, -1, axis=0), building.base_m, building.height_m)
        plan = shapely.get_coordinates(shapely.constrained_delaunay_triangles(polygon))
        for z in {building.base_m, building.height_m} - {0}:
            triangles.append(np.insert(plan, 2, z, axis=1).reshape(-1, 4, 3)[:, :3])
    scene = _scene_of(triangles)
    starts = np.repeat(stations, len(points), axis=0).astype(np.float32)
    rays = (points - stations[:, None]).reshape(-1, 3).astype(np.float32)
    ends = np.ones(len(rays), np.float32)

    def query():
        hits = scene.run(starts, rays, dists=ends, query="OCCLUDED")
        return (hits == -1).reshape(len(stations), -1).T

    return query


def embree_crossings(obstacles, stations, points, top_m):
    """(points, stations) walls crossed, and a call that makes Embree find every hit again.

    All the walls are taken to be `top_m` tall. Embree gives one hit at a time, so a ray starts
    again just past each. The call repeats those queries alone, on rays that are made beforehand.
    """
    triangles = _faces(obstacles.walls[:, :2], obstacles.walls[:, 2:4], 0, top_m)
    for building in obstacles.buildings:
        for ring in (building.outline, *building.holes):
            triangles += _faces(ring, np.roll(ring, -1, axis=0), 0, top_m)
    scene = _scene_of(triangles)
    starts = np.repeat(stations, len(points), axis=0)
    rays = (points - stations[:, None]).reshape(-1, 3)
    left_m = np.linalg.norm(rays, axis=1)
    rays /= left_m[:, None]
    links, counts, queries = np.arange(len(rays)), np.zeros(len(rays)), []
    while len(links):
        queries.append([array.astype(np.float32) for array in (starts, rays, left_m)])
        found = scene.run(*queries[-1][:2], dists=queries[-1][2].copy(), output=1)
        is_hit = found["primID"] >= 0
        # A wall with a thickness has two faces.
        is_line = found["primID"][is_hit] < 2 * len(obstacles.walls)
        links, rays, step_m = links[is_hit], rays[is_hit], found["tfar"][is_hit] + 2e-4
        counts[links] += np.where(is_line, 1, 0.5)
        starts, left_m = starts[is_hit] + rays * step_m[:, None], left_m[is_hit] - step_m

    def query():
        return [scene.run(starts, rays, dists=ends_m) for starts, rays, ends_m in queries]

    return counts.reshape(len(stations), -1).T, query


def _faces(starts, ends, base_m, top_m):
    a, b, c, d = (np.insert(xy, 2, z, axis=1) for xy in (starts, ends) for z in (base_m, top_m))
    return [np.stack([a, c, b], axis=1), np.stack([b, c, d], axis=1)]


def _scene_of(triangles):
    scene = EmbreeScene()
    TriangleMesh(scene, np.concatenate(triangles).astype(np.float32))
    return scene
