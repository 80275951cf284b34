"""The table of kinds of sensor. To add one, write its file in cpp/sensors/ and its row here."""

from dataclasses import dataclass

ANTENNA_KEYS = ("beamwidth_deg", "sectors", "tilt_deg", "array", "angle_error_deg")
PAIR_KEYS = ("multistatic", "sync_error_m")
_PANEL_KEYS = ("sectors", "tilt_deg")


@dataclass(frozen=True)
class SensorKind:
    """What a scenario may say of one kind of sensor, and how the reports describe it.

    What it measures, and so how many stations a fix needs, comes from its file in the core.

    Attributes:
        name: the value of `measures`.
        label: a short name, for headings.
        meaning: one sentence, for reports.
        error_key: the key that gives its whole error, and is therefore required. None for a kind
            whose error follows from the radio's noise.
        antenna_keys: those of `ANTENNA_KEYS` that it accepts, besides `error_key`.
        core_name: the name under which the core knows it, if that is another.
    """

    name: str
    label: str
    meaning: str
    error_key: str | None = None
    antenna_keys: tuple[str, ...] = ()
    core_name: str | None = None

    @property
    def refused_keys(self) -> list[str]:
        """The keys that it cannot take, unless a field of view gives it panels."""
        keys = [key for key in ANTENNA_KEYS if key not in (self.error_key, *self.antenna_keys)]
        if self.error_key:
            keys += PAIR_KEYS
        return keys if self.name == "echo" else [*keys, "detection_range_m"]

    def refused_keys_with(self, *, field_of_view: bool) -> list[str]:
        return [key for key in self.refused_keys if not (field_of_view and key in _PANEL_KEYS)]


TABLE = (
    SensorKind(
        "echo",
        "Echoes",
        "Each station times its own echo from the target.",
        antenna_keys=ANTENNA_KEYS,
    ),
    SensorKind(
        "ranging",
        "Ranging",
        "Each station measures its range to a tag, both ways.",
        error_key="range_error_m",
    ),
    SensorKind(
        "tdoa",
        "TDoA",
        "The stations time the arrival of a tag's signal.",
        error_key="range_error_m",
    ),
    SensorKind(
        "bearing",
        "Bearings",
        "Each station measures the direction to the target, across and up, and no range.",
        error_key="angle_error_deg",
        antenna_keys=_PANEL_KEYS,
    ),
    SensorKind(
        "azimuth",
        "Azimuths",
        "Each station measures the compass direction to the target, and no range or elevation.",
        error_key="angle_error_deg",
        antenna_keys=_PANEL_KEYS,
        core_name="bearing",
    ),
)

# An echo becomes this kind when it has a `detection_range_m`.
DATASHEET_ECHO = SensorKind(
    "echo",
    "Radar",
    "Each station hears its own echo from the target, with the range and errors of a datasheet.",
    error_key="range_error_m",
    antenna_keys=(*_PANEL_KEYS, "angle_error_deg"),
    core_name="datasheet_echo",
)

KINDS = {kind.name: kind for kind in TABLE}
