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
from pyplace.plots.pairs import sync_error
from pyplace.plots.tracking import route_errors, warning_by_direction

__all__ = [
    "convergence",
    "errors",
    "pcrb_against_power",
    "placement",
    "route_errors",
    "scene",
    "simulated",
    "sizing",
    "sync_error",
    "warning_by_direction",
]
