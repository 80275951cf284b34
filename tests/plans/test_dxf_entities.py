"""A DXF drawing shows what a CAD program shows, however it is saved, and only within limits."""

import gzip
import io
import zipfile

import numpy as np
import pytest
import shapely
from ezdxf import disassemble, xclip
from hypothesis import given, settings
from obstacle_files import found
from plan_files import WALLS, add_lines, bodies, differs_m2, lines, new, office, on, saved, site_of
from support import seeds

from pyplace import InputError
from pyplace.files.formats import dxf
from pyplace.files.formats.dxf import read_dxf
from pyplace.files.formats.dxf.linework import LINE
from pyplace.files.source import Source


def shown(document):
    return shapely.multilinestrings(read_dxf(saved(document)).linework.of(LINE).shapes())


def by_layer(document):
    drawing = read_dxf(saved(document))
    return sorted(drawing.layer_names[layer] for layer in drawing.linework.of(LINE).layers)


def exploded(document):
    """By ezdxf's own way of expanding blocks and flattening curves, which pyplace does not use."""
    entities = disassemble.recursive_decompose(document.modelspace())
    paths = (each.path for each in disassemble.to_primitives(entities))
    return shapely.MultiLineString([[v.vec2 for v in path.flattening(1e-4)] for path in paths])


def apart(one, other):
    """The farthest that either's lines stray from the other's."""
    return max(
        shapely.distance(shapely.points(shapely.get_coordinates(a.segmentize(0.2))), b).max()
        for a, b in ((one, other), (other, one))
    )


UPSIDE_DOWN = on("0", extrusion=(0, 0, -1))
CURVES = {
    "arc": lambda space: space.add_arc((3, 1), 2, 300, 80),
    "mirrored arc": lambda space: space.add_arc((3, 1), 2, 10, 80, **UPSIDE_DOWN),
    "circle": lambda space: space.add_circle((3, 1), 2, **UPSIDE_DOWN),
    "ellipse": lambda space: space.add_ellipse((3, 1), (2, 1), 0.5, 1, 5, **UPSIDE_DOWN),
    "bulges": lambda space: space.add_lwpolyline(
        [(1, 0, 0.4), (4, 0, 0), (4, 3, -2), (1, 3, 1)], "xyb", close=True, **UPSIDE_DOWN
    ),
    "old polyline": lambda space: space.add_polyline2d([(1, 0, -1), (4, 0, 0), (4, 3, 0)], "xyb"),
    "3D polyline": lambda space: space.add_polyline3d(
        [(1, 0, 1), (4, 0, 2), (4, 3, 0)], close=True
    ),
    "spline": lambda space: space.add_spline([(0, 0), (2, 3), (4, 0), (6, 2)]),
}


@pytest.mark.parametrize("name", CURVES)
def test_a_curve_lies_where_cad_draws_it(name):
    document, space = new()
    CURVES[name](space)
    assert apart(shown(document), exploded(document)) < 0.005


@pytest.mark.slow
@settings(max_examples=10, deadline=None, derandomize=True)
@given(seeds)
def test_nested_blocks_are_turned_scaled_mirrored_and_repeated(seed):
    rng, (document, space) = np.random.default_rng(seed), new()
    inner, outer = (document.blocks.new(name, rng.uniform(-2, 2, 2)) for name in "AB")
    CURVES["bulges"](inner)
    for host, name, sizes in ((outer, "A", (1, 2)), (space, "B", (1.5, 1.5))):
        x, y = rng.choice([-1, 1], 2) * sizes
        placing = {"xscale": x, "yscale": y, "rotation": rng.uniform(0, 360)}
        placing["extrusion"] = (0, 0, rng.choice([-1, 1]))
        insert = host.add_blockref(name, rng.uniform(-9, 9, 2), placing)
    insert.grid((2, 3), (30, 40))
    assert apart(shown(document), exploded(document)) < 0.02


def test_a_block_takes_the_layer_of_its_insert_only_for_layer_0():
    document, space = new()
    inner, outer = document.blocks.new("inner"), document.blocks.new("outer")
    inner.add_line((0, 0), (1, 0))
    inner.add_line((0, 1), (1, 1), **on("own"))
    inner.add_line((0, 2), (1, 2), **on("own", invisible=1))
    outer.add_blockref("inner", (0, 0))
    space.add_blockref("outer", (0, 0), **on("host"))
    assert by_layer(document) == ["host", "own"]
    document.layers.add("host").off()
    assert by_layer(document) == ["host", "own"]
    document.layers.get("host").freeze()
    assert by_layer(document) == ["host"]


def test_a_clipped_block_shows_only_what_is_inside():
    document, space = new()
    document.blocks.new("part").add_line((0, 0), (10, 0))
    xclip.XClip(space.add_blockref("part", (0, 5))).set_block_clipping_path([(2, -1), (6, 1)])
    assert shown(document).equals(shapely.LineString([(2, 5), (6, 5)]))


def hatched(space):
    for part in shapely.get_parts(WALLS):
        hatch = space.add_hatch(**on("walls"))
        for ring in shapely.get_rings(part):
            hatch.paths.add_polyline_path(ring.coords)


@pytest.mark.parametrize(
    ("draw", "shape"),
    [
        (hatched, WALLS),
        (
            lambda space: space.add_lwpolyline([(0, 0), (6, 0)], **on("walls", const_width=0.2)),
            shapely.box(0, -0.1, 6, 0.1),
        ),
        (
            lambda space: space.add_solid([(0, 0), (6, 0), (0, 0.2), (6, 0.2)], **on("walls")),
            shapely.box(0, 0, 6, 0.2),
        ),
        (
            lambda space: space.add_mline([(0, 0), (6, 0)], **on("walls", scale_factor=0.2)),
            shapely.box(0, -0.2, 6, 0),
        ),
    ],
    ids=["hatch", "wide polyline", "solid", "multiline"],
)
def test_other_ways_to_draw_a_thick_wall(draw, shape):
    document, space = new()
    draw(space)
    assert differs_m2(bodies(site_of(document)), shape) < 0.01


