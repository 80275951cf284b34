"""Self-contained HTML: a page, and the figures of a study with their numbers."""

from typing import Any

from pyplace import plots
from pyplace.accuracy.result import minimised_by
from pyplace.files.writers.station_formats import csv_text
from pyplace.studies.comparison.comparison import Comparison
from pyplace.text import SQUARE_METRES

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; max-width: 60rem; margin: 2rem auto; padding: 0 1rem }
table { border-collapse: collapse; margin: 1rem 0; font-variant-numeric: tabular-nums }
td, th { padding: 0.2rem 0.8rem; border-bottom: 1px solid #ddd; text-align: left }
.warnings p { background: #fff4d6; padding: 0.5rem 0.8rem; border-radius: 4px }
"""


def page(title: str, *parts: Any, style: str = "") -> str:
    """Each part is trusted HTML or a figure. Plotly itself is included once."""
    body, library = [], True
    for part in parts:
        if not isinstance(part, str):
            part = part.to_html(
                config={"displaylogo": False},
                full_html=False,
                include_plotlyjs=library,
                default_height="540px",
            )
            library = False
        body.append(part)
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{title}</title><style>{_STYLE}{style}</style></head>\n"
        f"<body><h1>{title}</h1>\n{''.join(body)}</body></html>\n"
    )


def comparison_files(comparison: Comparison) -> dict[str, str]:
    """The paper's three figures and their numbers, by file name."""
    results = {name: entry.result for name, entry in comparison.methods.items()}
    curves = [entry.curve_m2 for entry in comparison.methods.values()]
    in_m2 = all(minimised_by(result).unit == SQUARE_METRES for result in results.values())
    return {
        "convergence.html": page("Convergence", plots.convergence(comparison)),
        "convergence.csv": csv_text(
            ["method", "iteration", "value_m2" if in_m2 else "value"],
            [(name, *step) for name, r in results.items() for step in enumerate(r.history)],
        ),
        "pcrb_against_power.html": page("PCRB against power", plots.pcrb_against_power(comparison)),
        "pcrb_against_power.csv": csv_text(
            ["power_dbm", *(f"{name}_pcrb_m2" for name in results)],
            zip(comparison.powers_dbm, *curves, strict=True),
        ),
        "placements.html": page("Placements", plots.placement(comparison)),
        "placements.csv": csv_text(
            ["method", "station", "x", "y", "z"],
            [
                (name, number, *xyz)
                for name, result in results.items()
                for number, xyz in enumerate(result.stations.tolist(), start=1)
            ],
        ),
    }
