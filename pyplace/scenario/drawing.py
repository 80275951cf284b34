"""How a CAD drawing's coordinates relate to the scenario's, so that a plan can overlay it."""

import math
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import BeforeValidator

from pyplace.scenario import limits
from pyplace.scenario.fields import FloatArray, between, number, pair
from pyplace.scenario.section import Section

# The metres in each unit that a DXF header can name, by its code in $INSUNITS.
DXF_UNITS_M = {
    **{1: 0.0254, 2: 0.3048, 4: 0.001, 5: 0.01, 6: 1.0, 7: 1000.0, 10: 0.9144, 14: 0.1},
    21: 1200 / 3937,  # the US survey foot
}
_SURVEY_FEET = 21


def spot(value: Any) -> tuple[float, float]:
    x, y = pair(value, "[x, y] in metres")
    reach_m = limits.MAX_COORDINATE_M
    return number(x, -reach_m, reach_m), number(y, -reach_m, reach_m)


Spot = Annotated[tuple[float, float], BeforeValidator(spot)]


def rotation_matrix(angle_deg: float) -> FloatArray:
    """It turns a column of x and y anticlockwise, and is exact for right angles."""
    cos, sin = math.cos(math.radians(angle_deg)), math.sin(math.radians(angle_deg))
    return np.array([[cos, -sin], [sin, cos]]).round(15)


class Drawing(Section, init=False):
    """The coordinates of the CAD drawing that a scenario was read from.

    Attributes:
        unit_m: the metres in one unit of the drawing.
        offset_m: where the scenario's x = y = 0 lies in the drawing, in metres.
        rotation_deg: the angle from the drawing's x axis to the scenario's, anticlockwise.
    """

    heading: ClassVar[str] = "drawing"

    unit_m: Annotated[float, between(1e-6, 1e4)] = 1.0
    offset_m: Spot = (0.0, 0.0)
    rotation_deg: Annotated[float, between(-360, 360)] = 0.0

    @property
    def insunits(self) -> int:
        """The unit's code in a DXF header, or 0 if it has none.

        A map grid's metre differs a little from one on the ground, so a near match counts.
        """
        for code, unit_m in DXF_UNITS_M.items():
            if math.isclose(unit_m, self.unit_m, rel_tol=0.005):
                return _SURVEY_FEET if self.unit_m == DXF_UNITS_M[_SURVEY_FEET] else code
        return 0

    def to_drawing(self, local_m: Any) -> FloatArray:
        """The drawing's own coordinates of the scenario's (..., 2) x and y."""
        turned = np.asarray(local_m, float) @ rotation_matrix(self.rotation_deg).T
        return np.asarray((turned + self.offset_m) / self.unit_m)

    def to_scenario(self, drawn: Any) -> FloatArray:
        """The inverse of `to_drawing`."""
        moved = np.asarray(drawn, float) * self.unit_m - self.offset_m
        return np.asarray(moved @ rotation_matrix(self.rotation_deg))
