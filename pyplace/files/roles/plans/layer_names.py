"""Which of a drawing's layers the user means, and which are plainly walls or windows."""

import fnmatch
import re
from collections.abc import Iterable, Sequence

import numpy as np

from pyplace.errors import InputError
from pyplace.files.formats.dxf import Dxf
from pyplace.files.formats.dxf.linework import ARC, LINE
from pyplace.files.remarks import file_option
from pyplace.files.tables.options import InputFile
from pyplace.files.tables.plan_options import LayerChoice
from pyplace.text import listed, quoted, suggestion

STATIONS_LAYER = "PYPLACE-STATIONS"  # where a saved plan has its stations
# A layer that came from another drawing has that drawing's name before its own.
_XREF_PREFIX = re.compile(r".*(?:\$\d+\$|\|)")
_WALL = re.compile(
    r"wall(?:s|\b)|wand\b|wände|waende|mauer|muur\b|muren\b|墙|壁|стен|"
    r"\b(?:partitions?|murs?|cloisons?|mur[oi]s?|pared(?:es?)?|paret[ei]|wanden|"
    r"väggar|vägg|vegger|vegg|vægge|st[eě]ny|seinä|ścian[ay]|scian[ay])\b"
)
_WINDOW = re.compile(
    r"\b(?:windows?|wind?|glaz|glazing|glass|fenster|fen[eê]tres?|ventanas?|finestr[ae])\b|窗|окн"
)
_RACK = re.compile(r"\b(?:racks?|racking|shelf|shelves|shelving)\b|regale?\b")
_BUILDING = re.compile(r"\b(?:buildings?|bldg)\b")
# With one of these, a layer is about walls, or holds some that are not there at a link's height.
_SOMETHING_ELSE = re.compile(
    r"\b(?:te?xts?|dim\w*|anno\w*|iden|tags?|notes?|labels?|bema\w*|patt\w*|hatch\w*|schraff\w*|"
    r"demo\w*|abbruch|remove\w*|doors?|light\w*|lite|lamps?|elec\w*|sockets?|fini?sh\w*|fnsh|tiles?|"
    r"cabinets?|furn\w*|head\w*|ovhd|above|below|low|prht|cntr|cent(?:er|re)\w*|axis|elev\w*|"
    r"sect\w*|areas?|rooms?|pyplace)\b"
)
_MOST_LISTED = 25


def drawn_layers(dxf: Dxf) -> list[int]:
    """The layers that hold anything, in the order of their names."""
    used = np.unique(dxf.linework.layers[dxf.linework.kinds != ARC]).tolist()
    return sorted(used, key=lambda layer: dxf.layer_names[layer].casefold())


def shown_layers(dxf: Dxf) -> list[int]:
    """Those that hold lines, and are neither switched off nor frozen."""
    has_lines = {*np.unique(dxf.linework.layers[dxf.linework.kinds == LINE]).tolist()}
    return [layer for layer in drawn_layers(dxf) if layer in has_lines - dxf.hidden]


def wall_layers(dxf: Dxf) -> list[int]:
    return [layer for layer in _named(dxf, _WALL) if layer not in window_layers(dxf)]


def window_layers(dxf: Dxf) -> list[int]:
    return _named(dxf, _WINDOW)


def building_layers(dxf: Dxf) -> list[int]:
    """Those that are plainly racks or buildings."""
    return list(dict.fromkeys(_named(dxf, _RACK) + _named(dxf, _BUILDING)))


def names_racks(name: str) -> bool:
    """Whether a layer's or a material's name says so. "Rack room walls" does not."""
    return bool(_RACK.search(words := _words(name))) and not _WALL.search(words)


def _named(dxf: Dxf, pattern: re.Pattern[str]) -> list[int]:
    words = {layer: _words(dxf.layer_names[layer]) for layer in shown_layers(dxf)}
    return [
        layer
        for layer, text in words.items()
        if pattern.search(text) and not _SOMETHING_ELSE.search(text)
    ]


def _words(name: str) -> str:
    own = _XREF_PREFIX.sub("", name[-300:])
    return re.sub(r"(?<=[a-z])(?=[A-Z])|[\W\d_]+", " ", own).lower()


def stated_choices(file: InputFile) -> tuple[LayerChoice, ...]:
    """The layers that the options `layers` and `layer` name."""
    options = file.options
    return options.layers + ((LayerChoice(options.layer),) if options.layer is not None else ())


def chosen_layers(
    file: InputFile, dxf: Dxf, choices: Sequence[LayerChoice]
) -> dict[int, LayerChoice]:
    """The choice for each layer that is named, even if it is hidden. A whole name beats a part."""
    names = {layer: dxf.layer_names[layer].casefold() for layer in drawn_layers(dxf)}
    loosely: dict[int, LayerChoice] = {}
    exactly: dict[int, LayerChoice] = {}
    for choice in choices:
        wanted = choice.name.strip().casefold()
        same = [layer for layer, name in names.items() if name.strip() == wanted]
        alike = [layer for layer, name in names.items() if _is_like(name, wanted)]
        if not (found := same or [layer for layer in alike if layer not in dxf.hidden] or alike):
            hint = suggestion(wanted[:60], [quoted(name)[1:-1] for name in names.values()])
            hint = hint if hint.startswith("Did") else f"It has {in_words(dxf, names)}."
            raise file.fault(f"nothing is drawn on a layer {quoted(choice.name)}. {hint}")
        (exactly if same else loosely).update(dict.fromkeys(found, choice))
    return loosely | exactly


def _is_like(name: str, wanted: str) -> bool:
    pattern = wanted.replace("[", "[[]")  # Only * and ? are special.
    return any(
        fnmatch.fnmatchcase(each, pattern) for each in (name, _XREF_PREFIX.sub("", name[-300:]))
    )


def in_words(dxf: Dxf, layers: Iterable[int]) -> str:
    names = [
        quoted(dxf.layer_names[layer][-40:]) + (" (hidden)" if layer in dxf.hidden else "")
        for layer in layers
    ]
    return listed(names, _MOST_LISTED) or "no layer with anything on it"


def which_layers(file: InputFile, dxf: Dxf, problem: str, option: str) -> InputError:
    """The error that lists a drawing's layers, and asks the user to choose."""
    if not (layers := drawn_layers(dxf)):
        is_unread = dxf.unread or dxf.missing_blocks
        advice = advice_on_unread(dxf) if is_unread else "Export it again, with its walls."
        return file.fault("nothing is drawn in its model space. " + advice)
    listing = f"{problem} It has {in_words(dxf, layers)}. To choose, "
    return file.fault(listing + file_option(option) + ".")


def advice_on_unread(dxf: Dxf) -> str:
    if dxf.missing_blocks:
        return "Bind the drawings that it refers to, and export it again."
    return "Explode its walls into lines, and export it again."
