"""Pages and Plotly's figures as PDF, SVG or PNG."""

import base64
from importlib import resources
from typing import Any

from pyplace.files.writers import chrome
from pyplace.files.writers.html_page import page

PICTURE_SUFFIXES = (".pdf", ".svg", ".png")
XML_HEADER = '<?xml version="1.0" encoding="UTF-8"?>\n'
_PX_PER_MM = 96 / 25.4
_PAGE_WIDTH_PX = 1123  # A sheet of A4 on its side then has its true size.
_FIGURE_PX = (1000, 620)  # for a figure that states no size of its own
_PNG_SCALE, _MOST_PNG_PIXELS = 2.0, 60_000_000
_BARE = "body { max-width: none; margin: 0; padding: 0 } body svg { display: block }"


def page_as(suffix: str, html: str) -> bytes:
    """As SVG or PNG, it is one tall picture of the whole page."""
    with chrome.opened(html, _PAGE_WIDTH_PX) as tab:
        _run(tab, "freezeFigures")
        if suffix == ".svg":
            return _svg_file(_run(tab, "pageToSvg"))
        if suffix == ".pdf":
            return tab.pdf()
        return _png(tab, _PAGE_WIDTH_PX, tab.evaluate("document.documentElement.scrollHeight"))


def figure_as(suffix: str, figure: Any) -> bytes:
    from plotly.graph_objects import Figure

    width, height = figure.layout.width or _FIGURE_PX[0], figure.layout.height or _FIGURE_PX[1]
    sized = Figure(figure).update_layout(width=width, height=height)
    paper = f"@page {{ size: {width}px {height}px; margin: 0 }}"
    paper += f" html {{ height: {height - 1}px; overflow: hidden }}"  # Rounding could add a page.
    html = page("Figure", sized, style=_BARE + paper, has_heading=False)
    with chrome.opened(html, round(width)) as tab:
        (picture,) = _run(tab, "freezeFigures")
        if suffix == ".svg":
            return _svg_file(picture)
        return tab.pdf() if suffix == ".pdf" else _png(tab, width, height)


def svg_as_png(picture: str, size_mm: tuple[float, float]) -> bytes:
    width, height = (_PX_PER_MM * side for side in size_mm)
    with chrome.opened(page("", picture, style=_BARE, has_heading=False), round(width)) as tab:
        return _png(tab, width, height)


def _png(tab: chrome.Tab, width: float, height: float) -> bytes:
    return tab.png(width, height, min(_PNG_SCALE, (_MOST_PNG_PIXELS / width / height) ** 0.5))


def _svg_file(picture: str) -> bytes:
    return (XML_HEADER + picture).encode(errors="replace")


def _run(tab: chrome.Tab, function: str) -> Any:
    script = resources.files("pyplace.files.writers").joinpath("page_to_svg.js").read_bytes()
    address = f"data:text/javascript;base64,{base64.b64encode(script).decode()}"
    return tab.evaluate(f"import('{address}').then(module => module.{function}())")
