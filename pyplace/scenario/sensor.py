"""What a station measures, and how well."""

import math
from typing import Annotated, Any, ClassVar, Self

from pydantic import BeforeValidator, model_validator

from pyplace.errors import InputError
from pyplace.message import Key
from pyplace.scenario import limits
from pyplace.scenario.fields import (
    Flag,
    between,
    is_list,
    number,
    one_of,
    pair,
    whole_between,
    whole_number,
)
from pyplace.scenario.section import SmallSection
from pyplace.scenario.sensor_kinds import DATASHEET_ECHO, KINDS, PAIR_KEYS, SensorKind
from pyplace.text import metres

MEASURES = tuple(KINDS)
LOCATORS = ("weighted", "plain")
# Older formats have none of these keys, so each is saved only if it differs from its default.
_FORMAT_3_KEYS = (
    "locator",
    "detection_range_m",
    "detection_probability",
    "field_of_view_deg",
    "min_range_m",
    *PAIR_KEYS,
)
_LEAST_WHOLE_ERROR = 1e-6
_HEARD_AT_DETECTION_RANGE = 0.9
# From this many times its detection range, a radar hears fewer than one look in 1,000.
_REACH_PER_DETECTION_RANGE = 3.5
_Range = Annotated[float, between(1e-3, limits.MAX_COORDINATE_M)]


def _beamwidths(value: Any) -> tuple[float, ...]:
    return tuple(number(each, 0.1, 360) for each in pair(value, "[across, up], such as [65, 65]"))


def _view(value: Any) -> tuple[float, ...]:
    across, up = pair(value, "[across, up], such as [120, 80], with 180 for no limit upwards")
    return number(across, 0.1, 360), number(up, 0.1, 360)


def _angle_errors(value: Any) -> float | tuple[float, float]:
    if not is_list(value):
        return number(value, 0, 90)
    across, up = (number(each, 0, 90) for each in pair(value, "[across, up], or one for both"))
    return across if across == up else (across, up)


def _elements(value: Any) -> tuple[int, ...]:
    sides = pair(value, "[across, up], such as [8, 8]")
    counts = tuple(whole_number(side, 1, limits.MAX_ARRAY_SIDE) for side in sides)
    if counts == (1, 1):
        raise ValueError("one element measures no angle. Give more, or remove the key.")
    return counts


