"""Embree as a peer for line of sight past buildings. The benchmarks use it too."""

import numpy as np
import shapely
from embreex.mesh_construction import TriangleMesh
from embreex.rtcore_scene import EmbreeScene


def embree_query(obstacles, stations, points):
    """A call that gives (points, stations) booleans. Its scene and rays are made beforehand."""
    triangles = []
    for polygon, building in zip(obstacles.buildings.polygons(), obstacles.buildings, strict=True):
        for ring in (building.outline, *building.holes):
            a, b = (np.insert(ring, 2, z, axis=1) for z in (building.base_m, building.height_m))
            c, d = np.roll(a, -1, axis=0), np.roll(b, -1, axis=0)
            triangles += [np.stack([a, c, b], axis=1), np.stack([b, c, d], axis=1)]
        plan = shapely.get_coordinates(shapely.constrained_delaunay_triangles(polygon))
        for z in {building.base_m, building.height_m} - {0}:
            triangles.append(np.insert(plan, 2, z, axis=1).reshape(-1, 4, 3)[:, :3])
    scene = EmbreeScene()
    TriangleMesh(scene, np.concatenate(triangles).astype(np.float32))
    starts = np.repeat(stations, len(points), axis=0).astype(np.float32)
    rays = (points - stations[:, None]).reshape(-1, 3).astype(np.float32)
    ends = np.ones(len(rays), np.float32)

    def query():
        hits = scene.run(starts, rays, dists=ends, query="OCCLUDED")
        return (hits == -1).reshape(len(stations), -1).T

    return query
