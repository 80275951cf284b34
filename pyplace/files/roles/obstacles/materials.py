"""What each wall or building of a file is made of: by its own property, or by the file's option."""

from collections import Counter
from collections.abc import Collection, Iterable

from pyplace.errors import message_of
from pyplace.files.remarks import file_option
from pyplace.files.roles.obstacles.near_site import FeaturesNearSite
from pyplace.files.roles.obstacles.tags import Properties, has_osm_tags, is_set
from pyplace.files.tables.headings import words_of
from pyplace.files.tables.options import InputFile
from pyplace.scenario.materials import BUILT_IN, SOLID, Materials, resolved
from pyplace.text import counted, listed, printable, quoted, suggestion

_MATERIAL_WORDS = {"material", "materials", "matériau", "materiau", "materiale", "baustoff"}
_ALLOWED_BESIDE = {"wall", "rack", "type", "name"}
_OSM_KEYS = ("building", "building:part", "barrier")
# OpenStreetMap uses these words too, but for a surface, whatever lies behind it.
_OSM_SURFACES = ("brick", "concrete", "glass", "wood")
_NO_MATERIAL = ("n/a", "na", "-", "–", "—", "?", "unknown")


def names_material(heading: str) -> bool:
    """`building:material` and `roof:material` do not count, since they describe a surface."""
    words = words_of(heading)
    return bool(words & _MATERIAL_WORDS) and words <= _MATERIAL_WORDS | _ALLOWED_BESIDE


def chosen_material(file: InputFile, name: str | None, own: Materials) -> str:
    """The material that an option names. With none, it is solid."""
    try:
        return resolved([name], own)[name] if name else SOLID
    except ValueError as error:
        raise file.fault(message_of(error)) from None


def read_materials(found: FeaturesNearSite, own: Materials, thing: str) -> list[str]:
    """One name for each feature. The option `material` serves for those that give none."""
    file, features = found.file, found.features
    default = chosen_material(file, file.options.material, own)
    keys = [key for key in {k: 0 for f in features for k in f.properties} if names_material(key)]
    if not keys or (file.options.material and default == SOLID):
        return [default] * len(features)
    stated = [_stated(feature.properties, keys) for feature in features]
    known = _known(stated, own)
    materials, unknown, surfaces = [], [], 0
    for feature, name in zip(features, stated, strict=True):
        material = known.get(name)
        if has_osm_tags(feature.properties, _OSM_KEYS) and material in (None, *_OSM_SURFACES):
            surfaces += bool(material)
            material = None
        elif name and material is None:
            unknown.append((feature, name))
        materials.append(material or default)
    if surfaces and not file.options.material:
        file.note(
            "material_tags_unused",
            f"OpenStreetMap's material of {counted(surfaces, thing)} names only a surface, so "
            "they stay solid.",
            "To let links through, " + file_option('material = "brick"') + ".",
        )
    if unknown:
        feature, first = unknown[0]
        names = listed([quoted(name) for name in dict.fromkeys(name for _, name in unknown)])
        hint = suggestion(first[:60], map(printable, (*own, *BUILT_IN)))
        file.warn(
            "materials_unknown",
            f"It took {counted(len(unknown), thing)} as {printable(default)}, starting with "
            f"{found.place(feature)}, since no material is called {names}.",
            f"{hint[:300]} Or define one of that name.",
        )
    if {*materials} != {default}:
        counts = [f"{count:,} {printable(name)}" for name, count in Counter(materials).items()]
        problem = f"Materials are from {quoted(keys[0])}: {listed(counts, 8)}."
        file.note("material_column", problem)
    return materials


def _stated(properties: Properties, keys: Collection[str]) -> str:
    names = (str(value).strip() for key in keys if is_set(value := properties.get(key)))
    return next((name for name in names if name.lower() not in _NO_MATERIAL), "")


def _known(names: Iterable[str], own: Materials) -> dict[str, str]:
    known: dict[str, str] = {}
    for name in set(names):
        try:
            known |= resolved([name], own)
        except ValueError:
            continue
    return known
