"""Writes a synthetic OpenStreetMap export, and a scenario that names it, into this folder."""

from pathlib import Path

import numpy as np
from pyproj import Geod

LATITUDE, LONGITUDE = 60.17, 24.945
SCENARIO = f"""\
preset = "5g-drone"
origin = [{LATITUDE}, {LONGITUDE}]

[goal]
horizontal_m = 4

[targets]
area = [[-150, -150], [150, -150], [150, 150], [-150, 150]]
altitude_m = [30, 80]

[obstacles]
buildings = "map.osm"

[stations]
count = 4
mount = "roofs"
setback_m = 1
min_separation_m = 30
"""

rng, earth = np.random.default_rng(0), Geod(ellps="WGS84")
nodes: list[str] = []
ways: list[str] = []
for west in range(-290, 290, 100):
    for south in range(-290, 290, 100):
        first = len(nodes) + 1
        for x, y in np.add([[0, 0], [80, 0], [80, 80], [0, 80]], [west, south]):
            lon, lat, _ = earth.fwd(
                LONGITUDE, LATITUDE, np.degrees(np.arctan2(x, y)), np.hypot(x, y)
            )
            nodes.append(f'<node id="{len(nodes) + 1}" lat="{lat:.7f}" lon="{lon:.7f}"/>')
        corners = "".join(f'<nd ref="{first + corner}"/>' for corner in (0, 1, 2, 3, 0))
        tags = f'<tag k="building" v="yes"/><tag k="building:levels" v="{rng.integers(3, 14)}"/>'
        ways.append(f'<way id="{len(ways) + 1}">{corners}{tags}</way>')

Path("map.osm").write_text("\n".join(['<osm version="0.6">', *nodes, *ways, "</osm>\n"]))
Path("city.toml").write_text(SCENARIO)
print(f"map.osm has {len(ways)} blocks, each 80 m wide, and city.toml plans among them.")
