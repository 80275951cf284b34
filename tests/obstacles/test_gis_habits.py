"""What GIS programs leave beside a file or write into it: units, voids and coordinate systems."""

import contextlib
import gzip
import json
import sqlite3

import map_writers
import numpy as np
import pyproj
import pytest
import rasterio
import shapely
from map_writers import uploaded, with_file
from obstacle_files import found, hills, hills_in, houses, load_site, roofs, write_tiff

from pyplace import InputError
from pyplace.files.source import Source

SPOTS = np.random.default_rng(0).uniform(-300, 300, (200, 2))
UTM = "EPSG:32632"
GAUSS_KRUEGER = (
    "+proj=tmerc +lon_0=9 +x_0=3500000 +ellps=bessel "
    "+towgs84=598.1,73.7,418.2,0.202,0.045,-2.455,6.7"
)


def error_m(scenario):
    return np.abs(scenario.obstacles.core().ground(SPOTS) - hills(*SPOTS.T)).max()


def dropped(folder):
    """The scenario from every file in the folder, as the dashboard gets them."""
    return uploaded([Source(path.name, path.read_bytes()) for path in folder.iterdir()])


def ascii_grid(cells, transform):
    header = f"ncols {cells.shape[1]}\nnrows {len(cells)}\ncellsize {transform.a}\n"
    header += f"xllcorner {transform.c}\nyllcorner {transform.f + len(cells) * transform.e}\n"
    return header + "\n".join(" ".join(map(str, row)) for row in cells)


@pytest.mark.parametrize(
    ("unit", "unit_m"),
    [
        *[("dm", 0.1), ("Decimeters", 0.1), ("centimetre", 0.01), ("US survey foot", 0.3048006)],
        *[("meters above sea level", 1), ("m.a.s.l.", 1), ("unknown", 1), ("furlong", 1)],
    ],
)
def test_the_unit_of_a_band(tmp_path, unit, unit_m):
    cells, transform = hills_in(UTM, 20, 80)
    cells /= unit_m
    cells[40, 40] = -9999
    path = write_tiff(tmp_path / "a.tif", cells, transform, UTM, {"units": [unit]})
    scenario = load_site(tmp_path, terrain=path)
    assert error_m(scenario) < 0.1 and found(scenario, "voids_filled")
    assert bool(found(scenario, "height_unit_guessed")) == (unit == "furlong")


@pytest.mark.parametrize("name", ["a.tif", "a.asc"])
def test_what_an_aux_xml_says_is_used(tmp_path, write, name):
    cells, transform = hills_in(UTM, 20, 80)
    cells = (cells / 0.3048 - 1000) * 50
    cells[40, 40] = 7
    elsewhere = rasterio.Affine(5, 0, 0, 0, -5, 400)
    if name == "a.tif":
        write_tiff(tmp_path / name, cells, elsewhere, None)
    else:
        write(name, ascii_grid(cells, elsewhere))
    text = f"""<PAMDataset><SRS>{pyproj.CRS(UTM).to_wkt("WKT1_GDAL")}</SRS>
        <GeoTransform>{", ".join(map(str, transform.to_gdal()))}</GeoTransform>
        <PAMRasterBand band="1"><NoDataValue>7.0E+00</NoDataValue><UnitType>ft</UnitType>
        <Offset>1000</Offset><Scale>0.02</Scale></PAMRasterBand>
        <PAMRasterBand band="2"><Scale>5</Scale></PAMRasterBand></PAMDataset>"""
    write(f"{name}.aux.xml", text)
    scenario = load_site(tmp_path, terrain=name)
    assert error_m(scenario) < 0.1 and dropped(tmp_path) == scenario
    for scale, words in (("half", "aux.xml, line 4: its <Scale>"), ("0", "its scale of 0")):
        write(f"{name}.aux.xml", text.replace(">0.02<", f">{scale}<"))
        with pytest.raises(InputError, match=words):
            load_site(tmp_path, terrain=name)