def binary(document):
    document.write(file := io.BytesIO(), fmt="bin")
    return Source("plan.dxf", file.getvalue())


def edited(change, name="plan.dxf"):
    return lambda document: Source(name, change(saved(document).data))


def zipped(data):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("floor/plan.DXF", data)
    return file.getvalue()


@pytest.mark.parametrize("version", ["R12", "R2000", "R2018"])
@pytest.mark.parametrize(
    "save",
    [
        saved,
        binary,
        edited(lambda data: data.replace(b"\n", b"\r\n"), "misnamed.txt"),
        edited(lambda data: b"999\nmade by hand\n" + data.removesuffix(b"  0\nEOF\n")),
        edited(gzip.compress, "plan.dxf.gz"),
        edited(zipped, "plan.zip"),
    ],
    ids=["text", "binary", "CRLF", "no EOF", "gzip", "zip"],
)
def test_every_version_and_encoding_gives_the_same_walls(version, save):
    site = site_of(save(office(version=version, layer="Wände")), layers=["wände"])
    assert differs_m2(bodies(site), WALLS) < 1e-6


def test_an_old_drawing_is_in_its_own_code_page():
    document = office(version="R2000", layer="Стены")
    document.encoding = "cp1251"
    assert "'Стены'" in found(site_of(document), "plan_read")


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace(".4\n", ",4\n").encode(),
        lambda text: text.replace("\n", "  \n").encode(),
    ],
    ids=["BOM", "UTF-16", "decimal commas", "padded lines"],
)
def test_a_drawing_that_another_program_saved_again(change):
    site = site_of(Source("plan.dxf", change(saved(office()).data.decode())))
    assert differs_m2(bodies(site), WALLS) < 1e-6


def test_a_drawing_that_is_cut_short_is_refused():
    data = saved(office()).data
    for end in (40, data.rindex(b"\nLINE\n")):
        with pytest.raises(InputError, match="cut short"):
            site_of(Source("plan.dxf", data[:end]))


def test_what_cannot_be_read_is_counted():
    document = office()
    document.add_xref_def("core.dwg", "core")
    document.modelspace().add_blockref("core", (0, 0))
    document.modelspace().add_line((0, 0), (1e20, 0), **on("A-WALL"))
    document.modelspace().add_text("Room 1", **on("A-WALL"))
    wall = b"  0\nAEC_WALL\n  5\nFFF\n100\nAcDbEntity\n  8\nA-WALL\n"
    site = site_of(edited(lambda data: data.replace(b"ENTITIES\n", b"ENTITIES\n" + wall))(document))
    said = found(site, "entities_unread")
    assert all(words in said for words in ("1 AEC_WALL", "1 faulty line", "'core'"))
    assert "TEXT" not in said and differs_m2(bodies(site), WALLS) < 1e-6


def test_paper_space_is_no_part_of_the_plan():
    document = office()
    document.paperspace().add_line((0, 3), (400, 3), **on("A-WALL"))
    assert lines(site_of(document)).is_empty
    document, _ = new()
    add_lines(document.paperspace(), WALLS)
    with pytest.raises(InputError, match="paper space"):
        site_of(document)


def nested(depth, copies=1):
    document, space = new()
    document.blocks.new("0").add_line((0, 0), (9, 0))
    for level in range(1, depth):
        block = document.blocks.new(str(level))
        for _ in range(copies):
            block.add_blockref(str(level - 1), (0, 0))
    space.add_blockref(str(depth - 1), (0, 0), **on("walls"))
    return document


def test_limits_on_blocks():
    assert lines(site_of(nested(16))).length == 9
    with pytest.raises(InputError, match="nested over 16 deep"):
        site_of(nested(17))
    with pytest.raises(InputError, match="over 1,000,000 entities"):
        site_of(nested(6, copies=200))
    array = nested(1)
    array.modelspace()[0].grid((30_000, 30_000), (1, 1))
    with pytest.raises(InputError, match="over 1,000,000 entities"):
        site_of(array)
    circle = nested(2)
    circle.blocks.get("0").add_blockref("1", (0, 0))
    with pytest.raises(InputError, match="holds itself"):
        site_of(circle)


def test_too_many_entities_are_refused_before_any_is_parsed(monkeypatch):
    monkeypatch.setattr("ezdxf.document.Drawing.read", None)
    data = b"0\nSECTION\n2\nENTITIES\n" + b"0\nLINE\n8\n0\n" * (dxf.MOST_ENTITIES + 1)
    with pytest.raises(InputError, match="over 250,000 entities"):
        site_of(Source("plan.dxf", data + b"0\nENDSEC\n0\nEOF\n"))


def test_a_damaged_drawing_is_read_or_refused_in_words():
    rng, data = np.random.default_rng(0), saved(office(version="R12")).data
    first = data.index(b"ENTITIES")
    for _ in range(25):
        damaged = bytearray(data)
        for at in rng.integers(first, len(data), 3):
            damaged[at] = rng.choice(list(b"\n0-9e.x\xff"))
        try:
            site_of(Source("plan.dxf", bytes(damaged)))
        except InputError as error:
            assert str(error).startswith("plan.dxf: ")
