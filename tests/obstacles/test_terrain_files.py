"""Terrain from rasters, and tracks and stations over it."""

import gzip
import pickle

import numpy as np
import pyproj
import pytest
import rasterio
from map_writers import uploaded, zipped
from obstacle_files import ORIGIN, degrees, found, hills, hills_in, load_site, write_tiff
from rasterio.transform import rowcol, xy
from scipy.ndimage import map_coordinates
from support import real_file

import pyplace
from pyplace import InputError
from pyplace.files.source import Source
from pyplace.files.uploads import Upload, with_files
from pyplace.scenario.frame import to_geographic

SPOTS = np.random.default_rng(0).uniform(-300, 300, (200, 2))
UTM = "EPSG:32632"


def error_m(scenario):
    return np.abs(scenario.obstacles.core().ground(SPOTS) - hills(*SPOTS.T)).max()


def ascii_grid(cells, transform, centred=False):
    west, south = xy(transform, len(cells) - centred / 2, centred / 2, offset="ul")
    word = "center" if centred else "corner"
    header = f"ncols {cells.shape[1]}\nNROWS {len(cells)}\nxll{word} {west}\nyll{word} {south}\n"
    header += f"cellsize {transform.a}\nNODATA_value -9999\n"
    return header + "".join(" ".join(f"{v:.2f}" for v in row) + "\n" for row in cells)


@pytest.fixture
def hill_file(tmp_path):
    return write_tiff(tmp_path / "hills.tif", *hills_in(UTM, 20), UTM)


@pytest.mark.parametrize(
    ("crs", "cell"),
    [(4326, 2e-4), (32632, 20), (32631, 20), (2056, 20), (3857, 30), (3035, 20), (4258, 2e-4)],
)
def test_any_coordinate_system_gives_the_same_hills(tmp_path, crs, cell):
    path = write_tiff(tmp_path / "a.tif", *hills_in(crs, cell), f"EPSG:{crs}")
    scenario = load_site(tmp_path, terrain=path)
    assert error_m(scenario) < 0.05
    assert scenario.obstacles.terrain.elevations_m.size < 200 * 200 / 3
    assert not found(scenario, "obstacles_fall_short") + found(scenario, "voids_filled")


def test_rough_ground_is_not_smoothed(tmp_path):
    cells, transform = hills_in("EPSG:32631", 30)
    cells = cells + np.random.default_rng(0).normal(0, 10, cells.shape)
    path = write_tiff(tmp_path / "a.tif", cells, transform, "EPSG:32631")
    there = pyproj.Transformer.from_crs(4326, 32631, always_xy=True).transform(*degrees(*SPOTS.T))
    expected = map_coordinates(cells, np.array(rowcol(transform, *there, op=float)) - 0.5, order=1)
    ground = load_site(tmp_path, terrain=path).obstacles.core().ground(SPOTS)
    np.testing.assert_allclose(ground, expected, atol=0.03)


def test_bands_scales_units_and_upside_down_rows(tmp_path):
    cells, transform = hills_in(UTM, 20)

    def read(cells, transform=transform, edit=None, **options):
        path = write_tiff(tmp_path / "a.tif", cells, transform, UTM, edit)
        return load_site(tmp_path, terrain={"file": path, **options})

    two = np.array([0 * cells, cells])
    assert error_m(read(two, edit={"descriptions": ("slope", "elevation")})) < 0.05
    assert error_m(read(two, band=2)) < 0.05
    middle = Upload(Source.read(tmp_path / "a.tif"), "terrain", {"band": 2}).sample().middle
    np.testing.assert_allclose(middle, ORIGIN, atol=0.002)
    with pytest.raises(InputError, match=r"bands 1 and 2 could be.*band = 1"):
        read(two)
    with pytest.raises(InputError, match="colour picture"):
        read(np.zeros((3, 200, 200), np.uint8))
    whole = ((cells - 400) * 50).round().astype(np.int16)
    assert error_m(read(whole, edit={"scales": [0.02], "offsets": [400]})) < 0.05
    assert error_m(read(cells / 0.3048, edit={"units": ["ft"]})) < 0.05
    assert error_m(read(cells * 100, height_unit="cm")) < 0.05
    with pytest.raises(InputError, match="height_unit"):
        read(cells * 100)
    upward = rasterio.Affine(20, 0, transform.c, 0, 20, transform.f - 4000)
    assert error_m(read(cells[::-1], upward)) < 0.05


