"""Writes terrain and OpenStreetMap files, and loads a site that names them."""

import json
from xml.etree import ElementTree

import numpy as np
import pyproj
import rasterio
import shapely
import tomli_w

import pyplace

ORIGIN = (47.3, 8.5)
_FRAME = pyproj.Proj(proj="aeqd", lat_0=ORIGIN[0], lon_0=ORIGIN[1], ellps="WGS84")


def degrees(x, y):
    """Longitude and latitude."""
    return _FRAME(x, y, inverse=True)


def local(longitude, latitude):
    return _FRAME(longitude, latitude)


def load_site(folder, origin=ORIGIN, targets=None, stations=None, top=None, **obstacles):
    """Values of `obstacles` that are paths are named relative to the folder."""

    def plain(value):
        if isinstance(value, dict):
            return {key: plain(item) for key, item in value.items()}
        if isinstance(value, list):
            return [plain(item) for item in value]
        return str(value) if hasattr(value, "parent") else value

    targets = targets or {"positions": [[-100, -100, 200], [100, 100, 200]]}
    document = {"targets": targets, "stations": stations or {}, "obstacles": obstacles}
    document |= ({"origin": list(origin)} if origin else {}) | (top or {})
    (folder / "site.toml").write_text(tomli_w.dumps(plain(document)), encoding="utf-8")
    return pyplace.load(folder / "site.toml")


def found(scenario, code):
    """The text of every remark with this code."""
    return " ".join(f for f in (*scenario.warnings, *scenario.notes) if f.code == code)


def on_earth(shape):
    """A shape in local metres as one in degrees. Any z is kept."""
    return shapely.transform(
        shape, lambda x, y, *z: (*degrees(x, y), *z), include_z=None, interleaved=False
    )


def houses(*properties):
    """In a row, with house n over the spot (20 n + 5, 5)."""
    return [
        (on_earth(shapely.box(20 * n, 0, 20 * n + 10, 10)), p) for n, p in enumerate(properties)
    ]


def roofs(scenario, count):
    return scenario.obstacles.core().roof([(20 * n + 5, 5) for n in range(count)]).tolist()


def write_tiff(path, cells, transform, crs, edit=None, **profile):
    cells = cells[None] if cells.ndim == 2 else cells
    shape = dict(zip(("count", "height", "width"), cells.shape, strict=True))
    settings = {"dtype": cells.dtype, "transform": transform, "crs": crs, **shape, **profile}
    with rasterio.open(path, "w", driver="GTiff", **settings) as dataset:
        dataset.write(cells)
        for name, value in (edit or {}).items():
            setattr(dataset, name, value)
    return path


def hills(x, y):
    return 500 + 0.1 * x - 0.05 * y + 20 * np.sin(x / 300) * np.cos(y / 400)


def hills_in(crs, cell, size=200):
    """The hills at the centres of a grid around the origin, and its transform."""
    there = pyproj.Transformer.from_crs(4326, crs, always_xy=True)
    east, north = there.transform(*ORIGIN[::-1])
    corner = east - cell * size / 2.1, north + cell * size / 1.9
    rows, columns = np.indices((size, size)) + 0.5
    spots = there.transform(
        corner[0] + cell * columns, corner[1] - cell * rows, direction="INVERSE"
    )
    return hills(*local(*spots)), rasterio.Affine(cell, 0, corner[0], 0, -cell, corner[1])


class Osm:
    """Builds OpenStreetMap's XML from local metres."""

    def __init__(self):
        self.nodes, self.ways, self.relations = {}, [], []

    def way(self, corners, tags=None, extra=""):
        ids = [self.nodes.setdefault(tuple(c), len(self.nodes) + 1) for c in corners]
        refs = "".join(f'<nd ref="{number}"/>' for number in ids)
        self.ways.append(f'<way id="{len(self.ways) + 1}" {extra}>{refs}{_tags(tags)}</way>')
        return len(self.ways)

    def box(self, x1, y1, x2, y2, tags=None, extra=""):
        return self.way([(x1, y1), (x2, y1), (x2, y2), (x1, y2), (x1, y1)], tags, extra)

    def relation(self, members, tags):
        text = "".join(f'<member type="way" ref="{ref}" role="{role}"/>' for role, ref in members)
        tags = _tags({"type": "multipolygon", **tags})
        self.relations.append(f'<relation id="{len(self.relations) + 1}">{text}{tags}</relation>')

    def json(self, *, with_geometry):
        """As Overpass answers `out geom`, or else `out body` followed by `>; out skel`."""
        root = ElementTree.fromstring(self.xml())
        nodes = {
            int(node.get("id")): {key: float(node.get(key)) for key in ("lat", "lon")}
            for node in root.iter("node")
        }
        refs = {
            int(w.get("id")): [int(n.get("ref")) for n in w.iter("nd")] for w in root.iter("way")
        }

        def geometry(way):
            return {"geometry": [nodes[ref] for ref in refs[way]]} if with_geometry else {}

        elements = []
        for thing in (*root.iter("way"), *root.iter("relation")):
            number, tags = int(thing.get("id")), {t.get("k"): t.get("v") for t in thing.iter("tag")}
            members = [
                {
                    "type": "way",
                    "ref": (ref := int(m.get("ref"))),
                    "role": m.get("role"),
                    **geometry(ref),
                }
                for m in thing.iter("member")
            ]
            shape = {"members": members} if members else {"nodes": refs[number], **geometry(number)}
            if tags:
                elements.append({"type": thing.tag, "id": number, **shape, "tags": tags})
        if not with_geometry:
            elements += [{"type": "way", "id": n, "nodes": own} for n, own in refs.items()]
            elements += [{"type": "node", "id": n, **spot} for n, spot in nodes.items()]
        return json.dumps({"version": 0.6, "osm3s": {}, "elements": elements}, indent=1)

    def xml(self, without=(), ways_first=False):
        nodes = [
            '<node id="{}" lon="{:.7f}" lat="{:.7f}"/>'.format(number, *degrees(*spot))
            for spot, number in self.nodes.items()
            if spot not in without
        ]
        parts = [*nodes, *self.ways, *self.relations][:: -1 if ways_first else 1]
        return '<?xml version="1.0"?>\n<osm version="0.6">\n' + "\n".join(parts) + "\n</osm>\n"


def _tags(tags):
    from xml.sax.saxutils import quoteattr

    return "".join(f'<tag k="{k}" v={quoteattr(str(v))}/>' for k, v in (tags or {}).items())


def convert_osm(source, target):
    import osmium

    with osmium.SimpleWriter(str(target)) as writer:
        for thing in osmium.FileProcessor(str(source)):
            writer.add(thing)
    return target
