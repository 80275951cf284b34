"""The table of kinds of sensor. To add one, write its file in cpp/sensors/ and its row here."""

from dataclasses import dataclass

ANTENNA_KEYS = ("beamwidth_deg", "sectors", "tilt_deg", "array", "angle_error_deg")


@dataclass(frozen=True)
class SensorKind:
    """What a scenario may say of one kind of sensor, and how the reports describe it.

    What it measures, and so how many stations a fix needs, comes from its file in the core.

    Attributes:
        name: the value of `measures`, and the name under which the core knows it.
        label: a short name, for headings.
        meaning: one sentence, for reports.
        error_key: the key that gives its whole error, and is therefore required. None for a kind
            whose error follows from the radio's noise.
        antenna_keys: those of `ANTENNA_KEYS` that it accepts, besides `error_key`.
    """

    name: str
    label: str
    meaning: str
    error_key: str | None = None
    antenna_keys: tuple[str, ...] = ()

    @property
    def refused_keys(self) -> list[str]:
        return [key for key in ANTENNA_KEYS if key not in (self.error_key, *self.antenna_keys)]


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
)

KINDS = {kind.name: kind for kind in TABLE}