@pytest.mark.parametrize(
    ("mark", "declared"), [(-32768, None), (-32767, None), (np.nan, None), (0, 0), (-3.4e38, None)]
)
def test_voids_are_filled_and_counted(tmp_path, mark, declared):
    cells, transform = hills_in(UTM, 20)
    cells[103:107, 93:98] = cells[0, 0] = mark
    path = write_tiff(tmp_path / "a.tif", cells.astype(np.float32), transform, UTM, nodata=declared)
    scenario = load_site(tmp_path, terrain=path)
    assert error_m(scenario) < 0.5 and "terrain: 20 of" in found(scenario, "voids_filled")


def test_srtm_tiles_plain_zipped_and_side_by_side(tmp_path, write):
    def tile(west):
        rows, columns = np.indices((1201, 1201))
        return (columns + 1200 * (west + 71) + 2 * rows).astype(">i2").tobytes()

    west, east, origin = tile(-71), tile(-70), (-33.25, -70.0)
    both = load_site(
        tmp_path, origin, terrain=[write("S34W071.hgt", west), write("s34w070.hgt", east)]
    )
    # The origin is on their border, at row 300, and a cell is 77.65 m wide.
    ground = both.obstacles.core().ground([(0, 0), (-776.5, 0), (776.5, 0)])
    np.testing.assert_allclose(ground, [1800, 1790, 1810], atol=0.02)
    archive = write("a.zip", zipped({"x/S34W071.hgt": west, "x/S34W070.SRTMGL3.hgt": east}))
    ground = load_site(tmp_path, origin, terrain=archive).obstacles.core().ground
    np.testing.assert_allclose(ground(SPOTS), both.obstacles.core().ground(SPOTS), atol=0.02)
    one = load_site(tmp_path, origin, terrain=write("S34W071.hgt.gz", gzip.compress(west, 1)))
    assert "does not reach as far" in found(one, "obstacles_fall_short")
    with pytest.raises(InputError, match="only its name"):
        load_site(tmp_path, origin, terrain=write("tile.hgt", west))
    with pytest.raises(InputError, match="not a whole"):
        load_site(tmp_path, origin, terrain=write("S34W071.hgt", west[:-100]))


def test_terrain_across_the_date_line(tmp_path):
    cells = np.tile(np.arange(100.0), (100, 1))
    path = write_tiff(
        tmp_path / "a.tif", cells, rasterio.Affine(1e-3, 0, 179.95, 0, -1e-3, 0.05), "EPSG:4326"
    )
    ground = load_site(tmp_path, (0, -179.999), terrain=path).obstacles.core().ground
    np.testing.assert_allclose(ground([(0, 0), (-222.64, 0)]), [50.5, 48.5], atol=0.01)


@pytest.mark.parametrize(
    "saved",
    [
        str.encode,
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace(".", ",").encode(),
        lambda text: text.replace(" 5", "\n5").rstrip().encode(),
    ],
)
@pytest.mark.parametrize("centred", [False, True])
def test_ascii_grids(tmp_path, write, saved, centred):
    path = write("a.asc", saved(ascii_grid(*hills_in(UTM, 20, 80), centred)))
    assert error_m(load_site(tmp_path, terrain={"file": path, "crs": UTM})) < 0.05


def test_where_a_grid_without_a_crs_lies(tmp_path, write):
    path = write("a.asc", ascii_grid(*hills_in(UTM, 20, 80)))
    with pytest.raises(InputError, match=r"does not reach as far as the site.*crs ="):
        load_site(tmp_path, terrain=path)
    write("a.prj", pyproj.CRS(UTM).to_wkt("WKT1_ESRI"))
    assert error_m(load_site(tmp_path, terrain=path)) < 0.05
    assert (
        error_m(load_site(tmp_path, terrain=write("b.asc", ascii_grid(*hills_in(4326, 2e-4)))))
        < 0.05
    )
    text = "ncols 2\nnrows 2\nxllcenter -100\nyllcenter -100\ncellsize 200\n1 2\n3 4\n"
    plain = load_site(tmp_path, None, terrain=write("c.asc", text))
    inline = {"elevations_m": [[1, 2], [3, 4]], "cell_m": 200, "south_west_m": [-100, -100]}
    assert plain == load_site(tmp_path, None, terrain=inline)
    for faulty, words in (
        (text[:-2], "does not hold"),
        (text.replace("4", "x"), "row 2: 'x' is not"),
    ):
        with pytest.raises(InputError, match=words):
            load_site(tmp_path, None, terrain=write("c.asc", faulty))


