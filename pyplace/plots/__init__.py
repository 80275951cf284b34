"""Plotly figures, shared by scripts, reports and the dashboard. Each function returns one."""

from pyplace.plots.charts import STYLES as STYLES
from pyplace.plots.charts import (
    convergence,
    errors,
    pcrb_against_power,
    placement,
    scene,
    simulated,
    sizing,
)
from pyplace.plots.charts import drawn_locations as drawn_locations

__all__ = [
    "convergence",
    "errors",
    "pcrb_against_power",
    "placement",
    "scene",
    "simulated",
    "sizing",
]
