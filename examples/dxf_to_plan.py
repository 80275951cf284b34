"""An installer goes from an architect's DXF to the anchors that an office needs.

It first draws a synthetic office, as a DXF and as a picture, into the current folder.
"""

from pathlib import Path

import ezdxf
import shapely
from PIL import Image, ImageDraw

import pyplace

# Three rooms along a corridor, each with a door to it. The drawing is in millimetres.
wests = [0, 5100, 10200]
spaces = [shapely.box(x, 0, x + 5000, 5000) for x in wests] + [shapely.box(0, 5100, 15200, 7100)]
doorways = [shapely.box(x + 500, 5000, x + 1400, 5100) for x in wests]
walls = shapely.box(-300, -300, 15500, 7400).difference(shapely.union_all(spaces + doorways))

drawing = ezdxf.new(units=ezdxf.units.MM)
picture = Image.new("L", (800, 400), "white")
model, pen = drawing.modelspace(), ImageDraw.Draw(picture)
for ring in shapely.get_rings(shapely.get_parts(walls)):
    model.add_lwpolyline(ring.coords, dxfattribs={"layer": "A-WALL"})
    pen.line([((x + 400) / 20, (7600 - y) / 20) for x, y in ring.coords], "black")
for x in wests:
    model.add_arc((x + 500, 5000), 900, 270, 360, dxfattribs={"layer": "A-DOOR"})
    model.add_line((x + 500, 5000), (x + 500, 4100), dxfattribs={"layer": "A-DOOR"})
drawing.saveas("plan.dxf")
picture.save("plan.png")

Path("office.toml").write_text(
    """preset = "uwb-ranging"
goal = { horizontal_m = 0.5 }
targets = { area = "plan.dxf", altitude_m = 1.2 }
obstacles = { walls = { file = "plan.dxf", material = "brick" } }
stations = { mount = "ceiling" }
"""
)
office = pyplace.load("office.toml")
print(*office.notes, sep="\n")
print(pyplace.size(office))