class Sensor(SmallSection, init=False):
    """The sensor on every station. The defaults are the paper's: an echo limited by noise alone.

    Attributes:
        measures: "echo"; for a target that transmits, "ranging" (two-way) or "tdoa" (arrival
            times alone); "bearing" (a camera or an acoustic array); or "azimuth" (a direction
            finder). Only an echo needs a radio.
        range_error_m: the standard deviation that no power removes. For "ranging" and "tdoa" it is
            the whole error, and is required.
        max_range_m: a longer link is dead.
        beamwidth_deg: half-power widths across and up. Without it the gain is the same all round.
        sectors: how many panels stand evenly spaced around the station.
        tilt_deg: of each panel; up is positive.
        array: elements across and up, half a wavelength apart. With it, angles are measured too.
        angle_error_deg: the standard deviation of an angle that no power removes, or one
            across and one up. For "bearing" and "azimuth" it is the whole error, and is required.
        false_alarm: the chance that noise alone passes for an echo, per range cell.
        locator: how a fix treats ranges through walls. "weighted" trusts them less, by the error
            that the walls add, and "plain" treats them like any other.
        detection_range_m: where a datasheet says that nine looks in ten hear an echo. The radio
            then plays no part, and the errors are the stated ones at any range.
        detection_probability: the chance that a live link is heard, besides an echo's fading.
        field_of_view_deg: whole widths across and up, about each panel's azimuth and tilt. A link
            outside them is dead.
        min_range_m: a shorter link is dead.
        multistatic: the stations also hear each other's echoes, so each pair is one more link.
            Only an echo of the radio can be.
        sync_error_m: the standard deviation that their clocks add to a pair's range, which is
            half the length of its path. An error of 1 ns is 0.15 m.
    """

    heading: ClassVar[str] = "sensor"

    measures: Annotated[str, one_of(MEASURES)] = "echo"
    range_error_m: Annotated[float, between(0, limits.MAX_RANGE_ERROR_M)] = 0.0
    max_range_m: _Range | None = None
    beamwidth_deg: Annotated[tuple[float, float], BeforeValidator(_beamwidths)] | None = None
    sectors: Annotated[int, whole_between(1, limits.MAX_SECTORS)] = 1
    tilt_deg: Annotated[float, between(-90, 90)] = 0.0
    array: Annotated[tuple[int, int], BeforeValidator(_elements)] | None = None
    angle_error_deg: Annotated[float | tuple[float, float], BeforeValidator(_angle_errors)] = 0.0
    false_alarm: Annotated[float, between(1e-30, 0.5)] = 1e-6
    locator: Annotated[str, one_of(LOCATORS)] = "weighted"
    detection_range_m: _Range | None = None
    detection_probability: Annotated[float, between(1e-3, 1)] = 1.0
    field_of_view_deg: Annotated[tuple[float, float], BeforeValidator(_view)] | None = None
    min_range_m: Annotated[float, between(0, limits.MAX_COORDINATE_M)] = 0.0
    multistatic: Flag = False
    sync_error_m: Annotated[float, between(0, limits.MAX_RANGE_ERROR_M)] = 0.0

    @model_validator(mode="after")
    def _check_errors(self) -> Self:
        across, up = self.angle_errors_deg
        # A radar that is only to detect needs no error, and the scenario knows if it is.
        error_key = None if self.is_datasheet and self.fades else self.kind.error_key
        least = {"range_error_m": self.range_error_m, "angle_error_deg": across}
        if self.measures == "bearing":
            least["angle_error_deg"] = min(across, up)
        if error_key and least[error_key] < _LEAST_WHOLE_ERROR:
            measured = "a range" if error_key == "range_error_m" else "an angle"
            raise self._fault(
                error_key,
                f"it is the whole error of '{self.measures}', so it must be above 0. Give the "
                f"standard deviation of {measured}, such as 0.1.",
            )
        if self.is_datasheet:
            is_too_small = [0 < error < _LEAST_WHOLE_ERROR for error in (across, up)]
            if any(is_too_small) or (up and not across):
                raise self._fault("angle_error_deg", "it must be above 0. Give one such as 1.")
            if 0 < self.range_error_m < _LEAST_WHOLE_ERROR:
                raise self._fault("range_error_m", "it is too small. Give one such as 3.")
        return self

    @model_validator(mode="after")
    def _check_keys_of_kind(self) -> Self:
        for key in filter(self.changes, self.refused_keys):
            if key in PAIR_KEYS and self.fades:
                raise self._fault(
                    key,
                    "a datasheet does not say what one radar hears of another's echo. Describe ",
                    "the radio instead of giving a " + Key("detection_range_m") + ", or remove it.",
                )
            if key in PAIR_KEYS:
                raise self._fault(
                    key,
                    "only an echo can pass from one station to another, and this measures "
                    f"'{self.measures}'. Remove it.",
                )
            if self.fades:
                raise self._fault(
                    key,
                    "it describes the antenna of a radio, which plays no part beside ",
                    Key("detection_range_m"),
                    ". Give " + Key("field_of_view_deg") + " and ",
                    Key("angle_error_deg") + " instead.",
                )
            if key == "detection_range_m":
                raise self._fault(
                    key,
                    f"only an echo has one, and this measures '{self.measures}'. Give ",
                    Key("max_range_m") + " instead.",
                )
            raise self._fault(
                key, f"only an echo has an antenna, and this measures '{self.measures}'. Remove it."
            )
        for key in ("max_range_m", "detection_range_m"):
            if self.min_range_m >= (getattr(self, key) or math.inf):
                raise self._fault("min_range_m", "it must be less than ", Key(key), ". Lower it.")
        return self

    def replace(self, **changes: Any) -> Self:
        """A copy with some values changed. A change of kind drops the keys that it cannot take."""
        values = self._values() | changes
        if isinstance(measures := values["measures"], str) and measures in KINDS:
            kind = _kind_of(measures, values["detection_range_m"])
            refused = kind.refused_keys_with(field_of_view=values["field_of_view_deg"] is not None)
            changes = {**dict.fromkeys(refused), **changes}
        return super().replace(**changes)

    def to_dict(self) -> dict[str, Any]:
        return {
            key: value
            for key, value in super().to_dict().items()
            if key not in _FORMAT_3_KEYS or self.changes(key)
        }

    def changes(self, key: str) -> bool:
        """Whether a key has another value than its default."""
        return bool(getattr(self, key) != _DEFAULTS.get(key))

    @property
    def format_version(self) -> int:
        """The oldest format of the scenario file that can hold it."""
        has_new_form = self.kind.error_key == "angle_error_deg" or is_list(self.angle_error_deg)
        return 3 if has_new_form or any(map(self.changes, _FORMAT_3_KEYS)) else 2

    @property
    def kind(self) -> SensorKind:
        """Its row in the table of kinds."""
        return _kind_of(self.measures, self.detection_range_m)

    @property
    def refused_keys(self) -> list[str]:
        """The keys that this kind cannot take."""
        return self.kind.refused_keys_with(field_of_view=self.field_of_view_deg is not None)

    @property
    def has_echo(self) -> bool:
        """Whether it is an echo of the scenario's radio. Any other sensor has stated errors."""
        return self.kind.error_key is None

    @property
    def fades(self) -> bool:
        """Whether it hears an echo, of the radio or by a datasheet."""
        return self.measures == "echo"

    @property
    def is_datasheet(self) -> bool:
        """Whether it is a radar that is known by its detection range, or measures only angles."""
        return self.kind is DATASHEET_ECHO or self.kind.error_key == "angle_error_deg"

    @property
    def measures_direction(self) -> bool:
        """Whether it tells which way the target lies. An array cannot tell front from back."""
        return self.is_datasheet and self.angle_errors_deg[0] > 0

    @property
    def is_certain(self) -> bool:
        """Whether every live link is heard."""
        return not self.fades and self.detection_probability == 1

    @property
    def is_directional(self) -> bool:
        """Whether a station's azimuth matters."""
        sees_all_round = self.field_of_view_deg is None or self.field_of_view_deg[0] == 360
        return self.beamwidth_deg is not None or self.array is not None or not sees_all_round

    @property
    def has_limits(self) -> bool:
        """Whether a link can be dead with nothing in its way."""
        return bool(self.max_range_m or self.min_range_m or self.field_of_view_deg)

    @property
    def reach_m(self) -> float:
        """Past this it hears next to nothing. It is infinite if only the radio limits it."""
        heard_m = _REACH_PER_DETECTION_RANGE * (self.detection_range_m or math.inf)
        return min(heard_m, self.max_range_m or math.inf)

    @property
    def datasheet_gain(self) -> float | None:
        """The mean SNR from 1 m that gives its detection range, if it has one."""
        if self.detection_range_m is None:
            return None
        return snr_at_detection_range(self.false_alarm) * self.detection_range_m**4

    @property
    def angle_errors_deg(self) -> tuple[float, float]:
        """The errors across and up. A direction finder's second is 0, as it has no such angle."""
        errors = self.angle_error_deg
        across, up = errors if isinstance(errors, tuple) else (errors, errors)
        return across, 0.0 if self.measures == "azimuth" else up

    @property
    def label(self) -> str:
        """A short name for what it measures."""
        return self.kind.label

    @property
    def angle_error_in_words(self) -> str:
        """Such as '1°', or '1° across and 2° up'."""
        across, up = self.angle_errors_deg
        return f"{across:g}°" if up in (across, 0) else f"{across:g}° across and {up:g}° up"

    @property
    def error_in_words(self) -> str:
        """The stated error, with its unit."""
        if self.kind.error_key == "angle_error_deg":
            return self.angle_error_in_words
        if self.measures_direction and self.range_error_m:
            return f"{metres(self.range_error_m)} in range, and {self.angle_error_in_words}"
        return self.angle_error_in_words if self.measures_direction else metres(self.range_error_m)

    @property
    def in_words(self) -> str:
        """Such as 'ranging with an error of 0.1 m'."""
        if self.has_echo:
            return "an echo of the radio"
        if self.detection_range_m is None:
            return f"{self.measures} with an error of {self.error_in_words}"
        radar = f"radar with a detection range of {metres(self.detection_range_m)}"
        has_errors = self.range_error_m or self.measures_direction
        return f"{radar} and an error of {self.error_in_words}" if has_errors else radar


_DEFAULTS = {key: field.default for key, field in Sensor.model_fields.items()}


def snr_at_detection_range(false_alarm: float) -> float:
    """The mean SNR at which nine fading echoes in ten are heard."""
    return math.log(false_alarm) / math.log(_HEARD_AT_DETECTION_RANGE) - 1


def _kind_of(measures: str, detection_range_m: object) -> SensorKind:
    is_datasheet = measures == "echo" and detection_range_m is not None
    return DATASHEET_ECHO if is_datasheet else KINDS[measures]


def check_can_locate(sensor: Sensor, place: str) -> None:
    """Refuses a radar with no range error, for a scenario that asks for positions."""
    if sensor.kind is DATASHEET_ECHO and not sensor.range_error_m:
        raise InputError.at(
            f"{place}.range_error_m",
            "beside " + Key("detection_range_m") + " it is the whole error of a range, so a fix ",
            "needs it. Give the datasheet's, such as 3, or make the goal detection alone.",
        )
