"""The scenario format: a document of plain values, and the files that it may name."""

from collections.abc import Mapping
from typing import Any

from pyplace.errors import InputError
from pyplace.files.remarks import UNDER_TARGETS, Remarks
from pyplace.files.roles.height_warnings import warn_of_heights
from pyplace.files.roles.named_files import Sections, names_file, read_named_files
from pyplace.files.source import Source
from pyplace.files.tables.options import OpenFile
from pyplace.findings import merged
from pyplace.message import Key
from pyplace.scenario import Obstacles, Scenario, Targets
from pyplace.scenario.frame_warnings import far_origin
from pyplace.scenario.scenario import SECTIONS
from pyplace.scenario.zones import sealed
from pyplace.text import listed, quoted, suggestion

FORMAT_VERSION = 3  # The newest. Every earlier one is read too.

# Coverage is sampled around a history's locations, so it needs enough to follow the track.
_LOCATIONS_FOR_COVERAGE = 2000

_HISTORY_KEYS = ("history", "height_m", "max_locations", "components")
# Each section's keys, by its heading. The keys at the top of the file have the heading "".
_KEYS = {
    "": ["version", "preset", *Scenario.model_fields],
    **{heading: list(kind.model_fields) for heading, kind in SECTIONS.items()},
    "obstacles": [key for key in Obstacles.model_fields if not key.endswith("_materials")],
    "targets": [*Targets.model_fields, *_HISTORY_KEYS],
}


def to_document(scenario: Scenario) -> dict[str, Any]:
    """The scenario as plain values, with the contents of its files in place of their names."""
    return {"version": scenario.format_version, **scenario.to_dict()}


def check_version(document: Mapping[str, Any]) -> int:
    """Returns the document's format version, and refuses one that this release cannot read."""
    version = document.get("version", 1)
    is_whole = type(version) is int or (type(version) is float and version.is_integer())
    if not is_whole or version < 1:
        raise InputError.at(
            "version", f"{quoted(version)} is not a format version. Write version = 1."
        )
    if version > FORMAT_VERSION:
        raise InputError.at(
            "version",
            f"format {quoted(version)} is newer than this pyplace, which reads up to "
            f"format {FORMAT_VERSION}. Upgrade pyplace.",
        )
    return int(version)


def no_files(name: str) -> Source:
    raise InputError(f"it names the file {quoted(name)}, which is not at hand. Supply that too.")


def from_document(document: Any, open_file: OpenFile = no_files) -> Scenario:
    """`open_file` is the only way to any file, so the caller decides what can be read."""
    if not isinstance(document, dict):
        raise InputError("it is not a scenario. Run 'pyplace init' to see one.")
    version = check_version(document)
    top = _section("", document)
    top.pop("version", None)
    stated = [heading for heading in SECTIONS if heading in top]  # An empty table counts too.
    sections: Sections = {key: _section(key, top.pop(key, {})) if key else top for key in _KEYS}
    has_ring = "warning_s" in sections["goal"] and sections["targets"].keys() <= {"altitude_m"}
    if "areas" not in top and not has_ring:
        _check_target_keys(sections["targets"])
    elif "areas" in top and "targets" in stated:
        raise InputError.at("areas", "they cannot stand beside [targets]. Remove one of them.")
    if {"count", "budget"} <= sections["stations"].keys():
        raise InputError.at(
            "stations.count", "with a budget, the search chooses it. Remove one of them."
        )
    if "history" in sections["targets"] and ({"goal", "obstacles"} & {*stated} or "preset" in top):
        sections["targets"].setdefault("max_locations", _LOCATIONS_FOR_COVERAGE)
    was_saved = "is_history" in sections["targets"]  # Only pyplace writes that key.
    has_mapped_zones = any(names_file(sections["stations"].get(k)) for k in ("region", "keep_out"))

    remarks = Remarks()
    is_format_1 = version == 1 and not _has_newer_key(sections, stated)
    frame = read_named_files(sections, open_file, remarks, is_format_1=is_format_1)
    top.pop("origin", None)
    scenario = Scenario(top.pop("preset", None), **{key: sections[key] for key in stated} | top)
    # Targets far from the origin are an error in a typed scenario, but a saved one must still open.
    excused = far_origin(scenario.targets, frame.origin) if was_saved else []
    scenario = scenario.replace(
        origin=frame.origin, ground_m=frame.ground_m, warnings=merged(scenario.warnings, excused)
    )
    if has_mapped_zones and frame.origin:
        site = scenario.stations
        scenario = scenario.replace(keep_out=sealed(site.keep_out, site.region))
    warn_of_heights(scenario, remarks)
    return scenario.replace(
        notes=merged(scenario.notes, remarks.notes),
        warnings=merged(scenario.warnings, remarks.warnings),
    )


def _has_newer_key(sections: Sections, stated: list[str]) -> bool:
    """Whether any key needs format 2, as `describes_a_site` will say once it is built."""
    site = sections["stations"]
    return bool(
        {"sensor", "goal"} & {*stated}
        or sections[""].keys() & {"preset", "areas", "sensors"}
        or "area" in sections["targets"]
        or sections["obstacles"]
        or site.keys() & {"azimuth_deg", "cost", "candidate_costs", "budget"}
        or site.get("mount", "ground") != "ground"
    )


def _section(heading: str, values: Any) -> dict[str, Any]:
    if not isinstance(values, dict):
        raise InputError.at(
            heading, f"it is not a table of keys. Write its keys under [{heading}]."
        )
    for key in values:
        if key not in _KEYS[heading]:
            homes = [
                f"under [{home}]" if home else "at the top" for home in _KEYS if key in _KEYS[home]
            ]
            hint = (
                f"It belongs {listed(homes, joiner='or')}."
                if homes
                else suggestion(key[:60], _KEYS[heading])
            )
            raise InputError.at(heading or "scenario", f"there is no key {quoted(key)}. {hint}")
    return {key: value for key, value in values.items() if value is not None}


def _check_target_keys(targets: dict[str, Any]) -> None:
    if "history" in targets:
        if {"components", "max_locations"} <= targets.keys():
            raise InputError.at(
                "targets.max_locations",
                "it cannot stand beside " + Key("components") + ". Remove one of them.",
            )
        listed_keys = {"positions", "probabilities", "covariances_m2", "names"}
        for key in targets.keys() & {*listed_keys, "area", "altitude_m"}:
            raise InputError.at(
                f"targets.{key}", "it cannot stand beside a history. Remove one of them."
            )
    elif not targets.keys() & {"positions", "area"}:
        raise InputError.at(
            "targets", "there are none. Give positions, a history or an area", UNDER_TARGETS, "."
        )
    else:
        for key in targets.keys() & set(_HISTORY_KEYS):
            is_altitude = key == "height_m" and "area" in targets
            remedy = "Use " + Key("altitude_m") + "." if is_altitude else "Remove it."
            raise InputError.at(f"targets.{key}", "it applies only to a history. ", remedy)
