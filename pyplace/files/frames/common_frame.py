"""The frame that all the files of a scenario share: metres from the origin and above the ground."""

from dataclasses import dataclass, field

import numpy as np

from pyplace.files.frames.crs import CRS_ADVICE
from pyplace.files.tables.options import InputFile
from pyplace.message import Key
from pyplace.scenario import FloatArray, Obstacles, limits
from pyplace.scenario.drawing import Drawing
from pyplace.scenario.frame import FARTHEST_ORIGIN_M, nearest_m, to_local


@dataclass
class CommonFrame:
    """It is filled in as files are read, since one may give the origin and another the ground."""

    origin: tuple[float, float] | None = None
    ground_m: float | None = None
    reach_m: float = FARTHEST_ORIGIN_M  # x and y beyond this are probably on a map grid
    obstacles: Obstacles = field(default_factory=Obstacles)
    stated_drawing: Drawing | None = None  # as the scenario gives it
    drawing: Drawing | None = None  # that of the first CAD file that is read

    def to_local(self, file: InputFile, horizontal: FloatArray, *, geographic: bool) -> FloatArray:
        """(n, 2) metres from the origin, given either those or latitudes and longitudes."""
        if geographic:
            return self._projected(file, horizontal)
        if self.origin is not None and (apart_m := nearest_m(horizontal)) > self.reach_m:
            raise file.fault(
                f"its x and y are read as metres from the origin, and put it {apart_m / 1000:,.0f} "
                "km from there. " + CRS_ADVICE + " Or remove the origin."
            )
        return horizontal

    def terrain_m(self, local_m: FloatArray) -> FloatArray | None:
        """The ground's elevation at each of (n, 2) positions, or None without terrain."""
        return self.obstacles.core().ground(local_m) if self.obstacles.terrain else None

    def _projected(self, file: InputFile, degrees: FloatArray) -> FloatArray:
        if self.origin is None:
            raise file.fault(
                "it is in latitude and longitude, but the scenario has no origin. Add "
                + Key("origin")
                + " = [latitude, longitude], the place of x = y = 0."
            )
        local_m = to_local(self.origin, degrees)
        if not (distances_m := np.abs(local_m)).max(initial=0) <= limits.MAX_EXTENT_M:
            latitude, longitude = degrees[distances_m.max(axis=1).argmax()]
            raise file.fault(
                f"it reaches {distances_m.max() / 1000:,.0f} km from the origin, at latitude "
                f"{latitude:.6g} and longitude {longitude:.6g}, and the limit is "
                f"{limits.MAX_EXTENT_M / 1000:,.0f} km. Check the origin, and that latitude and "
                "longitude are not swapped."
            )
        return local_m
