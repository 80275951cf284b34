"""What walls and buildings are made of, and what crossing one does to a link."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Annotated, Any, ClassVar

from pyplace.errors import InputError, message_of
from pyplace.message import without_place
from pyplace.scenario import limits
from pyplace.scenario.fields import between, is_list
from pyplace.scenario.section import Section
from pyplace.text import printable, quoted, suggestion

SOLID = "solid"  # It blocks a link, as does anything that is given no material.
RACK = "rack"
_FIGURES = "loss_db, delay_m and spread_m"


class Material(Section, init=False):
    """What one crossing of a wall or a building does to a link.

    Attributes:
        loss_db: the loss of signal, one way.
        delay_m: how much too long it makes a range, on average.
        spread_m: the standard deviation of that excess.
    """

    heading: ClassVar[str] = "materials"

    loss_db: Annotated[float, between(0, limits.MAX_LOSS_DB)]
    delay_m: Annotated[float, between(0, limits.MAX_DELAY_M)]
    spread_m: Annotated[float, between(0, limits.MAX_DELAY_M)]

    def __init__(
        self,
        loss_db: float | None = None,
        delay_m: float | None = None,
        spread_m: float | None = None,
        **unknown: Any,
    ) -> None:
        super().__init__(loss_db=loss_db, delay_m=delay_m, spread_m=spread_m, **unknown)


class Materials(Mapping[str, Material]):
    """Materials by name. Unlike a dict it cannot change, and so it can be hashed."""

    def __init__(self, by_name: Mapping[str, Material]) -> None:
        self._by_name = dict(by_name)

    def to_dict(self) -> dict[str, Any]:
        return {name: material.to_dict() for name, material in self.items()}

    def __getitem__(self, name: str) -> Material:
        return self._by_name[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._by_name)

    def __len__(self) -> int:
        return len(self._by_name)

    def __hash__(self) -> int:
        return hash(frozenset(self.items()))

    def __repr__(self) -> str:
        return repr(self._by_name)


_COMPUTED = "loss and delay computed from ITU-R P.2040; spread assumed"
_TABLE = (
    ("plasterboard", Material(3, 0.02, 0.05), "two boards", _COMPUTED),
    ("glass", Material(3, 0.01, 0.05), "uncoated", _COMPUTED),
    (
        "wood",
        Material(2, 0.08, 0.1),
        "doors and furniture",
        "loss computed; delay and spread measured on furniture, as reported by others",
    ),
    (
        "brick",
        Material(7, 0.12, 0.15),
        "120 mm thick",
        "loss from COST 231; delay computed; spread assumed",
    ),
    (
        "thin-concrete",
        Material(3, 0.24, 0.33),
        "50 mm thick, between furnished rooms",
        "measured in one flat",
    ),
    (
        "concrete",
        Material(25, 0.26, 0.33),
        "200 mm thick",
        "loss and delay computed; spread assumed",
    ),
    (RACK, Material(4, 0.23, 0.37), "a row of metal racking", "measured in one hall"),
)
BUILT_IN = Materials({name: material for name, material, _, _ in _TABLE})
# What each built-in material stands for, and where its figures come from.
DESCRIPTIONS = {name: description for name, _, description, _ in _TABLE}
BASES = {name: basis for name, _, _, basis in _TABLE}
NO_MATERIALS = Materials({})


def material_name(value: Any) -> str:
    """A name as it is kept. "Thin Concrete" is the built-in one, and a blank is "solid"."""
    if not isinstance(value, str):
        raise ValueError(f'{quoted(value)} is not the name of a material. Write it like "brick".')
    if len(value) > limits.MAX_NAME_LENGTH:
        raise ValueError(f"a material's name is too long. Keep it to {limits.MAX_NAME_LENGTH}.")
    folded = _folded(value) or SOLID
    if folded == SOLID or folded in BUILT_IN:
        return folded
    # A lone surrogate could never be written to a file.
    return value.strip().encode(errors="replace").decode()


def material_names(value: Any, count: int) -> tuple[str, ...]:
    """A name for each of `count` things, from one name for all, a list of them, or nothing."""
    if value is None or isinstance(value, str):
        return (material_name(value or SOLID),) * count
    if not is_list(value) or len(value) not in (0, count):
        raise ValueError(f"it is not a list of {count:,} names of materials. Give one for each.")
    given = [name if isinstance(name, str) else material_name(name or SOLID) for name in value]
    kept = {name: material_name(name) for name in set(given)}
    return tuple(kept[name] for name in given) or (SOLID,) * count


def as_materials(value: Any) -> Materials:
    """The user's own materials. One that replaces a built-in keeps the figures that it omits."""
    if isinstance(value, Materials):
        return value
    if not isinstance(value, Mapping):
        raise InputError.at(
            "materials", f"it is not a table. Write {_FIGURES} under [materials.NAME]."
        )
    if len(value) > limits.MAX_MATERIALS:
        raise InputError.at(
            "materials", f"{len(value):,} are too many. Give at most {limits.MAX_MATERIALS}."
        )
    own: dict[str, Material] = {}
    for given, figures in value.items():
        try:
            name = material_name(given)
        except ValueError as error:
            raise InputError.at("materials", str(error)) from None
        place = f"materials.{printable(name)}"
        if name == SOLID:
            raise InputError.at(
                "materials", f"{quoted(given)} always blocks a link. Choose another name."
            )
        if _folded(name) in map(_folded, own):
            raise InputError.at(place, "it is given twice, in two spellings. Remove one.")
        own[name] = _material(figures, BUILT_IN.get(name), place)
    return Materials(own)


def resolved(names: Iterable[str], own: Materials) -> dict[str, str]:
    """For each name, the material that it stands for, whatever its case.

    Raises:
        ValueError: if one is neither built in nor the user's own.
    """
    known = {_folded(name): name for name in (*own, *BUILT_IN, SOLID)}
    found = {}
    for name in dict.fromkeys(names):
        if _folded(name) not in known:
            raise ValueError(
                f"the material {quoted(name)} is not known. "
                f"{suggestion(name[:60], [*map(printable, known.values())])} "
                f"For one of your own, give its {_FIGURES} under [materials.NAME]."
            )
        found[name] = known[_folded(name)]
    return found


def _folded(name: str) -> str:
    return re.sub(r"[\s_-]+", "-", name.strip().casefold())


def _material(figures: Any, built_in: Material | None, place: str) -> Material:
    if isinstance(figures, Material):
        return figures
    if not isinstance(figures, Mapping):
        raise InputError.at(place, f"it is not a table. Write {_FIGURES} under [materials.NAME].")
    stated = {str(key): figure for key, figure in figures.items() if figure is not None}
    try:
        return built_in.replace(**stated) if built_in else Material(**stated)
    except InputError as error:
        # A Material does not know its own name, which belongs in the middle of the place.
        key = str(error).partition(":")[0].removeprefix(Material.heading)
        raise InputError.at(place + key, without_place(message_of(error))) from None
