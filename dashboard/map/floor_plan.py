"""A floor plan's picture, and where it lies under the map. No figure depends on it."""

import base64
import io
import math
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from pyplace import InputError, Scenario
from pyplace.files.source import Source
from pyplace.plots.map_grid import target_box
from pyplace.scenario import limits
from pyplace.text import printable

_SIGNATURES = {"PNG": b"\x89PNG\r\n", "JPEG": b"\xff\xd8\xff", "WEBP": b"RIFF", "GIF": b"GIF8"}
_SUFFIXES = (".png", ".jpg", ".jpeg", ".webp", ".gif")
# These cannot be read. They count as pictures, so that the error says to save them as PNG.
_UNREAD_SUFFIXES = (".pdf", ".svg", ".dwg", ".dxf", ".bmp", ".heic", ".heif", ".avif")
_MOST_PIXELS = 40_000_000  # An A1 sheet scanned at 200 dpi has 31 million.
# Larger pictures are shrunk to this many pixels, which still shows a door on a floor 100 m long.
_MOST_SIDE = 2400
_LEAST_WIDTH_M = 0.1


@dataclass(frozen=True)
class FloorPlan:
    name: str
    data_url: str = field(repr=False)  # the picture itself
    aspect: float  # width over height
    west_m: float
    north_m: float
    width_m: float
    is_scaled: bool = False  # Its size is a guess until the visitor has scaled it.

    def moved(self, east_m: float, north_m: float) -> Self:
        return replace(self, west_m=self.west_m + east_m, north_m=self.north_m + north_m)

    def scaled(self, start: tuple[float, ...], end: tuple[float, ...], length_m: float) -> Self:
        """Resized about `start`, so that what is drawn from there to `end` is `length_m` long."""
        drawn_m = math.dist(start, end)
        factor = length_m / drawn_m if drawn_m else math.inf
        if not _LEAST_WIDTH_M <= factor * self.width_m <= limits.MAX_EXTENT_M:
            raise InputError(
                f"That length would not make the floor plan between {_LEAST_WIDTH_M:g} m and "
                f"{limits.MAX_EXTENT_M / 1000:,.0f} km wide. Mark two different spots, and give "
                "the metres between them."
            )
        return replace(
            self,
            west_m=start[0] + factor * (self.west_m - start[0]),
            north_m=start[1] + factor * (self.north_m - start[1]),
            width_m=factor * self.width_m,
            is_scaled=True,
        )


def is_picture(source: Source) -> bool:
    is_named_so = source.suffix in (*_SUFFIXES, *_UNREAD_SUFFIXES)
    return is_named_so or source.data.startswith(tuple(_SIGNATURES.values()))


def read(source: Source, scenario: Scenario) -> FloorPlan:
    """The picture, laid over the targets. It is encoded again, which drops any metadata."""
    from PIL import Image, ImageOps

    try:
        picture: Image.Image = Image.open(io.BytesIO(source.data), formats=list(_SIGNATURES))
        if picture.width * picture.height > _MOST_PIXELS:
            raise Image.DecompressionBombError
        is_photo = picture.format == "JPEG"
        if picture.mode.startswith("I"):  # Pillow would clip 16 bits of grey to white.
            picture = Image.fromarray((np.asarray(picture) >> 8).astype(np.uint8))
        picture = picture.convert("RGBA" if picture.has_transparency_data else "RGB")
        picture.thumbnail((_MOST_SIDE, _MOST_SIDE))
        picture = ImageOps.exif_transpose(picture)
    except Image.DecompressionBombError:
        raise source.fault(
            f"it has over {_MOST_PIXELS // 10**6} million pixels. Save it at a lower resolution."
        ) from None
    except (OSError, ValueError, SyntaxError, EOFError):
        raise source.fault(
            "it cannot be read as a picture. Save the floor plan again as PNG or JPEG."
        ) from None
    sheet, encoded = Image.new("RGB", picture.size, "white"), io.BytesIO()
    sheet.paste(picture, mask=picture if picture.mode == "RGBA" else None)
    sheet.save(encoded, "WEBP", quality=80 if is_photo else 92, method=2)

    (low, high), aspect = target_box(scenario), sheet.width / sheet.height
    width_m, (x, y) = float(max(*(high - low) * [1, aspect], 10)), ((low + high) / 2).tolist()
    data_url = f"data:image/webp;base64,{base64.b64encode(encoded.getvalue()).decode()}"
    name = printable(source.name)
    return FloorPlan(name, data_url, aspect, x - width_m / 2, y + width_m / aspect / 2, width_m)
