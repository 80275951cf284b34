"""Brings every file of a scenario into one frame: metres from the origin, and above the ground."""

from dataclasses import dataclass, field

import numpy as np

from pyplace.files.frames.crs import CRS_ADVICE
from pyplace.files.frames.heights import site_heights, track_heights
from pyplace.files.frames.layers import counted
from pyplace.files.frames.points import Points
from pyplace.files.remarks import Remarks
from pyplace.files.source import Source
from pyplace.scenario import FloatArray, Obstacles, limits
from pyplace.scenario.among_obstacles import onto_roofs
from pyplace.scenario.deployment import StationList
from pyplace.scenario.frame import FARTHEST_ORIGIN_M, nearest_m, to_local


@dataclass
class Survey:
    origin: tuple[float, float] | None
    ground_m: float | None
    reach_m: float = FARTHEST_ORIGIN_M
    obstacles: Obstacles = field(default_factory=Obstacles)

    def project(self, source: Source, degrees: FloatArray) -> FloatArray:
        if self.origin is None:
            raise source.fault(
                "it is in latitude and longitude, but the scenario has no origin. Add "
                "origin = [latitude, longitude], the place of x = y = 0."
            )
        local_m = to_local(self.origin, degrees)
        if not (distances_m := np.abs(local_m)).max(initial=0) <= limits.MAX_EXTENT_M:
            latitude, longitude = degrees[distances_m.max(axis=1).argmax()]
            raise source.fault(
                f"it reaches {distances_m.max() / 1000:,.0f} km from the origin, at latitude "
                f"{latitude:.6g} and longitude {longitude:.6g}, and the limit is "
                f"{limits.MAX_EXTENT_M / 1000:,.0f} km. Check the origin, and that latitude and "
                "longitude are not swapped."
            )
        return local_m

    def local(self, source: Source, ground: FloatArray, *, geographic: bool) -> FloatArray:
        if geographic:
            return self.project(source, ground)
        if self.origin is not None and (apart_m := nearest_m(ground)) > self.reach_m:
            raise source.fault(
                f"its x and y are read as metres from the origin, and put it {apart_m / 1000:,.0f} "
                f"km from there. {CRS_ADVICE} Or remove the origin."
            )
        return ground

    def track(self, track: Points, height_m: float | None, remarks: Remarks) -> FloatArray:
        """The (n, 3) rows of a cleaned history."""
        ground = self.local(track.source, track.ground, geographic=track.geographic)
        if height_m is None:
            heights_m, self.ground_m = track_heights(
                track, self.ground_m, self._terrain_m(ground), remarks
            )
        else:
            heights_m = np.full(len(ground), height_m)
            remarks.note(
                "heights_given", f"Every row is at height_m, {height_m:g} m above the ground."
            )
        return np.column_stack([ground, heights_m])

    def sites(self, sites: Points, height_m: float | FloatArray, remarks: Remarks) -> StationList:
        """Stations or candidates. Every row counts, so none is dropped.

        Rows without a height take `height_m`, which is one for all or one for each. If no row has
        any, the positions are (n, 2).
        """
        self.check_rows(sites)
        positions = self.local(sites.source, sites.ground, geographic=sites.geographic)
        sites.source.remark_on_encoding(sites.names, remarks)
        heights_m = site_heights(sites, self.ground_m, self._terrain_m(positions), remarks)
        if heights_m is not None:
            if (blank := np.isnan(heights_m)).any():
                first = int(blank.argmax())
                if np.ndim(height_m) and np.size(height_m) < len(blank):
                    raise sites.fault(first, "it has no height. Give it one, or give one height_m.")
                masts = np.column_stack([positions, np.resize(height_m, len(blank))])
                heights_m = np.where(blank, onto_roofs(masts, self.obstacles)[:, 2], heights_m)
                remarks.note(
                    "blank_heights",
                    f"height_m serves for {counted(int(blank.sum()), 'row without a height')}, "
                    f"such as {sites.place(first)}.",
                )
            positions = np.column_stack([positions, heights_m])
        azimuths = sites.azimuths_deg
        if azimuths is not None and np.isnan(azimuths).any():
            if not np.isnan(azimuths).all():
                lacking = sites.place(int(np.isnan(azimuths).argmax()))
                remarks.warn(
                    "azimuths_left_out",
                    f"The azimuths were left out, since {lacking} has none.",
                    "Give every row one, in degrees.",
                )
            azimuths = None
        return StationList(
            positions, tuple(sites.names), None if azimuths is None else azimuths % 360
        )

    def _terrain_m(self, spots: FloatArray) -> FloatArray | None:
        return self.obstacles.core().ground(spots) if self.obstacles.terrain else None

    def check_rows(self, sites: Points) -> None:
        for key, (values, low, high) in sites.values().items():
            faulty = ~((low <= values) & (values <= high))
            if key in ("height", "cost"):
                faulty &= ~sites.is_blank(key)
            elif key == "azimuth":  # "omni" is no reason to refuse a table.
                faulty &= ~np.isnan(values)
            if faulty.any():
                row = int(faulty.argmax())
                advice = sites.range_advice() or "Mend it, or remove the row."
                raise sites.fault(row, f"{sites.describe(row, key)}. {advice}")
        at_zero = ~sites.ground.any(axis=1)
        if sites.geographic and at_zero.any() and max(map(abs, self.origin or (0, 0))) >= 1:
            raise sites.fault(int(at_zero.argmax()), "it lies at 0, 0. Mend it, or remove the row.")
