"""How much of each small group of targets a station of each kind could hear from each site.

A target that a station hears is always counted. Some that it does not hear may be counted too,
since what walls take off a link's reach and the Earth's bulge are left out, and views are widened.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from pyplace.accuracy.rules import Mask, raised
from pyplace.scenario import FloatArray, Scenario, Sensor

if TYPE_CHECKING:
    from scipy.sparse import csr_array

# The compass is cut into this many slices, both for where a target lies and where a station faces.
_SLICES = 72
_SLICE_DEG = 360 / _SLICES
BLOCK = 2048  # targets that are tested together against the sites within their reach
# Lengths are compared in single precision, so each limit is eased by this share and this length.
_SLACK, _SLACK_M = 1e-5, 1e-3


def facings(sensor: Sensor, azimuth_deg: float | None) -> Mask:
    """(slices, ways to face): whether a station that faces so could see into each slice.

    A sensor that sees all round has one slice. With no azimuth, a way to face is any azimuth within
    one slice.
    """
    width_deg = sensor.field_of_view_deg[0] if sensor.field_of_view_deg else 360
    between_deg = 360 / sensor.sectors
    if width_deg >= between_deg:
        return np.ones((1, 1), dtype=bool)
    middles_deg = (np.arange(_SLICES) + 0.5) * _SLICE_DEG
    azimuths_deg = middles_deg if azimuth_deg is None else np.array([azimuth_deg])
    off_deg = (
        middles_deg[:, None] - azimuths_deg + between_deg / 2
    ) % between_deg - between_deg / 2
    doubt_deg = _SLICE_DEG if azimuth_deg is None else _SLICE_DEG / 2
    return np.asarray(np.abs(off_deg) < width_deg / 2 + doubt_deg - 1e-9)


@dataclass(frozen=True)
class Sight:
    """The links from stations of one kind, on (M, 3) spots, to (n, 3) targets in spatial order."""

    scenario: Scenario
    sensor: Sensor
    spots: FloatArray
    targets: FloatArray
    threads: int

    def links(self) -> int:
        """How many must be tested."""
        return sum(BLOCK * len(near) for _, near in self._blocks())

    def heard_by(self, azimuths_deg: list[float | None]) -> NDArray[np.intp]:
        """(n,) how many stations could hear each target, if they face these ways or else any."""
        views = np.array([facings(self.sensor, each).any(axis=1) for each in azimuths_deg])
        counts = np.zeros(len(self.targets), dtype=np.intp)
        for rows, near in self._blocks():
            is_live = self._is_live(rows, near)
            if views.shape[1] > 1:
                targets, spots, slices = self._slices(rows, near, is_live)
                is_live[targets, spots] = views[near[spots], slices]
            counts[rows] = is_live.sum(axis=1)
        return counts

    def by_group(self, groups: NDArray[np.intp], weights: FloatArray) -> Iterator["csr_array"]:
        """For each block, (its groups, spots x slices) weight of the targets that could be heard.

        Groups are numbered block by block.
        """
        from scipy.sparse import coo_array, csr_array

        count = len(facings(self.sensor, None))
        for rows, near in self._blocks():
            own, is_live = groups[rows] - groups[rows].min(), self._is_live(rows, near)
            shape = own.max() + 1, len(self.spots) * count
            if count > 1:
                targets, spots, slices = self._slices(rows, near, is_live)
                places = own[targets], near[spots] * count + slices
                yield coo_array((weights[rows][targets], places), shape).tocsr()
            else:
                members = csr_array((weights[rows], (own, np.arange(len(own)))))
                seen = coo_array(members @ is_live)
                yield csr_array((seen.data, (seen.row, near[seen.col])), shape)

    def _blocks(self) -> Iterator[tuple[slice, NDArray[np.intp]]]:
        """Each block of targets, and the spots that may reach it."""
        reach_m = (self.sensor.max_range_m or math.inf) + _SLACK_M
        for first in range(0, len(self.targets), BLOCK):
            rows, spots = slice(first, first + BLOCK), self.spots[:, :2]
            ground = self.targets[rows, :2]
            off = spots - spots.clip(ground.min(axis=0), ground.max(axis=0))
            yield rows, np.flatnonzero(np.linalg.norm(off, axis=1) <= reach_m)

    def _is_live(self, rows: slice, near: NDArray[np.intp]) -> Mask:
        """(targets, spots), whichever way the station faces."""
        sensor, targets, spots = self.sensor, self.targets[rows], self.spots[near]
        is_live = np.ones((len(targets), len(spots)), dtype=bool)
        if self.scenario.obstacles and len(spots):
            is_live = self.scenario.obstacles.core().line_of_sight(spots, targets, self.threads)
        if not (sensor.max_range_m or sensor.min_range_m or sensor.field_of_view_deg):
            return is_live
        targets, spots = (raised(self.scenario, each) for each in (targets, spots))
        centre = targets.mean(axis=0)
        targets, spots = ((each - centre).T.astype(np.float32) for each in (targets, spots))
        east_m, north_m, up_m = targets[:, :, None] - spots[:, None]
        range_m = np.sqrt(east_m**2 + north_m**2 + up_m**2)
        slack_m = _SLACK_M + _SLACK * (np.abs(targets).max() + np.abs(spots).max(initial=0))
        if sensor.max_range_m:
            is_live &= range_m <= sensor.max_range_m + slack_m
        if sensor.min_range_m:
            is_live &= range_m >= sensor.min_range_m - slack_m
        if sensor.field_of_view_deg:
            edges_deg = sensor.tilt_deg + sensor.field_of_view_deg[1] * np.array([-0.5, 0.5])
            low, high = np.sin(np.radians(edges_deg.clip(-90, 90))).tolist()
            is_live &= (up_m >= low * range_m - slack_m) & (up_m <= high * range_m + slack_m)
        return is_live

    def _slices(
        self, rows: slice, near: NDArray[np.intp], is_live: Mask
    ) -> tuple[NDArray[np.intp], NDArray[np.intp], NDArray[np.intp]]:
        """Each live link's target, spot, and slice of the compass as seen from that spot."""
        targets, spots = is_live.nonzero()
        east_m, north_m = (
            self.targets[rows, i][targets] - self.spots[near, i][spots] for i in (0, 1)
        )
        slices = np.floor(np.degrees(np.arctan2(east_m, north_m)) / _SLICE_DEG).astype(np.intp)
        return targets, spots, slices % _SLICES
