"""The elements of an SVG picture, as text. Lengths are millimetres, and y runs down the page."""

import html
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from pyplace.plots.site_layers import INK as INK
from pyplace.plots.site_layers import shape_corners
from pyplace.plots.site_words import markup_safe

GREY = "#6b7078"
# These three fonts have the same widths, and nearly every computer has one of them.
FONT = "Helvetica, Arial, 'Liberation Sans', sans-serif"
_NAMESPACES = 'xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink"'
# Widths of characters as shares of the font's size, each the most in its group.
_WIDTHS = ((" .,:;'|!ijlftI", 0.3), ("r()-", 0.34), ("mwMW%@", 0.95))
_SMALL_WIDTH, _CAPITAL_WIDTH, _FOREIGN_WIDTH, _BOLD_FACTOR = 0.56, 0.75, 0.7, 1.08
_HALF_CAPITAL_HEIGHT = 0.36


def element(tag: str, inside: str = "", /, **attributes: object) -> str:
    """An underscore in an attribute's name stands for a hyphen, or is dropped at its end."""
    written = "".join(
        f' {name.rstrip("_").replace("_", "-")}="{_value(value)}"'
        for name, value in attributes.items()
        if value is not None
    )
    return f"<{tag}{written}>{inside}</{tag}>" if inside else f"<{tag}{written}/>"


def picture(size: ArrayLike, parts: Iterable[str]) -> str:
    """A whole picture of a width and a height, on white."""
    width, height = np.asarray(size, float).round(2)
    return (
        f'<svg {_NAMESPACES} width="{width:g}mm" height="{height:g}mm" '
        f'viewBox="0 0 {width:g} {height:g}" font-family="{FONT}" stroke-linejoin="round">'
        f"{rectangle([[0, 0], [width, height]], fill='white')}{''.join(parts)}</svg>"
    )


def clipped(box: ArrayLike, parts: Iterable[str]) -> str:
    """Parts that show only inside a (2, 2) box."""
    (x, y), (right, bottom) = np.asarray(box, float)
    view = " ".join(map(_value, (x, y, right - x, bottom - y)))
    return element(
        "svg", "".join(parts), x=x, y=y, width=right - x, height=bottom - y, viewBox=view
    )


def rectangle(box: ArrayLike, fill: str = "none", **look: object) -> str:
    (x, y), (right, bottom) = np.sort(np.asarray(box, float), axis=0)
    return element("rect", x=x, y=y, width=right - x, height=bottom - y, fill=fill, **look)


def path(lines: Iterable[ArrayLike], fill: str = "none", **look: object) -> str:
    """Lines through (n, 2) points. Where filled rings lie inside each other, they make holes."""
    steps = "".join(
        "M" + " ".join(f"{number:g}" for number in np.asarray(line, float).round(2).ravel())
        for line in lines
    )
    return element("path", d=steps, fill=fill, **{"fill_rule": "evenodd"} | look) if steps else ""


def marker(shape: str, spot: ArrayLike, radius: float, **look: object) -> str:
    """A circle, or another shape that looks about as large."""
    x, y = np.asarray(spot, float)
    if shape == "circle":
        return element("circle", cx=x, cy=y, r=radius, **look)
    points = " ".join(map(_value, np.add([x, y], shape_corners(shape) * [radius, -radius]).ravel()))
    return element("polygon", points=points, **look)


def line(*points: ArrayLike, width: float = 0.18, colour: str = INK) -> str:
    return path([np.array(points)], stroke=colour, stroke_width=width)


def text(
    words: str,
    at: ArrayLike,
    size: float,
    *,
    anchor: str = "start",
    bold: bool = False,
    colour: str = INK,
    upward: bool = False,
    kind: str | None = None,
) -> str:
    """Words whose capitals are centred on the height of `at`. `kind` is the element's class."""
    x, y = np.asarray(at, float)
    return element(
        "text",
        html.escape(markup_safe(words)),
        x=x,
        y=y + _HALF_CAPITAL_HEIGHT * size,
        font_size=size,
        font_weight="bold" if bold else None,
        text_anchor=None if anchor == "start" else anchor,
        fill=colour,
        transform=f"rotate(-90 {_value(x)} {_value(y)})" if upward else None,
        class_=kind,
    )


def width_of(words: str, size: float, *, bold: bool = False) -> float:
    """An estimate that errs on the wide side."""
    return size * sum(map(_character_width, words)) * (_BOLD_FACTOR if bold else 1)


def shortened(words: str, size: float, room: float, *, bold: bool = False) -> str:
    """The words, or as many of their letters as fit before an ellipsis."""
    if width_of(words, size, bold=bold) <= room:
        return words
    while words and width_of(words + "…", size, bold=bold) > room:
        words = words[:-1]
    return words.rstrip() + "…"


def wrapped(words: str, size: float, room: float, most: int, *, bold: bool = False) -> list[str]:
    """The words on at most so many lines."""
    lines = [""]
    for word in words.split():
        longer = f"{lines[-1]} {word}".strip()
        if lines[-1] and len(lines) < most and width_of(longer, size, bold=bold) > room:
            lines.append(word)
        else:
            lines[-1] = longer
    return [shortened(each, size, room, bold=bold) for each in lines]


def stacked(pictures: Sequence[str], size: tuple[float, float]) -> str:
    """One picture of several that are all of a size, each below the last."""
    if len(pictures) == 1:
        return pictures[0]
    width, height = size
    # Inside another picture, a length in "mm" would be counted in pixels.
    outer, inner = (f'width="{width:g}{unit}" height="{height:g}{unit}"' for unit in ("mm", ""))
    parts = [
        each.replace(outer, f'y="{index * height:g}" {inner}', 1)
        for index, each in enumerate(pictures)
    ]
    return picture([width, height * len(pictures)], parts)


def _character_width(character: str) -> float:
    for group, width in _WIDTHS:
        if character in group:
            return width
    if unicodedata.east_asian_width(character) in "WF" or character == "…":
        return 1.1
    if character.isupper():
        return _CAPITAL_WIDTH
    return _SMALL_WIDTH if character.isascii() else _FOREIGN_WIDTH


def _value(value: object) -> str:
    return f"{round(value, 3) + 0.0:g}" if isinstance(value, float) else str(value)
