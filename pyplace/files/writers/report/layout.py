"""The look of a report on the screen and on A4, and the HTML of its sections and tables."""

import html
import re
from collections.abc import Sequence
from typing import Any

from pyplace.files.writers.html_page import page
from pyplace.layout import Table, as_html
from pyplace.plots.drawing.sheets import PAPER_MM, today
from pyplace.plots.drawing.svg import FONT
from pyplace.plots.site_words import markup_safe

TEXT_WIDTH_PX = 680  # 180 mm
_MOST_UNBROKEN_ROWS = 12  # A longer table may run from one page onto the next.
_LONGEST_FOOTER, _LONGEST_UNBROKEN_WORD = 70, 20  # in characters
_NUMBER = re.compile(
    r"(just |under |over )*[-−]?[\d,.e-]+( ?(%|°|s|m|m²|km²|dBm?))?( to .*)?|[–-]|"
)
_STYLE = f"""
@page {{ size: A4; margin: 15mm 15mm 17mm }}
@page wide {{ size: A4 landscape; margin: 12mm 12mm 16mm }}
@page sheet {{
  size: A4 landscape; margin: 0; @bottom-left {{ content: none }} @bottom-right {{ content: none }}
}}
html {{ background: white }}
body {{ font: 13.5px/1.4 {FONT}; color: #22262b; max-width: none; margin: 0; padding: 2rem 0 }}
body {{ overflow-wrap: anywhere; print-color-adjust: exact; -webkit-print-color-adjust: exact }}
.text {{ max-width: {TEXT_WIDTH_PX + 140}px; margin: 0 auto; padding: 0 1rem }}
.wide {{ max-width: 273mm; margin: 0 auto; padding: 0 1rem }}
.sheet {{ max-width: {PAPER_MM[0]:g}mm; margin: 1rem auto }}
.sheet > svg, .map > svg {{ display: block; width: 100%; height: auto }}
header {{ border-bottom: 2px solid #22262b; padding-bottom: 0.5em; margin-bottom: 1em }}
header p {{ color: #4a4f57; margin: 0 }}
h1 {{ font-size: 2em; line-height: 1.15; margin: 0 0 0.15em }}
h2 {{ font-size: 1.2em; color: #0b5a8c; margin: 1.15em 0 0.35em; break-after: avoid }}
p, table {{ margin: 0.35em 0 }}
tr, .map, .figure, section:not(.long, .warnings) {{ break-inside: avoid }}
table {{ width: 100% }}
td, th {{ padding: 0.2em 0.9em 0.2em 0; vertical-align: top }}
:is(td, th):last-child {{ padding-right: 0 }}
th {{ vertical-align: bottom; border-bottom-color: #22262b; overflow-wrap: normal }}
td.number, th.number {{ text-align: right; overflow-wrap: normal }}
td.number {{ white-space: nowrap }}
td.word {{ overflow-wrap: normal }}
.number + :not(.number) {{ padding-left: 0.6em }}
.verdict {{ border-left: 5px solid #6b7078; padding: 0.3em 0.9em; background: #f2f4f6 }}
.verdict p:first-child {{ font-size: 1.3em; font-weight: 600 }}
.verdict.good {{ border-color: #0b5a8c }}
.verdict.bad {{ border-color: #b2182b }}
.areas td:is(:first-child, :last-child), .bill tr:last-child td {{ font-weight: 600 }}
.bill tr:nth-last-child(2) td {{ border-bottom-color: #22262b }}
.warnings p {{ padding: 0.3em 0.7em; break-inside: avoid }}
.stations, details {{ overflow-x: auto }}
.labelled td:first-child {{ width: 9.5em; font-weight: 600 }}
.small {{ font-size: 0.9em; color: #4a4f57 }}
details {{ margin: 1.5em 0 }}
@media print {{
  body {{ font-size: 11.5px; line-height: 1.32; padding: 0 }}
  .text, .wide {{ max-width: none; padding: 0 }}
  .wide {{ page: wide; font-size: 10.5px }}
  .sheet {{ page: sheet; margin: 0; height: {PAPER_MM[1] - 0.5:g}mm; overflow: hidden }}
  .sheet + .sheet {{ break-before: page }}
  .sheet > svg {{ width: {PAPER_MM[0]:g}mm; height: {PAPER_MM[1]:g}mm }}
  .stations {{ overflow: visible }}
  details {{ display: none }}
}}
"""