@pytest.mark.parametrize(
    ("row", "is_doubted"),
    [
        ([0, 0, 801, 803, 802, 804], True),
        ([0, 61, 62, 61, 60, 0], True),
        ([0, 0, 2, 90, 400, 800], False),  # a fjord
        ([0, 0, 50, 50, 0, 0], False),  # a ridge drawn by hand
        ([0] * 6, False),
    ],
)
def test_a_border_of_zeros(tmp_path, write, row, is_doubted):
    text = ascii_grid(np.array([row] * 4), rasterio.Affine(100, 0, -300, 0, -100, 200))
    scenario = load_site(tmp_path, None, terrain=write("a.asc", text))
    assert ("look like voids" in found(scenario, "zeros_like_voids")) == is_doubted


def test_a_narrow_tile_from_the_far_north(tmp_path, write):
    rows, columns = np.ogrid[:3601, :1801]
    path = write("N60E010.hgt", (rows + 2 * columns).astype(">i2").tobytes())
    ground = load_site(tmp_path, (60.75, 10.5), terrain=path).obstacles.core().ground
    assert ground([(0, 0)]) == pytest.approx(900 + 2 * 900, abs=0.02)


def test_the_prj_beside_a_gzipped_grid(tmp_path, write):
    write("a.prj", pyproj.CRS(UTM).to_wkt("WKT1_ESRI"))
    write("a.asc.gz", gzip.compress(ascii_grid(*hills_in(UTM, 20, 80)).encode()))
    scenario = load_site(tmp_path, terrain="a.asc.gz")
    assert error_m(scenario) < 0.05 and dropped(tmp_path) == scenario


@pytest.mark.parametrize("form", ["tiff", "WKT1_GDAL", "WKT2_2019", "string"])
def test_a_datum_given_by_its_shift(tmp_path, write, form):
    cells, transform = hills_in(GAUSS_KRUEGER, 20, 80)
    if form == "tiff":
        path = write_tiff(tmp_path / "a.tif", cells, transform, GAUSS_KRUEGER)
    else:
        write(
            "a.prj", GAUSS_KRUEGER if form == "string" else pyproj.CRS(GAUSS_KRUEGER).to_wkt(form)
        )
        path = write("a.asc", ascii_grid(cells, transform))
    scenario = load_site(tmp_path, terrain=path)
    assert error_m(scenario) < 0.05 and not found(scenario, "unknown_datum")


def test_a_geoid_grid_is_not_needed(tmp_path, write):
    system = pyproj.CRS("+proj=utm +zone=32 +datum=WGS84 +geoidgrids=local.gtx +vunits=m")
    write("a.prj", system.to_wkt("WKT1_GDAL"))
    path = write("a.asc", ascii_grid(*hills_in(UTM, 20, 80)))
    assert error_m(load_site(tmp_path, terrain=path)) < 0.05


ARC_INFO_ALBERS = """Projection ALBERS\r\nDatum WGS84\r\nZunits 100\r\nUnits METERS\r\nParameters\r
 43 0 0.0 /* 1st standard parallel\r\n 62 0 0.0 /* 2nd standard parallel\r
 10 0 0.0 /* central meridian\r\n 30 0 0.0 /* latitude of projection's origin\r
0.0 /* false easting (meters)\r\n0.0 /* false northing (meters)\r\n"""


