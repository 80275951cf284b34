"""Opens a picture or a page of a PDF, within limits on its size."""

import contextlib
import io
import math
import threading
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from pyplace.files.source import Source, first_bytes
from pyplace.text import counted

if TYPE_CHECKING:
    from PIL.Image import Image

PICTURE_SUFFIXES = (".png", ".jpg", ".jpeg", ".webp", ".gif", ".bmp", ".pgm", ".ppm", ".pdf")
# An A0 sheet at 200 dots to the inch has 62 million.
MOST_PIXELS = 80_000_000
# Pillow runs another program for some formats, so only these are tried.
_FORMATS = ("PNG", "JPEG", "WEBP", "GIF", "BMP", "PPM", "TIFF")
_MARKS = (b"\x89PNG", b"\xff\xd8\xff", b"GIF87a", b"GIF89a")
# PDFium cannot be used by two threads at once.
_PDFIUM = threading.Lock()


def is_pdf(source: Source) -> bool:
    start = first_bytes(source, 1024)
    return start.startswith(b"%PDF-") or (source.suffix == ".pdf" and b"%PDF-" in start)


def is_picture(source: Source) -> bool:
    """Whether it is a picture or a PDF. A TIFF may as well be terrain, so it does not count."""
    start = first_bytes(source, 16)
    return start.startswith(_MARKS) or start[8:12] == b"WEBP" or source.suffix in PICTURE_SUFFIXES


def read_picture(source: Source, enough_pixels_a_side: int | None = None) -> "Image":
    """Its pixels as they are stored. A JPEG may come smaller, down to `enough_pixels_a_side`."""
    from PIL import Image as pictures

    pictures.init()
    data, start = source.data, source.data[:16]
    # Pillow's own `open` warns of a large picture through the process-wide `warnings`.
    readers = (pictures.OPEN[kind] for kind in _FORMATS if kind in pictures.OPEN)
    reader = next((each for each, fits in readers if fits and fits(start) is True), None)
    if reader is None:
        raise source.fault("it is not a picture that is read here. Save it as PNG or JPEG.")
    with _explaining_damage(source):
        image = reader(io.BytesIO(data), "")
        if enough_pixels_a_side and (share := enough_pixels_a_side / max(image.size)) < 1:
            image.draft(None, (math.ceil(image.width * share), math.ceil(image.height * share)))
    if image.width * image.height > MOST_PIXELS:
        raise source.fault(
            f"it has {image.width:,} by {image.height:,} pixels, and the limit is "
            f"{MOST_PIXELS / 1e6:g} million. Crop it, or save it smaller."
        )
    with _explaining_damage(source):
        image.load()
    return image


def page_count(source: Source) -> int:
    """1 for a picture."""
    if not is_pdf(source):
        return 1
    with _pdf(source) as document:
        return len(document)


def draw_page(source: Source, page: int, pixels_a_side: int) -> "Image":
    """A page of a PDF, counted from 1, with its longer side drawn at this size."""
    if page > (count := page_count(source)):
        raise source.fault(f"there is no page {page}, since it has {counted(count, 'page')}.")
    with _pdf(source) as document:
        sheet = document[page - 1]
        drawn = sheet.render(scale=(pixels_a_side - 0.5) / max(sheet.get_size()))
        image: Image = drawn.to_pil().convert("RGB")  # This copies it out of PDFium's memory.
        drawn.close()
        return image


@contextlib.contextmanager
def _pdf(source: Source) -> Iterator[Any]:
    import pypdfium2

    data = source.data
    explaining = _explaining_damage(source, "damaged or locked by a password")
    with _PDFIUM, explaining, contextlib.closing(pypdfium2.PdfDocument(data)) as document:
        yield document


@contextlib.contextmanager
def _explaining_damage(source: Source, cause: str = "damaged or cut short") -> Iterator[None]:
    try:
        yield
    except Exception:  # A damaged file can raise nearly anything.
        raise source.fault(f"it is {cause}. Save or export it again.") from None
