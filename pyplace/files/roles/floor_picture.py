"""A picture or a page of a PDF, as the picture of [floor_plan]."""

import contextlib
from typing import TYPE_CHECKING, Any

import numpy as np

from pyplace.errors import InputError
from pyplace.files.formats.pictures import draw_page, is_pdf, page_count, read_picture
from pyplace.files.source import Source
from pyplace.files.tables.options import InputFile
from pyplace.message import Key
from pyplace.running import argument
from pyplace.scenario.fields import whole_number
from pyplace.scenario.floor_plan import MOST_PIXELS_A_SIDE, picture_uri

if TYPE_CHECKING:
    from PIL.Image import Image

__all__ = ["keys_naming_picture", "page_count", "picture_of", "read_floor_plan"]

_PAGE_PIXELS = 3000  # along the longer side, which is 180 to the inch on A3


def picture_of(source: Source, page: int = 1) -> str:
    """The file as a viewer shows it, as the data URI that a `FloorPlan` holds."""
    if is_pdf(source):
        return picture_uri(_on_white(draw_page(source, page, _PAGE_PIXELS)))
    if page != 1:
        raise source.fault("only a PDF has pages. Remove " + Key("page") + ".")
    from PIL import ImageOps

    image = read_picture(source, MOST_PIXELS_A_SIDE)
    with contextlib.suppress(Exception):  # Viewers also ignore a camera's notes if they are faulty.
        image = ImageOps.exif_transpose(image) or image
    return picture_uri(_on_white(image))


def keys_naming_picture(keys: Any) -> dict[str, Any] | None:
    """The keys of [floor_plan] if its picture is a file, which may be named as any other is."""
    if not isinstance(keys, dict):
        return None
    if isinstance(named := keys.get("picture"), dict) and "file" in named:
        keys = keys | {("picture" if key == "file" else key): named[key] for key in named}
    name = keys.get("picture")
    return keys if isinstance(name, str) and not name.startswith("data:") else None


def read_floor_plan(keys: dict[str, Any], file: InputFile) -> dict[str, Any]:
    """The keys of [floor_plan], with the picture itself in place of its name and its page."""
    page = argument("floor_plan.page", whole_number, keys.get("page", 1), 1, 100_000)
    if "width_m" not in keys:
        raise InputError.at(
            "floor_plan.width_m",
            "it is missing. Give the metres that the whole picture spans from left to right.",
        )
    if "page" not in keys and (count := page_count(file.source)) > 1:
        advice = "To show another, set " + Key("page", under="floor_plan") + "."
        file.note("pages_left_out", f"The first of its {count:,} pages is shown.", advice)
    others = {key: value for key, value in keys.items() if key != "page"}
    return others | {"picture": picture_of(file.source, page)}


def _on_white(image: "Image") -> "Image":
    """In grey or in colour, with 8 bits to a channel and nothing transparent."""
    from PIL import Image as pictures

    if image.mode.startswith(("I", "F")):  # Pillow would clip these, not scale them.
        levels = np.nan_to_num(np.asarray(image, np.float32), posinf=0).clip(0)
        return pictures.fromarray((levels * (255 / (levels.max() or 1))).astype(np.uint8))
    if image.has_transparency_data:
        white = pictures.new("RGBA", image.size, "white")
        image = pictures.alpha_composite(white, image.convert("RGBA"))
    return image.convert("L" if image.mode in ("1", "L") else "RGB")
