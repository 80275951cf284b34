"""An HTML page that needs no network."""

import html
from typing import Any

from pyplace.plots.site_words import markup_safe

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; max-width: 60rem; margin: 2rem auto; padding: 0 1rem }
table { border-collapse: collapse; margin: 1rem 0; font-variant-numeric: tabular-nums }
td, th { padding: 0.2rem 0.8rem; border-bottom: 1px solid #ddd; text-align: left }
.warnings p { background: #fff4d6; padding: 0.5rem 0.8rem; border-radius: 4px }
"""


def page(title: str, *parts: Any, style: str = "", has_heading: bool = True) -> str:
    """Each part is trusted HTML or a figure. Plotly itself is included once."""
    title = html.escape(markup_safe(title))
    body, needs_plotly = [f"<h1>{title}</h1>\n"] if has_heading else [], True
    for part in parts:
        if not isinstance(part, str):
            part = part.to_html(
                config={"displaylogo": False},
                full_html=False,
                include_plotlyjs=needs_plotly,
                default_height="540px",
            )
            needs_plotly = False
        body.append(part)
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{title}</title><style>{_STYLE}{style}</style></head>\n"
        f"<body>{''.join(body)}</body></html>\n"
    )
