"""What the printed figures share: their size, their type, each method's look, and the legend."""

import io
import math
import textwrap
import threading
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from matplotlib import font_manager, style, ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from pyplace.text import printable

WIDTH_IN, TYPE_PT = 3.48, 8  # a column of an IEEE paper, and the size of its captions
POINTS_PER_INCH = 72
# Matplotlib ships these. The first is like Times.
_FAMILIES = ("STIXGeneral", "DejaVu Serif", "DejaVu Sans")
_SETTINGS = {
    "font.size": TYPE_PT,
    "axes.titlesize": TYPE_PT,
    "axes.titlepad": 3,
    "axes.linewidth": 0.6,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-9, 9),
    "grid.color": "0.88",
    "grid.linewidth": 0.4,
    "lines.linewidth": 1.0,
    "lines.markersize": 4.5,
    "lines.markeredgewidth": 0.8,
    "pdf.fonttype": 42,  # TrueType, since publishers refuse Type 3.
    "text.parse_math": False,  # A user's name may hold dollar signs.
    "figure.constrained_layout.h_pad": 0.03,
    "figure.constrained_layout.hspace": 0.08,
    "figure.constrained_layout.w_pad": 0.03,
}
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_LONGEST_LINE = 30  # Even 30 of the widest letters fit across the column.
_MOST_LEGEND_COLUMNS = 3
# Matplotlib's settings belong to the whole process.
_DRAWING = threading.Lock()


class Look(NamedTuple):
    """No two have the same dashes or the same marker, so none depends on its colour."""

    colour: str
    dashes: tuple[float, ...]
    marker: str
    is_filled: bool = False

    def line(self) -> dict[str, Any]:
        return {
            "color": self.colour,
            "linestyle": (0, self.dashes) if self.dashes else "-",
            "marker": self.marker,
            "markerfacecolor": self.colour if self.is_filled else "none",
        }


_LOOKS = {
    "search": Look("#005A8E", (), "D"),
    "inner": Look("#B54E00", (5, 1.5), "s"),
    "ring": Look("#007A59", (1, 1.3), "^"),
    "weber": Look("#9C4F7A", (5, 1.3, 1, 1.3), "x"),
}
_OWN_LOOKS = (
    Look("#000000", (2.5, 1.3), "o"),
    Look("#8A6200", (9, 2), "v"),
    Look("#4B3F99", (5, 1.3, 1, 1.3, 1, 1.3), "+"),
    Look("#555555", (2.5, 3.5), "p"),
    Look("#8C1D1D", (9, 1.3, 2.5, 1.3), "<"),
    Look("#1F6F78", (1, 3.5), ">"),
)


def looks_of(names: Iterable[str]) -> dict[str, Look]:
    """Past six of a user's own methods, the looks come round again with filled markers."""
    names = list(names)
    own = [name for name in names if name not in _LOOKS]
    looks = dict(_LOOKS)
    for number, name in enumerate(own):
        turn, index = divmod(number, len(_OWN_LOOKS))
        dashes = _OWN_LOOKS[(index + turn) % len(_OWN_LOOKS)].dashes
        looks[name] = _OWN_LOOKS[index]._replace(dashes=dashes, is_filled=turn % 2 == 1)
    return {name: looks[name] for name in names}


def as_pdf(draw: Callable[[], Figure], names: Iterable[str]) -> bytes:
    """Draws under these settings, whatever the user's own are. `names` are texts that it shows."""
    with _DRAWING:
        families = [*_FAMILIES, *filter(None, map(_family_with, dict.fromkeys("".join(names))))]
        settings: Any = {**_SETTINGS, "font.family": list(dict.fromkeys(families))}
        with style.context(["default", settings]):
            file = io.BytesIO()
            draw().savefig(file, format="pdf", metadata={"CreationDate": None})
    return file.getvalue()


@lru_cache(maxsize=1024)
def _family_with(character: str) -> str | None:
    """A font on this machine that has it, for scripts that Matplotlib's own fonts lack."""
    fonts = font_manager.fontManager.ttflist
    upright = [font for font in fonts if (font.weight, font.style) == (400, "normal")]
    for family in (*_FAMILIES, *sorted({font.name for font in upright})):
        if family.startswith("Last Resort") or "Emoji" in family:  # boxes, and bitmaps
            continue
        path = font_manager.findfont(font_manager.FontProperties(family=[family]))
        if font_manager.get_font(path).get_char_index(ord(character)):
            return family
    return None


def label(text: str) -> str:
    """A name as it can be printed. A character that no font has is given by its code."""
    spelt = "".join(c if _family_with(c) else f"[U+{ord(c):04X}]" for c in printable(text))
    return textwrap.fill(spelt, _LONGEST_LINE)


def new_figure(height_in: float) -> Figure:
    figure = Figure((WIDTH_IN, height_in), dpi=4 * POINTS_PER_INCH, layout="constrained")
    FigureCanvasAgg(figure)  # to measure texts
    return figure


def add_legend(figure: Figure, entries: Sequence[tuple[Artist, str]], handle_em: float) -> None:
    """Above the axes, where it hides nothing. The figure grows to make room."""
    handles, labels = zip(*entries, strict=True)
    for columns in range(_MOST_LEGEND_COLUMNS, 0, -1):
        legend = figure.legend(
            handles,
            labels,
            loc="outside upper center",
            ncols=columns,
            frameon=False,
            handlelength=handle_em,
            handletextpad=0.4,
            columnspacing=1.0,
            labelspacing=0.3,
            borderpad=0.0,
            borderaxespad=0.3,
        )
        width_in, height_in = (side / figure.dpi for side in legend.get_window_extent().size)
        if width_in < WIDTH_IN - 0.05 or columns == 1:
            break
        legend.remove()
    figure.set_figheight(figure.get_figheight() + height_in)


def scientific(value: float) -> str:
    """Such as 2×10⁻⁴. The exponent is in characters of its own, and so in the same type."""
    digits, _, exponent = f"{value:.2e}".partition("e")
    power = "10" + str(int(exponent)).translate(_SUPERSCRIPTS)
    return power if float(digits) == 1 else f"{float(digits):g}×{power}"


def scale_values(axes: Axes, name: str, unit: str, values: Sequence[float]) -> None:
    """The upright axis: logarithmic for a decade or more, and else in a power of ten."""
    finite = [value for value in values if 0 < value < math.inf] or [1.0]
    decades = math.log10(max(finite) / min(finite))
    if decades >= 1:
        axes.set_yscale("log")
        steps = (1, 2, 5) if decades < 2 else (1,)
        axes.yaxis.set_major_locator(ticker.LogLocator(subs=steps, numticks=7))
        axes.yaxis.set_major_formatter(lambda value, _: scientific(value))
        axes.yaxis.set_minor_formatter(ticker.NullFormatter())
    elif abs(exponent := math.floor(math.log10(max(finite)))) > 1:

        def scaled(value: float, _: float) -> str:
            ticks = np.asarray(axes.get_yticks()) / 10.0**exponent
            digits = next(
                (n for n in range(12) if np.abs(ticks.round(n) - ticks).max() < 1e-12), 12
            )
            return f"{value / 10.0**exponent:.{digits}f}"

        axes.yaxis.set_major_formatter(scaled)
        unit = f"{scientific(10.0**exponent)} {unit}"
    axes.set_ylabel(f"{name} ({unit})" if len(name) < 10 else f"{name}\n({unit})")
    axes.grid(True)
