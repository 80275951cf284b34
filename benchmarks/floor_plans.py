"""How long a large DXF drawing takes to load, against ezdxf only cutting it into lines."""

import itertools
import tempfile
from pathlib import Path

import ezdxf
import shapely
from timing import in_new_process, report

ROOMS_A_SIDE = 71


def _draw(path: Path) -> int:
    """Saves a floor of rooms 4 m square, each with a door, and returns its number of entities."""
    corners = list(itertools.product(range(0, 4 * ROOMS_A_SIDE, 4), repeat=2))
    spaces = [shapely.box(x, y, x + 3.85, y + 3.85) for x, y in corners]
    spaces += [shapely.box(x + 1, y - 1, x + 1.9, y + 1) for x, y in corners]
    walls = shapely.box(-0.4, -0.4, *[4 * ROOMS_A_SIDE + 0.2] * 2) - shapely.union_all(spaces)
    drawing = ezdxf.new(units=ezdxf.units.M)
    model, door = drawing.modelspace(), drawing.blocks.new("D900")
    door.add_arc((0, 0), 0.9, 0, 90)
    door.add_line((0, 0), (0, 0.9))
    for ring in shapely.get_rings(shapely.get_parts(walls.simplify(0))):
        for start, end in itertools.pairwise(ring.coords):
            model.add_line(start, end, dxfattribs={"layer": "A-WALL"})
    for x, y in corners:
        model.add_blockref("D900", (x + 1, y), dxfattribs={"layer": "A-DOOR"})
        model.add_circle((x + 3, y + 3), 0.3, dxfattribs={"layer": "A-FURN"})
    drawing.saveas(path)
    return len(model)


def floor_plan() -> None:
    with tempfile.TemporaryDirectory() as folder:
        plan, site = Path(folder) / "plan.dxf", Path(folder) / "site.toml"
        count = _draw(plan)
        peer_s, _ = in_new_process(
            "from ezdxf import disassemble as d, recover",
            f"model = recover.readfile({str(plan)!r})[0].modelspace(); "
            "[list(p.vertices()) for p in d.to_primitives(d.recursive_decompose(model))]",
        )
        for work, area in (
            ("walls", "[[0, 0], [280, 0], [0, 280]]"),
            ("walls and floor", '"plan.dxf"'),
        ):
            site.write_text(
                f"targets = {{ area = {area}, altitude_m = 1 }}\n"
                'obstacles = { walls = { file = "plan.dxf", material = "brick" } }'
            )
            seconds, megabytes = in_new_process("import ezdxf", f"pyplace.load({str(site)!r})")
            name = f"The {work} of a DXF of {count:,} entities"
            report(name, seconds, "ezdxf's straight pieces alone", peer_s, f"{megabytes:.0f} MB")
