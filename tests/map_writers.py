"""Writes the same features in every map format, each as its usual tools do, and reads them."""

import io
import json
import sqlite3
import struct
import zipfile

import pyproj
import shapefile
import shapely
from shapely.geometry import mapping

import pyplace
from pyplace.files.document import from_document
from pyplace.files.source import Source
from pyplace.files.uploads import scenario_among
from pyplace.scenario.frame import to_local

ORIGIN = (47.1, 8.1)
SITE = pyplace.Scenario(origin=ORIGIN, targets={"positions": [[0, 0, 2], [40, 30, 5]]})


def local(shape):
    return shapely.transform(shape, lambda rows: to_local(ORIGIN, rows[:, ::-1]))


def with_file(key, name, content, **options):
    data = content if isinstance(content, bytes) else content.encode()
    document = {"origin": ORIGIN, "targets": {"positions": [[0, 0, 2]]}}
    document["targets" if key == "history" else "stations"] = {key: {"file": name, **options}}
    return from_document(document, lambda _: Source(name, data))


def uploaded(sources):
    """The scenario in the one TOML or JSON file among these, which may name the others."""
    (main,) = (source for source in sources if source.suffix in (".toml", ".json"))
    return scenario_among(main, sources)[0]


def zipped(members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return data.getvalue()


def projected(features, epsg):
    move = pyproj.Transformer.from_crs(4326, epsg, always_xy=True).transform
    return [
        (shapely.transform(shape, move, include_z=None, interleaved=False), properties)
        for shape, properties in features
    ]


def _records(features):
    return [{"type": "Feature", "properties": p, "geometry": mapping(s)} for s, p in features]


def geojson(features, epsg=4326):
    crs = {"type": "name", "properties": {"name": f"urn:ogc:def:crs:EPSG::{epsg}"}}
    return json.dumps({"type": "FeatureCollection", "crs": crs, "features": _records(features)})


def geojson_lines(features):
    return "".join(f"\x1e{json.dumps(record)}\n" for record in _records(features))


def wkt_table(features):
    keys = list(features[0][1])
    rows = [[f'"{shape.wkt}"', *map(str, properties.values())] for shape, properties in features]
    return "\n".join(map(",".join, [["WKT", *keys], *rows]))


def kml(features, mode="relativeToGround"):
    def corners(shape):
        tuples = " ".join(",".join(map(str, corner)) for corner in shape.coords)
        return f"<coordinates>\n{tuples}\n</coordinates>"

    def geometry(shape):
        if hasattr(shape, "geoms"):
            return f"<MultiGeometry>{''.join(map(geometry, shape.geoms))}</MultiGeometry>"
        if shape.geom_type == "Polygon":
            rings = [("outer", shape.exterior), *(("inner", hole) for hole in shape.interiors)]
            inner = "".join(
                f"<{side}BoundaryIs><LinearRing>{corners(ring)}</LinearRing></{side}BoundaryIs>"
                for side, ring in rings
            )
        else:
            inner = f"<altitudeMode>{mode}</altitudeMode>{corners(shape)}"
        return f"<{shape.geom_type}>{inner}</{shape.geom_type}>"

    def data(properties):
        return "".join(f'<Data name="{k}"><value>{v}</value></Data>' for k, v in properties.items())

    marks = "".join(
        f"<Placemark><ExtendedData>{data(properties)}</ExtendedData>{geometry(shape)}</Placemark>"
        for shape, properties in features
    )
    return f'<kml xmlns="http://www.opengis.net/kml/2.2"><Folder>{marks}</Folder></kml>'


def shapefile_parts(features, epsg=4326, stem="site", encoding="utf-8"):
    parts = {suffix: io.BytesIO() for suffix in ("shp", "shx", "dbf")}
    with shapefile.Writer(**parts, encoding=encoding) as writer:
        for key, value in {"fid": 0, **features[0][1]}.items():
            writer.field(key, *(("C", 40) if isinstance(value, str) else ("N", 20, 6)))
        for number, (shape, properties) in enumerate(features):
            if shape.geom_type == "Point":
                (writer.pointz if shape.has_z else writer.point)(*shape.coords[0])
            elif shape.has_z:
                writer.linez([[list(corner) for corner in shape.coords]])
            else:
                writer.shape(mapping(shape))
            writer.record(number, *properties.values())
    files = {f"{stem}.{suffix}": part.getvalue() for suffix, part in parts.items()}
    return files | {f"{stem}.prj": pyproj.CRS(epsg).to_wkt("WKT1_ESRI"), f"{stem}.cpg": encoding}


def geopackage(layers, epsg=4326, script=""):
    """`layers` maps each name to its features. A geometry may be given as raw WKB."""
    database = sqlite3.connect(":memory:")
    database.executescript(f"""
        CREATE TABLE gpkg_spatial_ref_sys (srs_id INTEGER PRIMARY KEY, organization,
            organization_coordsys_id, definition);
        INSERT INTO gpkg_spatial_ref_sys VALUES (7, 'epsg', {epsg}, 'undefined');
        CREATE TABLE gpkg_geometry_columns (table_name, column_name, srs_id);
    """)
    for name, features in layers.items():
        database.execute("INSERT INTO gpkg_geometry_columns VALUES (?, 'geom', 7)", [name])
        keys = "".join(f', "{key}"' for key in features[0][1])
        database.execute(f'CREATE TABLE "{name}" (fid INTEGER PRIMARY KEY, geom{keys})')
        for number, (shape, properties) in enumerate(features):
            wkb = shape
            if not isinstance(shape, bytes):
                wkb = shapely.to_wkb(shape, flavor="iso", byte_order=number % 2)
            row = [b"GP\0\3" + struct.pack("<i4d", 7, 0, 0, 0, 0) + wkb, *properties.values()]
            database.execute(f'INSERT INTO "{name}" VALUES (NULL{", ?" * len(row)})', row)
    database.executescript(script)
    data = database.serialize()
    return data[:18] + b"\2\2" + data[20:]  # write-ahead mode


UTM = 32632
WRITERS = {
    "a.geojson": geojson,
    "utm.geojson": lambda features: geojson(projected(features, UTM), UTM),
    "a.geojsons": geojson_lines,
    "wkt.csv": wkt_table,
    "a.kml": kml,
    "a.kmz": lambda features: zipped({"files/icon.png": "", "doc.kml": kml(features)}),
    "linked.kmz": lambda features: zipped(
        {"doc.kml": "<kml><NetworkLink/></kml>", "layers/site.kml": kml(features)}
    ),
    "a.zip": lambda features: zipped(shapefile_parts(features)),
    "utm.zip": lambda features: zipped(shapefile_parts(projected(features, UTM), UTM, "in/site")),
    "a.gpkg": lambda features: geopackage({"site": features}),
    "swiss.gpkg": lambda features: geopackage({"site": projected(features, 2056)}, 2056),
}
