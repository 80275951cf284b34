"""A table for LaTeX's \\input, which needs no package. Users' text stays text."""

import math
import unicodedata
from collections.abc import Collection, Sequence

import numpy as np

from pyplace.studies.comparison.columns import DECIBELS, Column, Mean, split_at_gaps
from pyplace.text import printable

_GREEK = (
    "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi - pi rho varsigma "
    "sigma tau upsilon varphi chi psi omega"
)
_SPECIAL = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    **{character: f"{{{character}}}" for character in "[]*`'-"},  # an argument, or a ligature
    **{chr(ord("α") + i): f"$\\{name}$" for i, name in enumerate(_GREEK.split()) if name != "-"},
    **{
        letter: f"$\\{name}$"
        for letter, name in zip(
            "ΓΔΘΛΞΠΣΦΨΩ±×µ",
            [
                "Gamma",
                "Delta",
                "Theta",
                "Lambda",
                "Xi",
                "Pi",
                "Sigma",
                "Phi",
                "Psi",
                "Omega",
                "pm",
                "times",
                "mu",
            ],
            strict=True,
        )
    },
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"{\ttfamily\char34}",
    "²": "$^2$",
    "–": "--",
    "—": "---",
    "ß": r"\ss{}",
    "ø": r"\o{}",
    "Ø": r"\O{}",
    "æ": r"\ae{}",
    "ł": r"\l{}",
    "Ł": r"\L{}",
}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)
_MARK = r"$^\dagger$"


def latex_text(text: str) -> str:
    return "".join(map(_character, unicodedata.normalize("NFC", printable(text))))


def _character(character: str) -> str:
    if character in _SPECIAL or character.isascii():
        return _SPECIAL.get(character, character)
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and letter.isalpha() and marks and all(m in _ACCENTS for m in marks):
        for mark in marks:
            letter = f"\\{_ACCENTS[mark]}{{{letter}}}"
        return letter
    # pdfLaTeX would stop at it, so that prints its code. XeLaTeX and LuaLaTeX print it.
    return f"\\ifdefined\\Umathcode{{}}{character}\\else{{[U+{ord(character):04X}]}}\\fi{{}}"


def latex_table(columns: Sequence[Column], caption: str, marked: Collection[int] = ()) -> str:
    """One `tabular`, or two if the gaps stand apart. The `marked` rows break the site's rules."""
    counts = [cell.count for column in columns for cell in column.cells if isinstance(cell, Mean)]
    tables = [_tabular(part, marked, max(counts, default=0)) for part in split_at_gaps(columns)]
    text = f"% {printable(caption)}\n" + "\\par\\medskip\n".join(tables)
    if marked:
        text += f"\\par\\smallskip\n{_MARK}Breaks the site's rules.\n"
    return text


def _tabular(columns: Sequence[Column], marked: Collection[int], total: int) -> str:
    exponents = [_exponent(column) for column in columns]
    units = []
    for column, exponent in zip(columns, exponents, strict=True):
        power = f"$10^{{{exponent}}}$\\," if exponent else ""
        units.append(f"({power}{latex_text(column.printed_unit)})" if column.unit else "")
    rows = []
    for row in range(len(columns[0].cells)):
        first, *rest = (_cell(c, row, e, total) for c, e in zip(columns, exponents, strict=True))
        rows.append([first + _MARK if row in marked else first, *rest])
    head = [[latex_text(column.heading) for column in columns], units]
    sides = "".join("l" if isinstance(column.cells[0], str) else "r" for column in columns)
    lines = [
        f"\\begin{{tabular}}{{{sides}}}",
        r"\hline",
        *(" & ".join(cells) + r" \\" for cells in head),
        r"\hline",
        *(" & ".join(cells) + r" \\" for cells in rows),
        r"\hline",
        r"\end{tabular}",
    ]
    return "\n".join(lines) + "\n"


def _exponent(column: Column) -> int:
    """The power of ten that goes into the heading of a column of small numbers."""
    numbers = [cell.value if isinstance(cell, Mean) else cell for cell in column.cells]
    sizes = [each for each in numbers if isinstance(each, float) and 0 < each < math.inf]
    if not column.unit.startswith("m") or not sizes or max(sizes) >= 0.01:
        return 0
    return math.floor(math.log10(max(sizes)))


def _cell(column: Column, row: int, exponent: int, total: int) -> str:
    def number(value: float) -> str:
        if math.isinf(value):
            return r"\infty"
        if not column.unit:  # A setting or a count, which rounding could confuse with the next.
            return np.format_float_positional(value, 10, fractional=False, trim="-")
        if column.unit in DECIBELS:
            return f"{value:.2f}"
        value = column.printed(value) / 10.0**exponent
        if value == 0 or 1e-4 <= abs(value) < 1e6:
            return f"{value:.{max(2 - math.floor(math.log10(abs(value) or 1)), 0)}f}"
        digits, _, power = f"{value:.2e}".partition("e")
        return f"{digits} \\times 10^{{{int(power)}}}"

    cell = column.cells[row]
    if cell is None or isinstance(cell, str):
        return latex_text(cell or column.blank(row)) or "--"
    if not isinstance(cell, Mean):
        return f"${number(cell)}$"
    text = number(cell.value)
    if cell.low is not None and cell.high is not None and column.unit in DECIBELS:
        text += f" \\pm {number(cell.high - cell.value)}"
    elif cell.low is not None and cell.high is not None:
        text += f"\\ [{number(cell.low)}, {number(cell.high)}]"
    return f"${text}$" if cell.count == total else f"${text}$ ($n = {cell.count}$)"
