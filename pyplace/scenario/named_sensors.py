"""Several kinds of sensor in one plan, each under a name: [sensors.NAME]."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Annotated, Any, ClassVar

from pydantic import TypeAdapter

from pyplace.errors import InputError, message_of
from pyplace.findings import Finding
from pyplace.message import Key, without_place
from pyplace.scenario import limits
from pyplace.scenario.fields import Label, between, choice, whole_between
from pyplace.scenario.presets import PRESETS
from pyplace.scenario.sensor import Sensor
from pyplace.scenario.stations import Stations
from pyplace.text import printable, quoted, suggestion

MAX_KINDS = 8
_LABEL: TypeAdapter[str] = TypeAdapter(Label)
_HOW = "Write each kind's keys under a name of its own, such as [sensors.radar]."


class NamedSensor(Sensor, init=False):
    """One of several kinds. It has the keys of a `Sensor`, and these.

    Attributes:
        cost: of one new station of this kind, besides the price of its site.
        height_m: above the ground or its roof. If left out, that of the stations.
        count: how many new stations are of this kind. If left out, the search chooses.
    """

    heading: ClassVar[str] = "sensors"

    cost: Annotated[float, between(0, limits.MAX_COST)] | None = None
    height_m: Annotated[float, between(0, limits.MAX_HEIGHT_M)] | None = None
    count: Annotated[int, whole_between(0, limits.MAX_STATIONS)] | None = None

    @cached_property
    def sensor(self) -> Sensor:
        """What it measures, and how well."""
        return Sensor(**{key: getattr(self, key) for key in Sensor.model_fields})


class Sensors(Mapping[str, NamedSensor]):
    """The kinds by name, in order. Unlike a dict it cannot change, and so it can be hashed.

    Attributes:
        presets: the names of the presets that they were filled from. Equality ignores them.
    """

    def __init__(self, by_name: Mapping[str, NamedSensor], presets: tuple[str, ...] = ()) -> None:
        self._by_name, self.presets = dict(by_name), presets

    def to_dict(self) -> dict[str, Any]:
        return {name: kind.to_dict() for name, kind in self.items()}

    def name_for(self, text: object) -> str:
        """The kind that a user means, whatever its case. Raises `ValueError` if there is none."""
        for name in self:
            if name.casefold() == str(text).strip().casefold():
                return name
        hint = suggestion(str(text)[:60], [*map(printable, self)]) if self else _HOW
        raise ValueError(f"there is no kind of sensor {quoted(text)}. {hint}")

    @property
    def notes(self) -> list[Finding]:
        """What the figures of each preset rest on."""
        return [
            Finding("preset", f"{name}. " + PRESETS[name].note, subject="preset")
            for name in self.presets
        ]

    def __getitem__(self, name: str) -> NamedSensor:
        return self._by_name[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._by_name)

    def __len__(self) -> int:
        return len(self._by_name)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Mapping) and list(self.items()) == list(other.items())

    def __hash__(self) -> int:
        return hash(tuple(self.items()))

    def __repr__(self) -> str:
        return repr(self._by_name)


NO_SENSORS = Sensors({})


def as_sensors(value: Any) -> Sensors:
    """From a dict by name. Each entry is a `Sensor`, or a dict that may also name a `preset`."""
    if isinstance(value, Sensors):
        return value
    if not isinstance(value, Mapping):
        raise InputError.at("sensors", f"it is not a table of kinds by name. {_HOW}")
    if len(value) > MAX_KINDS and all(
        isinstance(each, Mapping | Sensor) for each in value.values()
    ):
        raise InputError.at("sensors", f"{len(value):,} are too many. Give at most {MAX_KINDS}.")
    kinds: dict[str, NamedSensor] = {}
    presets: list[str] = []
    for given, keys in value.items():
        try:
            name = _LABEL.validate_python(given)
        except ValueError:
            raise InputError.at("sensors", f"{quoted(given)} cannot be a name. {_HOW}") from None
        place = f"sensors.{printable(name)}"
        if name.casefold() in map(str.casefold, kinds):
            raise InputError.at(place, "it is given twice, in two spellings. Remove one.")
        if isinstance(keys, Sensor):
            keys = keys.to_dict()
        if not isinstance(keys, Mapping):
            raise InputError.at(place, f"it is not a table. {_HOW} For one kind, use [sensor].")
        stated = {str(key): each for key, each in keys.items() if each is not None}
        preset: dict[str, Any] = {}
        if "preset" in stated:
            try:
                presets.append(choice(stated.pop("preset"), tuple(PRESETS)))
            except ValueError as error:
                raise InputError.at(f"{place}.preset", str(error)) from None
            preset = PRESETS[presets[-1]].sensor
        try:
            kinds[name] = NamedSensor(**preset).replace(**stated)
        except InputError as error:  # A kind does not know its own name.
            key = str(error).partition(":")[0].removeprefix(NamedSensor.heading)
            raise InputError.at(place + key, without_place(message_of(error))) from None
    return Sensors(kinds, tuple(dict.fromkeys(presets)))


def count_for(sensors: Sensors, site: Stations) -> int:
    """The number of stations where only the kinds state any."""
    counts = [kind.count for kind in sensors.values()]
    wanted = site.fixed_count + sum(1 if count is None else count for count in counts)
    return max(wanted, site.count if None in counts else 1)


def check_prices(sensors: Sensors, site: Stations) -> None:
    """Under a budget, a kind with no price would be bought without end."""
    unpriced = [name for name, kind in sensors.items() if kind.cost is None]
    has_site_prices = site.cost is not None or site.candidate_costs is not None
    if (
        site.budget is not None
        and unpriced
        and not (has_site_prices and len(sensors) == len(unpriced))
    ):
        raise InputError.at(
            f"sensors.{printable(unpriced[0])}.cost",
            "a " + Key("budget") + " needs the price of each kind. Add it.",
        )
