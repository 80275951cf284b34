"""How good a placement is: information matrices, objectives and the `Result`."""

from pyplace.accuracy.information import (
    error_map,
    pfim,
    prior_information,
    station_information,
    value_and_gradient,
)

__all__ = ["error_map", "pfim", "prior_information", "station_information", "value_and_gradient"]