@pytest.mark.parametrize(
    ("text", "crs", "cell", "per_metre"),
    [
        ("Projection UTM\nZone 32\nDatum WGS84\nUnits METERS\nZunits NO\nParameters", UTM, 20, 1),
        ("Projection GEOGRAPHIC\nDatum WGS84\nZunits FEET\nUnits DD\n", 4326, 2e-4, 3937 / 1200),
        (
            ARC_INFO_ALBERS,
            "+proj=aea +lat_1=43 +lat_2=62 +lon_0=10 +lat_0=30 +datum=WGS84",
            20,
            100,
        ),
    ],
    ids=["utm", "degrees", "albers"],
)
def test_the_prj_of_arc_info(tmp_path, write, text, crs, cell, per_metre):
    cells, transform = hills_in(crs, cell, 80)
    path = write("a.asc", ascii_grid(cells * per_metre, transform))
    write("a.prj", text)
    assert error_m(load_site(tmp_path, terrain=path)) < 0.05
    for unknown in (text.replace("Projection ", "Projection X"), text.replace("WGS84", "OGB_M")):
        write("a.prj", unknown)
        with pytest.raises(InputError, match="not a known coordinate system"):
            load_site(tmp_path, terrain=path)


@pytest.mark.parametrize(
    "name",
    [
        "urn:ogc:def:crs,crs:EPSG::2056,crs:EPSG::5728",
        "urn:ogc:def:crs,crs:EPSG:6.12:2056,crs:EPSG:6.12:5728",
        "EPSG:2056+EPSG:5728",
        "http://www.opengis.net/def/crs-compound?1=http://www.opengis.net/def/crs/EPSG/0/2056"
        "&2=http://www.opengis.net/def/crs/EPSG/0/5728",
        "+init=epsg:2056",
    ],
)
def test_names_of_a_compound_system(tmp_path, write, name):
    document = json.loads(map_writers.geojson(map_writers.projected(houses({"height": 10}), 2056)))
    document["crs"]["properties"]["name"] = name
    assert roofs(load_site(tmp_path, buildings=write("a.json", json.dumps(document))), 2) == [10, 0]


@pytest.mark.parametrize(
    "definition",
    [
        'LOCAL_CS["Undefined SRS",LOCAL_DATUM["unknown",32767],UNIT["unknown",0]]',
        'LOCAL_CS["Plant",LOCAL_DATUM["unknown",32767],UNIT["unknown",0]]',
        'GEOGCS["Undefined geographic SRS",DATUM["unknown",SPHEROID["unknown",6378137,298.26]],'
        'PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433]]',
    ],
)
def test_a_zone_without_a_coordinate_system_is_in_metres(definition):
    zone = [(shapely.box(5, 5, 30, 20), {})]
    script = f"UPDATE gpkg_spatial_ref_sys SET organization = 'GDAL', definition = '{definition}'"
    shapes = map_writers.shapefile_parts(zone) | {"site.prj": definition}
    for content in (map_writers.geopackage({"a": zone}, script=script), map_writers.zipped(shapes)):
        ((outline,),) = with_file("keep_out", "a", content).stations.keep_out
        assert shapely.Polygon(outline).equals(zone[0][0])


def test_edits_that_are_still_in_the_log_of_a_geopackage(tmp_path, write):
    path = write("a.gpkg", map_writers.geopackage({"a": houses({"height": 5}, {"height": 6})}))
    with contextlib.closing(sqlite3.connect(path)) as editor:
        # After a checkpoint the log starts over, and the end of its first use is left in the file.
        editor.executescript("""
            CREATE TABLE notes AS SELECT zeroblob(90000); UPDATE a SET height = 99;
            PRAGMA wal_checkpoint(RESTART);
            UPDATE a SET height = 20 + fid; INSERT INTO notes SELECT zeroblob(9000);
            DELETE FROM a WHERE fid = 1;
        """)
        scenario = load_site(tmp_path, buildings=path)
        assert roofs(scenario, 2) == [0, 22] and dropped(tmp_path) == scenario
        # A transaction that is too large for memory spills into the log before it is finished.
        editor.executescript("""
            PRAGMA cache_size = 1; BEGIN; UPDATE a SET height = 77;
            INSERT INTO notes SELECT zeroblob(200000);
        """)
        assert roofs(load_site(tmp_path, buildings=path), 2) == [0, 22]
