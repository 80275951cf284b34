"""A picture of the site, and where it lies. It is shown under maps, and blocks nothing."""

import base64
import io
import math
import re
from functools import lru_cache
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

import numpy as np
from pydantic import BeforeValidator, Field

from pyplace.scenario import limits
from pyplace.scenario.drawing import Spot, rotation_matrix
from pyplace.scenario.fields import FloatArray, between
from pyplace.scenario.section import Section

if TYPE_CHECKING:
    from PIL.Image import Image

MOST_PIXELS_A_SIDE = 4096
MOST_PICTURE_BYTES = 3_000_000
_DATA_URI = re.compile(r"data:image/(png|jpeg);base64,([A-Za-z0-9+/]+={0,2})")
_JPEG_QUALITY = 85


def picture_uri(image: "Image") -> str:
    """The picture as a data URI, made smaller as far as the limits need."""
    from PIL import Image as pictures

    side = min(max(image.size), MOST_PIXELS_A_SIDE)
    while True:
        size = [max(1, round(length * side / max(image.size))) for length in image.size]
        smaller = image.resize((size[0], size[1]), pictures.Resampling.LANCZOS, reducing_gap=3)
        smaller.info = {}  # A camera's notes, such as where it stood, are not passed on.
        # PNG keeps a drawing's lines sharp. JPEG is for a photograph or a noisy scan.
        for kind in ("png",) if image.mode == "RGBA" else ("png", "jpeg"):
            smaller.save(file := io.BytesIO(), kind, quality=_JPEG_QUALITY, compress_level=4)
            if file.tell() <= MOST_PICTURE_BYTES:
                return f"data:image/{kind};base64,{base64.b64encode(file.getvalue()).decode()}"
        side = side * 2 // 3


def _opened(uri: str) -> "Image":
    """Reads only the picture's header, until its pixels are used."""
    from PIL import JpegImagePlugin, PngImagePlugin

    kind = PngImagePlugin.PngImageFile if "png" in uri[:15] else JpegImagePlugin.JpegImageFile
    return kind(io.BytesIO(base64.b64decode(uri.partition(",")[2])))


@lru_cache(maxsize=4)
def _pixels(uri: str) -> tuple[int, int]:
    try:
        image = _opened(uri)
        if max(image.size) <= MOST_PIXELS_A_SIDE:
            image.load()
    except Exception:  # A damaged picture can raise nearly anything.
        raise ValueError("it is damaged. Name the picture's own file here.") from None
    return image.size


def _picture(value: Any) -> str:
    if not isinstance(value, str) or not _DATA_URI.fullmatch(value):
        raise ValueError(
            "it is not the data: URI of a PNG or JPEG picture, and only a scenario file can name "
            "a file here. Use pyplace.load."
        )
    if len(value) > MOST_PICTURE_BYTES * 4 / 3 + 100 or max(_pixels(value)) > MOST_PIXELS_A_SIDE:
        raise ValueError(
            f"it has over {MOST_PICTURE_BYTES / 1e6:g} MB or {MOST_PIXELS_A_SIDE:,} pixels a side. "
            "Name the picture's own file here, and it is made smaller."
        )
    return value


class FloorPlan(Section, init=False):
    """A picture that is shown under every map, and saved with the scenario.

    Attributes:
        picture: a PNG or JPEG picture as a data: URI. A scenario file names a picture or a PDF.
        width_m: the length on the ground of the picture's lower edge.
        south_west_m: x and y of its lower left corner.
        rotation_deg: how far it is turned about that corner, anticlockwise.
    """

    heading: ClassVar[str] = "floor_plan"

    picture: Annotated[str, BeforeValidator(_picture)] = Field(repr=False)
    width_m: Annotated[float, between(0.01, limits.MAX_EXTENT_M)]
    south_west_m: Spot = (0.0, 0.0)
    rotation_deg: Annotated[float, between(-360, 360)] = 0.0

    @property
    def pixels(self) -> tuple[int, int]:
        """The picture's width and height."""
        return _pixels(self.picture)

    @property
    def height_m(self) -> float:
        """The length on the ground of the picture's left edge."""
        return self.width_m * self.pixels[1] / self.pixels[0]

    @property
    def corners_m(self) -> FloatArray:
        """(4, 2) x and y of the lower left, lower right, upper right and upper left corners."""
        corners = np.array([[0, 0], [1, 0], [1, 1], [0, 1]]) * [self.width_m, self.height_m]
        return np.asarray(self.south_west_m + corners @ rotation_matrix(self.rotation_deg).T)

    def upright(self) -> tuple[str, tuple[float, float, float, float]]:
        """The picture with north up, and its west, south, east and north edges.

        It is for a plot that cannot turn a picture. What the turn uncovers is transparent.
        """
        (west, south), (east, north) = self.corners_m.min(axis=0), self.corners_m.max(axis=0)
        box = float(west), float(south), float(east), float(north)
        return _turned(self.picture, self.rotation_deg % 360), box


@lru_cache(maxsize=4)
def _turned(uri: str, rotation_deg: float) -> str:
    from PIL import Image as pictures

    if not rotation_deg:
        return uri
    image = _opened(uri).convert("RGBA" if math.fmod(rotation_deg, 90) else "RGB")
    return picture_uri(image.rotate(rotation_deg, pictures.Resampling.BILINEAR, expand=True))
