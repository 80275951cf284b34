"""A planner goes from a flight log, a boundary and a list of rooftops to a KML file.

It first writes synthetic files of those kinds into the current folder.
"""

import json
from pathlib import Path

import numpy as np

import pyplace

rng = np.random.default_rng(0)
turn = np.linspace(0, 4 * np.pi, 2000)
log = [52 + 9e-4 * np.sin(turn), 4.4 + 2e-3 * np.sin(turn / 2), 220 + 40 * np.cos(turn)]
log = np.vstack([np.zeros((25, 3)), np.column_stack(log)])  # no fix at first
header = "Latitude,Longitude,height_above_takeoff(feet)"
np.savetxt("flights.csv", log, "%.7f", ",", header=header, comments="")

roofs = rng.uniform([51.9986, 4.397, 12], [52.0014, 4.403, 30], (40, 3))
rows = [
    f"roof {n},{lat:.6f},{lon:.6f},{height:.1f}" for n, (lat, lon, height) in enumerate(roofs, 1)
]
Path("rooftops.csv").write_text("\n".join(["name,lat,lon,height (m)", *rows]))
Path("masts.csv").write_text(
    "name,lat,lon,height (m)\ngate,51.9992,4.3985,20\nyard,52.0008,4.4015,25"
)

outline = [[4.3975, 51.9988], [4.4025, 51.9988], [4.4025, 52.0012], [4.3975, 52.0012]]
boundary = {"type": "Polygon", "coordinates": [[*outline, outline[0]]]}
Path("boundary.geojson").write_text(json.dumps(boundary))

Path("site.toml").write_text("""\
version = 2
preset = "5g-drone"

[targets]
history = "flights.csv"

[stations]
count = 6
fixed = "masts.csv"
candidates = "rooftops.csv"
region = "boundary.geojson"
min_separation_m = 30
""")

result = pyplace.solve(pyplace.load("site.toml"))
print(result)
pyplace.save(result, "stations.kml")