def test_a_site_in_metres_needs_an_origin_unless_it_is_on_the_files_grid(tmp_path, hill_file):
    with pytest.raises(InputError, match=r"origin: it is needed.*origin = \[47\.3"):
        load_site(tmp_path, None, terrain=hill_file)
    there = pyproj.Transformer.from_crs(4326, UTM, always_xy=True).transform(*ORIGIN[::-1])
    scenario = load_site(tmp_path, None, {"positions": [[*there, 50]]}, terrain=hill_file)
    assert scenario.obstacles.core().ground([there]) == pytest.approx(500, abs=0.05)


def test_a_huge_raster_is_read_only_at_the_site(tmp_path):
    cells, transform = hills_in(UTM, 20, 256)
    transform = rasterio.Affine(20, 0, transform.c - 20 * 51_200, 0, -20, transform.f + 20 * 51_200)
    profile = {"width": 100_000, "height": 100_000, "count": 1, "dtype": "float32", "crs": UTM}
    with rasterio.open(
        tmp_path / "a.tif", "w", "GTiff", transform=transform, tiled=True, sparse_ok=True, **profile
    ) as file:
        file.write(cells, 1, window=((51_200, 51_456),) * 2)
    assert error_m(load_site(tmp_path, terrain="a.tif")) < 0.05
    with pytest.raises(InputError, match="its part at the site is over the limit"):
        load_site(tmp_path, terrain="a.tif", window_m=[-5e5, -5e5, 5e5, 5e5])


def test_too_many_cells_are_thinned(tmp_path, hill_file, monkeypatch):
    monkeypatch.setattr("pyplace.files.roles.obstacles.terrain.MOST_KEPT_CELLS", 1000)
    scenario = load_site(tmp_path, terrain=hill_file)
    assert scenario.obstacles.terrain.elevations_m.size <= 1000 and error_m(scenario) < 0.3
    assert "one in 3" in found(scenario, "terrain_thinned")


def test_a_raster_cannot_name_another_file(tmp_path, write, hill_file):
    source = f"<SimpleSource><SourceFilename>{hill_file}</SourceFilename></SimpleSource>"
    virtual = (
        '<VRTDataset rasterXSize="200" rasterYSize="200">'
        f'<VRTRasterBand dataType="Float64" band="1">{source}</VRTRasterBand></VRTDataset>'
    )
    for content, words in ((virtual, "a GDAL virtual file"), ("II*\0" + virtual, "not a readable")):
        with pytest.raises(InputError, match=words):
            load_site(tmp_path, terrain=write("b.tif", content))
    write("other.tif", "no raster")
    overview = f'<MDI key="OVERVIEW_FILE">{tmp_path / "other.tif"}</MDI>'
    write(
        "hills.tif.aux.xml",
        f'<PAMDataset><Metadata domain="OVERVIEWS">{overview}</Metadata></PAMDataset>',
    )
    assert error_m(load_site(tmp_path, terrain=hill_file)) < 0.05
    with pytest.raises(InputError, match="damaged or cut short"):
        load_site(tmp_path, terrain=write("b.tif", hill_file.read_bytes()[:20_000]))


def track_text(heading, heights_m, spots=SPOTS):
    rows = zip(*degrees(*spots.T), heights_m, strict=True)
    return f"lon,lat,{heading}\n" + "".join(f"{a:.8f},{b:.8f},{c:.3f}\n" for a, b, c in rows)


@pytest.mark.parametrize(
    ("heading", "over_sea"), [("elevation", 1), ("altitude", 1), ("height", 0), ("agl", 0)]
)
def test_a_tracks_elevations_become_heights(tmp_path, write, hill_file, heading, over_sea):
    track = write("t.csv", track_text(heading, 60 + over_sea * hills(*SPOTS.T)))
    scenario = load_site(tmp_path, None, {"history": track}, terrain=hill_file)
    np.testing.assert_allclose(scenario.targets.positions[:, 2], 60, atol=0.05)
    assert not any(
        found(scenario, c) for c in ("uneven_ground", "ground_guessed", "may_be_elevations")
    )


