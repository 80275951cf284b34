"""The paper's three figures and their numbers, as the files of a comparison's folder."""

from pyplace import plots
from pyplace.accuracy.result import minimised_by
from pyplace.files.writers.html_page import page
from pyplace.files.writers.station_formats import csv_text
from pyplace.files.writers.study_tables import comparison_csv, comparison_latex, scenarios_csv
from pyplace.studies.comparison.comparison import Comparison
from pyplace.studies.comparison.comparisons import Comparisons
from pyplace.text import SQUARE_METRES


def comparison_files(study: Comparison | Comparisons) -> dict[str, bytes]:
    """Each file's content, by its name."""
    texts = _of_one(study) if isinstance(study, Comparison) else _of_many(study)
    texts |= {"table.csv": comparison_csv(study), "table.tex": comparison_latex(study)}
    return {name: text.encode(errors="replace") for name, text in texts.items()} | paper_pdfs(study)


def paper_pdfs(study: Comparison | Comparisons) -> dict[str, bytes]:
    """The figures for a two-column page, by their files' names."""
    from pyplace.plots.for_print.figures import paper_figures

    return {f"{name}.pdf": content for name, content in paper_figures(study).items()}


def _of_many(study: Comparisons) -> dict[str, str]:
    return {
        "pcrb_against_power.html": page("PCRB against power", plots.pcrb_against_power(study)),
        "pcrb_against_power.csv": csv_text(
            ["method", "power_dbm", "pcrb_m2", "pcrb_m2_low", "pcrb_m2_high"],
            [
                (name, power, mean.value, mean.low or "", mean.high or "")
                for name, entry in study.methods.items()
                for power, mean in zip(study.powers_dbm, entry.curve_m2, strict=True)
            ],
        ),
        "scenarios.csv": scenarios_csv(study),
    }


def _of_one(comparison: Comparison) -> dict[str, str]:
    results = {name: entry.result for name, entry in comparison.methods.items()}
    curves = [entry.curve_m2 for entry in comparison.methods.values()]
    in_m2 = all(minimised_by(result).unit == SQUARE_METRES for result in results.values())
    return {
        "convergence.html": page("Convergence", plots.convergence(comparison)),
        "convergence.csv": csv_text(
            ["method", "iteration", "value_m2" if in_m2 else "value", "objective"],
            [
                (name, *step, minimised_by(result).name)
                for name, result in results.items()
                for step in enumerate(result.history)
            ],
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
