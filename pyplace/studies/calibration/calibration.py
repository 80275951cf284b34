"""What a walk test says about the sensor, the materials and the drawing."""

import dataclasses
import math
from dataclasses import dataclass
from typing import Any, TypeAlias

from pyplace.layout import Block, Readable, Table
from pyplace.scenario import Scenario
from pyplace.studies.calibration.held_out import HeldOut
from pyplace.text import counted

Interval: TypeAlias = tuple[float, float]

_MOST_LISTED = 10
_CAUSES = {
    "blocked": "drawn as blocked",
    "too_long": "too long",
    "too_short": "too short",
}


@dataclass(frozen=True)
class MeasuredMaterial:
    """What one crossing of a material does to a range, with 95% intervals.

    Attributes:
        delay_m, spread_m: the mean and the standard deviation of the excess.
        links: how many measured links cross it.
    """

    delay_m: float
    spread_m: float
    delay_interval_m: Interval
    spread_interval_m: Interval
    links: int


@dataclass(frozen=True)
class Contradiction:
    """A link whose range the drawn walls cannot explain.

    Attributes:
        station: its station's name, or its number from 1.
        from_m, to_m: the station's position, and the spot's.
        cause: "blocked" if something solid is drawn across it, or else "too_long" or "too_short".
        excess_m: how much longer it measured than the offset and its walls explain.
        is_left_out: whether the figures were fitted without it.
    """

    station: str
    from_m: tuple[float, ...]
    to_m: tuple[float, ...]
    cause: str
    excess_m: float
    is_left_out: bool

    @property
    def spot(self) -> str:
        return "({:.6g}, {:.6g})".format(*(round(each, 2) for each in self.to_m[:2]))


@dataclass(frozen=True, repr=False)
class Calibration(Readable):
    """The figures of a walk test, in metres. Every interval is a 95% one.

    Attributes:
        offset_m: how much too long a clear link measures, on average. No key of the scenario holds
            it: a plan assumes that the real system takes it off every range.
        range_error_m: the standard deviation of a clear link's range about that offset.
        station_offsets_m: by station, its own offset on top of `offset_m`. None if it has no link.
        range_error_without_offsets_m: what `range_error_m` would be if each station's own offset
            were taken off too. None if the stations have too few clear links to tell.
        materials: a `MeasuredMaterial` by name, for each that enough links crossed.
        contradictions: a `Contradiction` for each link that does not fit the drawing, worst first.
        held_out: how well the figures predict spots that they were not fitted to. None with too few
            spots.
        spots, links, clear_links, readings: how many of each the figures rest on.
        station_names, station_links: by station.
        scenario: the one that was given, with `range_error_m` and the materials' figures in it.
    """

    offset_m: float
    offset_interval_m: Interval
    range_error_m: float
    range_error_interval_m: Interval
    station_offsets_m: tuple[float | None, ...]
    station_offset_intervals_m: tuple[Interval | None, ...]
    range_error_without_offsets_m: float | None
    materials: dict[str, MeasuredMaterial]
    contradictions: tuple[Contradiction, ...]
    held_out: HeldOut | None
    spots: int
    links: int
    clear_links: int
    readings: int
    station_names: tuple[str, ...]
    station_links: tuple[int, ...]
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    scenario: Scenario

    def to_dict(self) -> dict[str, Any]:
        """The figures as plain values, without the scenario."""
        figures = dataclasses.asdict(dataclasses.replace(self, scenario=None))  # type: ignore[arg-type]
        del figures["scenario"]
        return figures

    def describe(self) -> list[Block]:
        figures = [
            _row("Common offset", self.offset_m, self.offset_interval_m, self.clear_links),
            _row("Range error", self.range_error_m, self.range_error_interval_m, self.clear_links),
        ]
        for name, each in self.materials.items():
            figures.append(
                _row(f"Delay of {name}", each.delay_m, each.delay_interval_m, each.links)
            )
            figures.append(
                _row(f"Spread of {name}", each.spread_m, each.spread_interval_m, each.links)
            )
        return [
            f"{counted(self.readings, 'range')} on {counted(self.links, 'link')}, from "
            f"{counted(self.spots, 'spot')}.",
            Table(("Figure", "Value", "95% interval", "Links"), figures),
            "A plan with these figures assumes that the common offset is taken off every range.",
            *self._stations(),
            *self._held_out(),
            *self._contradictions(),
        ]

    def _stations(self) -> list[Block]:
        columns = self.station_offsets_m, self.station_offset_intervals_m, self.station_links
        rows = [
            _row(name, offset_m, interval_m, links)
            for name, offset_m, interval_m, links in zip(self.station_names, *columns, strict=True)
            if offset_m is not None and interval_m is not None
        ]
        remark = "Each station's own offset comes on top of the common one."
        if (left_m := self.range_error_without_offsets_m) is not None:
            remark += f" With those taken off too, the range error would be {_length(left_m)}."
        return [Table(("Station", "Own offset", "95% interval", "Links"), rows), remark]

    def _held_out(self) -> list[Block]:
        if (check := self.held_out) is None:
            return ["There are too few spots to check the figures on some that were held out."]
        pairs = {
            f"Ranges, at {counted(check.spots, 'spot')}": (
                check.range_error_m,
                check.predicted_range_error_m,
            ),
            f"Positions, at {counted(check.fixes, 'spot')}": (
                check.position_error_m,
                check.predicted_position_error_m,
            ),
        }
        rows = [
            (label, _length(real_m), _length(predicted_m), f"{real_m / predicted_m:.2f}")
            for label, (real_m, predicted_m) in pairs.items()
            if real_m is not None and predicted_m
        ]
        return [Table(("Error at held-out spots", "Measured", "Predicted", "Ratio"), rows)]

    def _contradictions(self) -> list[Block]:
        if not self.contradictions:
            return ["No link contradicts the drawn walls."]
        rows = [
            (
                each.station,
                each.spot,
                _CAUSES[each.cause],
                f"{each.excess_m:+.2f} m",
                "left out" if each.is_left_out else "kept",
            )
            for each in self.contradictions[:_MOST_LISTED]
        ]
        heading = "These links contradict the drawn walls"
        if len(rows) < len(self.contradictions):
            heading += f". They are the worst {len(rows)} of {len(self.contradictions):,}"
        return [f"{heading}:", Table(("Station", "Spot", "Link", "Excess", "In the fit"), rows)]


def _length(value_m: float) -> str:
    return f"{round(value_m, 3) + 0:.3f} m"


def _row(label: str, value_m: float, interval_m: Interval, links: int) -> tuple[str, ...]:
    low_m, high_m = interval_m
    interval = f"{_length(low_m)[:-2]} to {_length(high_m)}" if math.isfinite(high_m) else "unknown"
    return label, _length(value_m), interval, f"{links:,}"