def report_page(title: str, *parts: Any) -> str:
    """Each printed page has the title and its number at its foot."""
    short = markup_safe(title if len(title) <= _LONGEST_FOOTER else title[:_LONGEST_FOOTER] + "…")
    # In a style sheet, only an escape keeps a user's text from ending its string.
    words = "".join(f"\\{ord(character):06x} " for character in f"{short} · {today()}")
    look = f"font: 9px {FONT}; color: #6b7078"
    footer = (
        f'@page {{ @bottom-left {{ content: "{words}"; {look} }} '
        f'@bottom-right {{ content: "Page " counter(page) " of " counter(pages); {look} }} }}'
    )
    return page(title, *parts, style=footer + _STYLE, has_heading=False)


def header(title: str, subject: str) -> str:
    return f"<header><h1>{_escaped(title)}</h1>{as_html([f'{subject} · {today()}'])}</header>"


def block(kind: str, body: str) -> str:
    return f'<div class="{kind}">{body}</div>' if body else ""


def section(heading: str, kind: str, *parts: str | Table) -> str:
    """Each part is a table or trusted HTML. A section with nothing in it is left out."""
    if any(isinstance(part, Table) and len(part.rows) > _MOST_UNBROKEN_ROWS for part in parts):
        kind += " long"
    body = "".join(_table(part) if isinstance(part, Table) else part for part in parts)
    return f'<section class="{kind}"><h2>{_escaped(heading)}</h2>{body}</section>' if body else ""


def appendix(warnings: Sequence[tuple[str, str]], notes: Sequence[tuple[str, str]]) -> str:
    """Remarks on how the input was read, each with its subject."""
    doubts = block("warnings", as_html([f"{subject}: {words}" for subject, words in warnings]))
    heading = "Appendix: how the input was read"
    return block("text", section(heading, "appendix labelled", doubts, Table((), notes)))


def figure(drawn: Any, height_px: int = 400) -> list[Any]:
    """The parts of a page that show one of Plotly's figures as wide as the printed text."""
    drawn.update_layout(width=TEXT_WIDTH_PX, height=height_px, font={"size": 11, "family": FONT})
    return ['<div class="figure">', drawn, "</div>"]


def figure_section(
    heading: str, drawn: Any, *parts: str | Table, height_px: int = 400
) -> list[Any]:
    """The parts of a page for a heading, a figure, and then tables or trusted HTML."""
    after = "".join(_table(part) if isinstance(part, Table) else part for part in parts)
    return [
        f"<section><h2>{_escaped(heading)}</h2>",
        *figure(drawn, height_px),
        "</section>",
        after,
    ]


def _table(table: Table) -> str:
    """Columns of numbers are set to the right. Only a very long word may be broken."""
    if not table.rows:
        return ""
    kinds = []
    for column in zip(*table.rows, strict=True):
        if table.header and all(map(_NUMBER.fullmatch, column)):
            kinds.append(' class="number"')
        else:
            longest = max((len(word) for cell in column for word in cell.split()), default=0)
            kinds.append(' class="word"' if longest <= _LONGEST_UNBROKEN_WORD else "")

    def row(tag: str, cells: Any) -> str:
        pairs = zip(cells, kinds, strict=True)
        return (
            f"<tr>{''.join(f'<{tag}{kind}>{_escaped(cell)}</{tag}>' for cell, kind in pairs)}</tr>"
        )

    head = f"<thead>{row('th', table.header)}</thead>" if table.header else ""
    return (
        f"<table>{head}<tbody>{''.join(row('td', cells) for cells in table.rows)}</tbody></table>"
    )


def _escaped(text: str) -> str:
    return html.escape(markup_safe(text))
