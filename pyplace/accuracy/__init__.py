"""How good a placement is: information matrices, objectives and the `Result`."""

from pyplace.accuracy.batch import values
from pyplace.accuracy.coverage import coverage_map
from pyplace.accuracy.information import (
    error_map,
    line_of_sight,
    pfim,
    prior_information,
    station_information,
    value_and_gradient,
)

__all__ = [
    "coverage_map",
    "error_map",
    "line_of_sight",
    "pfim",
    "prior_information",
    "station_information",
    "value_and_gradient",
    "values",
]
