"""The paper's three figures and their numbers, as the files of a comparison's folder."""

from pyplace import plots
from pyplace.accuracy.result import minimised_by
from pyplace.files.writers.html_page import page
from pyplace.files.writers.station_formats import csv_text
from pyplace.studies.comparison.comparison import Comparison
from pyplace.text import SQUARE_METRES


def comparison_files(comparison: Comparison) -> dict[str, str]:
    """Each file's text, by its name."""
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
