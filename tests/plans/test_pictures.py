"""A picture or a page of a PDF as [floor_plan]."""

import base64
import io
import pickle
import tomllib

import numpy as np
import pytest
from obstacle_files import found
from PIL import Image
from plan_files import ANYWHERE

import pyplace
from pyplace import InputError
from pyplace.files.document import from_document
from pyplace.files.roles.guess_role import guess_role
from pyplace.files.scenario_file import scenario_toml
from pyplace.files.source import Source
from pyplace.files.uploads import Upload, with_files, without
from pyplace.scenario.floor_plan import MOST_PICTURE_BYTES, FloorPlan


def marked(size=(80, 40)):
    """White, with a black quarter at the upper left."""
    image = Image.new("RGB", size, "white")
    image.paste("black", (0, 0, size[0] // 2, size[1] // 2))
    return image


def encoded(image, kind="png", **options):
    image.save(file := io.BytesIO(), kind, **options)
    return Source(f"plan.{kind}", file.getvalue())


def site_with(source, **keys):
    plan = {"picture": source.name, "width_m": 40, **keys}
    return from_document({"targets": ANYWHERE, "floor_plan": plan}, lambda _: source)


def decoded(uri):
    return Image.open(io.BytesIO(base64.b64decode(uri.partition(",")[2])))


def dark_quarters(uri):
    quarters = np.asarray(decoded(uri).convert("L").resize((2, 2), Image.Resampling.BOX))
    return (quarters < 128).ravel().tolist()


@pytest.mark.parametrize("kind", ["png", "jpeg", "webp", "gif", "bmp", "tiff", "pdf"])
def test_a_picture_is_saved_inside_the_scenario(kind):
    site = site_with(encoded(marked(), kind))
    assert dark_quarters(site.floor_plan.picture) == [True, False, False, False]
    assert site.floor_plan.height_m == pytest.approx(20, abs=0.02)
    assert from_document(tomllib.loads(scenario_toml(site))) == site
    assert site.format_version == 3 and "base64" not in repr(site.floor_plan)


def test_it_travels_with_a_result(tmp_path):
    site = site_with(encoded(marked()), rotation_deg=30)
    pyplace.save(pyplace.evaluate(site, [[0, 0], [9, 0], [9, 9], [0, 9]]), tmp_path / "plan.json")
    assert pyplace.load_result(tmp_path / "plan.json").scenario.floor_plan == site.floor_plan
    assert pickle.loads(pickle.dumps(site)) == site


def test_it_turns_anticlockwise_about_its_lower_left_corner():
    plan = site_with(encoded(marked()), south_west_m=[5, 1], rotation_deg=90).floor_plan
    assert plan.corners_m.tolist() == [[5, 1], [5, 41], [-15, 41], [-15, 1]]
    uri, box = plan.upright()
    assert box == (-15, 1, 5, 41) and dark_quarters(uri) == [False, False, True, False]
    askew = decoded(plan.replace(rotation_deg=45).upright()[0])
    assert askew.getpixel((0, 0))[3] == 0


def test_a_photograph_is_shown_the_way_up_that_its_camera_says():
    exif = Image.Exif()
    exif[0x0112], exif[0x013B] = 6, "A. Surveyor"
    plan = site_with(encoded(marked(), "jpeg", exif=exif)).floor_plan
    assert plan.pixels == (40, 80) and dark_quarters(plan.picture) == [False, True, False, False]
    assert not decoded(plan.picture).getexif()


def test_transparency_is_white_and_16_bits_keep_their_contrast():
    clear = Image.new("RGBA", (80, 40))
    clear.paste((0, 0, 0, 255), (0, 0, 40, 20))
    deep = Image.fromarray(np.asarray(marked().convert("L")).astype(np.uint16) * 200 + 900)
    for image in (clear, deep):
        assert dark_quarters(site_with(encoded(image)).floor_plan.picture) == [True] + [False] * 3


def test_a_page_of_a_pdf_is_chosen():
    source = encoded(marked(), "pdf", save_all=True, append_images=[marked().rotate(180)])
    assert "2 pages" in found(site_with(source), "pages_left_out")
    assert dark_quarters(site_with(source, page=2).floor_plan.picture) == [False] * 3 + [True]
    with pytest.raises(InputError, match="no page 3, since it has 2 pages"):
        site_with(source, page=3)


@pytest.mark.slow
def test_a_large_picture_is_made_smaller():
    noise = np.random.default_rng(0).integers(0, 256, (1500, 5000, 3), np.uint8)
    plan = site_with(encoded(Image.fromarray(noise), "bmp")).floor_plan
    assert len(plan.picture) < 1.34 * MOST_PICTURE_BYTES
    assert plan.height_m == pytest.approx(12, abs=0.02)


def test_faults_are_named():
    whole = encoded(marked((800, 400))).data
    for source, words in [
        (Source("a.png", whole[:200]), "a.png: it is damaged"),
        (Source("a.pgm", b"P5 50000 50000 255\n"), "50,000 by 50,000 pixels"),
        (Source("a.pdf", b"%PDF-1.4 and nothing more"), "damaged or locked"),
        (Source("a.png", b"%!PS-Adobe-3.0"), "Save it as PNG or JPEG"),
    ]:
        with pytest.raises(InputError, match=words):
            site_with(source)
    with pytest.raises(InputError, match=r"floor_plan\.width_m: it is missing"):
        from_document({"targets": ANYWHERE, "floor_plan": {"picture": "a"}}, lambda _: source)
    for picture, words in [
        ("plan.png", "Use pyplace.load"),
        ('data:image/png;base64,AAAA" onload="', "not the data: URI"),
        ("data:image/svg+xml;base64,AAAA", "not the data: URI"),
        ("data:image/png;base64," + base64.b64encode(whole[:200]).decode(), "damaged"),
    ]:
        with pytest.raises(InputError, match=words):
            FloorPlan(picture=picture, width_m=5)


def test_an_uploaded_picture_becomes_the_floor_plan():
    source, hall = encoded(marked(), "pdf"), pyplace.load("uwb-hall")
    assert guess_role(source, has_targets=True) == "floor_plan"
    site = with_files(hall, [Upload(source, "floor_plan", {"width_m": 30, "page": 1})])
    assert site.floor_plan.width_m == 30 and without(site, "floor_plan") == hall


def test_the_picture_may_be_named_as_any_file_is():
    pages = encoded(marked(), "pdf", save_all=True, append_images=[marked((40, 80))])
    site = site_with(pages, picture={"file": pages.name, "page": 2})
    assert site.floor_plan.height_m == pytest.approx(80, rel=0.01) and not site.warnings


@pytest.mark.parametrize(
    ("keys", "words"),
    [({"south_west_m": [500, 0]}, "around 5.5, 4"), ({"width_m": 40_000}, "the targets only 17 m")],
)
def test_a_picture_that_would_not_show_is_doubted_until_it_is_moved(keys, words):
    site = site_with(encoded(marked()), **keys)
    assert words in found(site, "picture_misplaced")
    moved = site.floor_plan.replace(south_west_m=[0, 0], width_m=40)
    assert not site.replace(floor_plan=moved).warnings
