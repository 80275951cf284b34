"""Opens scenarios, and writes a scenario as TOML."""

import os
import re
import tomllib
from pathlib import Path
from typing import Any

import tomli_w

from pyplace.errors import InputError, message_of
from pyplace.files import examples
from pyplace.files.document import check_version, from_document, no_files, to_document
from pyplace.files.formats.detect import MAP_SUFFIXES, TABLE_SUFFIXES
from pyplace.files.formats.geojson import geojson_type
from pyplace.files.remarks import Remarks
from pyplace.files.roles.wrong_role import refuse_obstacle_content, refuse_obstacle_format
from pyplace.files.source import MAX_NESTING, Source, open_lazily
from pyplace.files.tables.options import OpenFile
from pyplace.message import Key
from pyplace.running import argument
from pyplace.scenario import Scenario
from pyplace.scenario.fields import choice
from pyplace.scenario.presets import NO_PRESET, PRESETS
from pyplace.text import listed, printable, quoted, suggestion


def load(scenario: str | os.PathLike[str], *, preset: str | None = None) -> Scenario:
    """A scenario from a built-in example's name, or from a path.

    The file may be a scenario (TOML or JSON), a saved result, or a bare track, which gets the
    noncoherent model and otherwise the defaults. `preset` acts as that key does in the file: it
    fills whatever the file leaves out of the radio, the sensor and the goal.
    """
    if not isinstance(scenario, str | os.PathLike):
        raise InputError(
            f"scenario: {quoted(scenario)} is not a path. Give one, or an example's name."
        )
    name = os.fspath(scenario)
    if re.fullmatch(r"[\w-]{0,100}", name) and not Path(name).is_file():
        if name not in examples.NAMES:
            raise InputError(
                f"{quoted(name)} is neither a file nor an example. "
                f"{suggestion(name, examples.NAMES)}"
            )
        return parse_scenario(
            Source(f"{name}.toml", examples.text_of(name).encode()), preset=preset
        )

    def beside(relative: str) -> Source:
        # Backslashes are read as Windows separators, unless a file really has them in its name.
        folder = Path(name).expanduser().parent
        path = folder / os.path.expanduser(relative)  # noqa: PTH111 (it never raises)
        return open_lazily(path if os.path.lexists(path) else folder / relative.replace("\\", "/"))

    return parse_scenario(Source.read(name), beside, preset=preset)


def parse_scenario(
    source: Source, open_file: OpenFile = no_files, *, preset: str | None = None
) -> Scenario:
    chosen = (
        {} if preset is None else {"preset": argument("preset", choice, preset, tuple(PRESETS))}
    )
    refuse_obstacle_format(source)
    if (document := document_in(source)) is None:
        bare = {"radio": {"model": "noncoherent"}, "targets": {"history": printable(source.name)}}
        try:
            track = from_document(bare | chosen, lambda _: source)
        except InputError:
            refuse_obstacle_content(source)
            raise
        return track if preset else track.replace(notes=(*track.notes, NO_PRESET))
    try:
        if "scenario" in document and "method" in document:
            check_version(document)
            document = document["scenario"]
        scenario = from_document(
            document | chosen if isinstance(document, dict) else document, open_file
        )
    except InputError as error:
        raise source.fault(message_of(error)) from None
    source.remark_on_encoding(scenario.targets.names, remarks := Remarks("names"))
    if preset:
        _remark_on_overrides(scenario, preset, remarks.about("preset"))
    if not (remarks.notes or remarks.warnings):
        return scenario
    return scenario.replace(
        notes=tuple(dict.fromkeys((*scenario.notes, *remarks.notes))),
        warnings=tuple(dict.fromkeys((*scenario.warnings, *remarks.warnings))),
    )


def _remark_on_overrides(scenario: Scenario, name: str, remarks: Remarks) -> None:
    """Says which of the preset's values the file overrides, since the caller may not know."""
    pure = scenario.replace(preset=name)
    overridden, defeats_preset = [], False
    for heading in ("sensor", "radio", "goal"):
        keys, own, offered = (getattr(each, heading) for each in (PRESETS[name], scenario, pure))
        named = dict.fromkeys(["measures", *keys] if heading == "sensor" else keys)
        lost = [key for key in named if getattr(own, key) != getattr(offered, key)]
        # Overriding the goal is normal. Changing what is measured, or most keys, defeats a preset.
        defeats_preset |= heading != "goal" and ("measures" in lost or 2 * len(lost) > len(keys))
        overridden += lost
    if overridden:
        replaced = listed([Key(key) for key in overridden], 6)
        problem = "The scenario's own keys replace " + replaced + f" of {name}"
        if defeats_preset:
            remarks.warn(
                "preset_overridden",
                problem + ", so these are not that preset's figures.",
                "To use it whole, remove the scenario's [radio] and [sensor].",
            )
        else:
            remarks.note("preset_overridden", problem + ".")


def document_in(source: Source) -> dict[str, Any] | None:
    """The scenario in a TOML, JSON or .txt file, or None if the file holds data such as a track."""
    if source.suffix == ".txt":
        if not re.search(r'^\s*[\[{"]*\s*targets\b|"targets"', source.lines().read(1 << 20), re.M):
            return None
    elif source.suffix != ".json" and source.suffix in (*TABLE_SUFFIXES, *MAP_SUFFIXES):
        return None
    if not re.match(r"[\s\x1e]*(?:\{|\[\s*\{)", source.text()):
        return _parse_toml(source)
    first, *others = source.json_texts()
    return None if others or isinstance(first, list) or geojson_type(first) else first


def scenario_toml(scenario: Scenario) -> str:
    text = tomli_w.dumps(to_document(scenario))
    # tomli_w puts each number on a line of its own. Put each point on one line instead.
    return re.sub(
        r"\[\n((?: +[-+.\de]+,\n)+) *\]", lambda m: f"[{' '.join(m[1].split())[:-1]}]", text
    )


def _parse_toml(source: Source) -> dict[str, Any]:
    text = source.text()
    # The parser's time and memory grow with the square of a dotted key's length.
    if re.search(rf"^[^=#\n.]*+(?:\.[^=#\n.,]*+){{{MAX_NESTING}}}", text, re.MULTILINE):
        raise source.too_deep()
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise source.too_deep() from None
    except ValueError as error:
        found = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(found[1]) - 1] if found else ""
        remedy = "Compare it with the output of 'pyplace init'."
        if re.search("[“”‘’„\u00a0−–]", line):
            remedy = "Retype its curly quotes, long dashes or fixed spaces as plain ones."
        elif "\\" in line:
            remedy = "Write paths with forward slashes."
        elif re.search(r"=\s*-?\d+,\d", line):
            remedy = "Write numbers with a decimal point."
        raise source.fault(
            f"it is not valid TOML: {printable(str(error))[:200]}. {remedy}"
        ) from None