def test_rows_under_the_ground_are_lifted_or_dropped(tmp_path, write, hill_file):
    above_m = np.repeat([-500, -3, 2], [4, 10, 186]) + 0.0
    track = write("t.csv", track_text("msl", above_m + hills(*SPOTS.T) + 300 * (above_m < -99)))
    scenario = load_site(tmp_path, targets={"history": track}, terrain=hill_file)
    assert (
        0 <= scenario.targets.positions[:, 2].min() <= scenario.targets.positions[:, 2].max() < 2.1
    )
    said = found(scenario, "rows_inside_obstacles")
    assert "10 lay under the ground and were lifted" in said and "4 lay over 50 m under" in said


def test_stations_with_elevations(tmp_path, write, hill_file):
    masts = write("m.csv", track_text("elevation", 25 + hills(*SPOTS[:4].T), SPOTS[:4]))
    scenario = load_site(
        tmp_path, stations={"candidates": masts, "fixed": masts}, terrain=hill_file
    )
    for rows in (
        scenario.stations.candidates,
        scenario.stations.fixed,
        pyplace.read_stations(masts, scenario).positions,
    ):
        np.testing.assert_allclose(rows[:, 2], 25, atol=0.05)
    own = write("own.csv", "x,y,z\n0,0,25\n50,0,140\n")
    assert pyplace.read_stations(own, scenario).positions[:, 2].tolist() == [25, 140]


def test_a_saved_scenario_needs_no_other_file(tmp_path, hill_file):
    scenario = load_site(tmp_path, terrain="hills.tif")
    assert uploaded([Source.read(tmp_path / "site.toml"), Source.read(hill_file)]) == scenario
    hill_file.unlink()
    for name in ("saved.toml", "saved.json"):
        pyplace.save(scenario, tmp_path / name)
        again = pyplace.load(tmp_path / name)
        assert again == scenario and again.warnings == scenario.warnings
    assert pickle.loads(pickle.dumps(scenario)) == scenario


def test_the_real_trail_over_srtm(tmp_path):
    targets = {"history": real_file("vancouver_trail.gpx"), "height_m": 1.5, "max_locations": 500}
    scenario = load_site(tmp_path, None, targets, terrain=real_file("vancouver_srtm.tif"))
    ground = scenario.obstacles.core().ground(scenario.targets.positions[:, :2])
    north, east = to_geographic(scenario.origin, scenario.targets.positions[:, :2]).T
    with rasterio.open(real_file("vancouver_srtm.tif")) as file:
        places = [(50 - north) * 1200, (east + 124) * 1200]
        expected = map_coordinates(file.read(1).astype(float), places, order=1)
    np.testing.assert_allclose(ground, expected, atol=0.2)
    assert np.ptp(ground) > 790
    assert not found(scenario, "obstacles_fall_short") + found(scenario, "uneven_ground")


@pytest.mark.slow
def test_all_the_voids_of_the_real_srtm_tile(tmp_path):
    corners = {"positions": [[-36e3, -55e3, 9], [36e3, 55e3, 9]]}
    scenario = load_site(tmp_path, (49.5, -123.5), corners, terrain=real_file("vancouver_srtm.tif"))
    assert "25,620 of" in found(scenario, "voids_filled")
    assert -100 < scenario.obstacles.terrain.elevations_m.min() < 1


def test_real_terrain_in_utm(tmp_path):
    path = real_file("mongon_utm17s.tif")
    with rasterio.open(path) as file:
        back = pyproj.Transformer.from_crs(file.crs, 4326)
        origin, expected = back.transform(*file.xy(50, 60)), file.read(1)[50, 60]
    scenario = load_site(tmp_path, origin, terrain=path)
    assert scenario.obstacles.core().ground([(0, 0)]) == pytest.approx(expected, abs=0.01)


def test_an_uploaded_track_keeps_the_terrain(tmp_path, hill_file):
    scenario = load_site(tmp_path, terrain=hill_file)
    here = Source("t.csv", track_text("msl", 60 + hills(*SPOTS.T)).encode())
    same = with_files(scenario, [Upload(here, "history")], max_locations=50)
    assert same.obstacles == scenario.obstacles and found(same, "terrain_read")
    np.testing.assert_allclose(same.targets.positions[:, 2], 60, atol=0.05)
