"""What a station measures, and how well."""

from typing import Annotated, Any, ClassVar, Self

from pydantic import BeforeValidator, model_validator

from pyplace.scenario import limits
from pyplace.scenario.fields import between, number, one_of, pair, whole_between, whole_number
from pyplace.scenario.section import SmallSection
from pyplace.scenario.sensor_kinds import KINDS, SensorKind
from pyplace.text import metres

MEASURES = tuple(KINDS)
LOCATORS = ("weighted", "plain")
# Older formats have none of these keys, so each is saved only if it differs from its default.
_FORMAT_3_KEYS = ("locator",)
_LEAST_WHOLE_ERROR = 1e-6


def _beamwidths(value: Any) -> tuple[float, ...]:
    return tuple(number(each, 0.1, 360) for each in pair(value, "[across, up], such as [65, 65]"))


def _elements(value: Any) -> tuple[int, ...]:
    sides = pair(value, "[across, up], such as [8, 8]")
    counts = tuple(whole_number(side, 1, limits.MAX_ARRAY_SIDE) for side in sides)
    if counts == (1, 1):
        raise ValueError("one element measures no angle. Give more, or remove the key.")
    return counts


class Sensor(SmallSection, init=False):
    """The sensor on every station. The defaults are the paper's: an echo limited by noise alone.

    Attributes:
        measures: "echo" or, for a target that transmits, "ranging" (two-way) or "tdoa" (arrival
            times alone). Those two need no radio.
        range_error_m: the standard deviation that no power removes. For "ranging" and "tdoa" it is
            the whole error, and is required.
        max_range_m: a longer link is dead.
        beamwidth_deg: half-power widths across and up. Without it the gain is the same all round.
        sectors: how many panels stand evenly spaced around the station.
        tilt_deg: of each panel; up is positive.
        array: elements across and up, half a wavelength apart. With it, angles are measured too.
        angle_error_deg: the standard deviation of an angle that no power removes.
        false_alarm: the chance that noise alone passes for an echo, per range cell.
        locator: how a fix treats ranges through walls. "weighted" trusts them less, by the error
            that the walls add, and "plain" treats them like any other.
    """

    heading: ClassVar[str] = "sensor"

    measures: Annotated[str, one_of(MEASURES)] = "echo"
    range_error_m: Annotated[float, between(0, 1e5)] = 0.0
    max_range_m: Annotated[float, between(1e-3, limits.MAX_COORDINATE_M)] | None = None
    beamwidth_deg: Annotated[tuple[float, float], BeforeValidator(_beamwidths)] | None = None
    sectors: Annotated[int, whole_between(1, limits.MAX_SECTORS)] = 1
    tilt_deg: Annotated[float, between(-90, 90)] = 0.0
    array: Annotated[tuple[int, int], BeforeValidator(_elements)] | None = None
    angle_error_deg: Annotated[float, between(0, 90)] = 0.0
    false_alarm: Annotated[float, between(1e-30, 0.5)] = 1e-6
    locator: Annotated[str, one_of(LOCATORS)] = "weighted"

    @model_validator(mode="after")
    def _check_keys_of_kind(self) -> Self:
        error_key = self.kind.error_key
        if error_key and getattr(self, error_key) < _LEAST_WHOLE_ERROR:
            measured = "a range" if error_key == "range_error_m" else "an angle"
            raise self._fault(
                error_key,
                f"it is the whole error of '{self.measures}', so it must be above 0. Give the "
                f"standard deviation of {measured}, such as 0.1.",
            )
        for key in self.kind.refused_keys:
            if self.changes(key):
                raise self._fault(
                    key,
                    f"only an echo has an antenna, and this measures '{self.measures}'. Remove it.",
                )
        return self

    def replace(self, **changes: Any) -> Self:
        """A copy with some values changed. A change of kind drops the keys that it cannot take."""
        if isinstance(measures := changes.get("measures"), str) and measures in KINDS:
            changes = {**dict.fromkeys(KINDS[measures].refused_keys), **changes}
        return super().replace(**changes)

    def to_dict(self) -> dict[str, Any]:
        return {
            key: value
            for key, value in super().to_dict().items()
            if key not in _FORMAT_3_KEYS or self.changes(key)
        }

    def changes(self, key: str) -> bool:
        """Whether a key has another value than its default."""
        return bool(getattr(self, key) != type(self).model_fields[key].default)

    @property
    def format_version(self) -> int:
        """The oldest format of the scenario file that can hold it."""
        return 3 if any(map(self.changes, _FORMAT_3_KEYS)) else 2

    @property
    def kind(self) -> SensorKind:
        """Its row in the table of kinds."""
        return KINDS[self.measures]

    @property
    def has_echo(self) -> bool:
        """False where the sensor has a stated error, and the radio plays no part."""
        return self.kind.error_key is None

    @property
    def error_in_words(self) -> str:
        """The stated error, with its unit."""
        if self.kind.error_key == "angle_error_deg":
            return f"{self.angle_error_deg:g}°"
        return metres(self.range_error_m)

    @property
    def is_directional(self) -> bool:
        """Whether a station's azimuth matters."""
        return self.beamwidth_deg is not None or self.array is not None
