"""The blocks and points of a CAD drawing as stations, or its lines as a path."""

import re

import numpy as np

from pyplace.files.formats.dxf import Dxf, read_dxf
from pyplace.files.formats.dxf.linework import LINE as DRAWN_LINE
from pyplace.files.formats.dxf.linework import MARK
from pyplace.files.formats.features import GROUND, LINE, POINT, Feature, Layer
from pyplace.files.frames.crs import LOCAL, METRES, stated_system
from pyplace.files.roles.plans import layer_names
from pyplace.files.source import Source
from pyplace.files.tables.options import InputFile
from pyplace.files.tables.units import LENGTH_UNITS
from pyplace.scenario.drawing import DXF_UNITS_M, Drawing

_STATIONS = re.compile(r"anchor|anker|(?<!work)station|sensor", re.IGNORECASE)
_PATHS = re.compile(r"route|track|path", re.IGNORECASE)


def saved_stations_layers(dxf: Dxf) -> list[int]:
    """The layers on which pyplace itself has drawn stations."""
    marked = np.unique(dxf.linework.of(MARK).layers).tolist()
    names = {layer: dxf.layer_names[layer].upper() for layer in marked}
    return [layer for layer, name in names.items() if name.endswith(layer_names.STATIONS_LAYER)]


def cad_features(file: InputFile, source: Source, *, is_track: bool) -> tuple[InputFile, Layer]:
    """The chosen layers as one layer of a map, and the file without the options that were used."""
    dxf = read_dxf(source)
    layers, drawing = _layers(file, dxf, is_track), _drawing(file, dxf)
    paths = dxf.linework.of(DRAWN_LINE if is_track else MARK, layers)
    if not len(paths.sizes):
        things = "line" if is_track else "block, point or circle"
        raise file.fault(
            f"there is no {things} on {layer_names.in_words(dxf, layers)}. Choose another."
        )
    if (is_labelled := paths.labels > 0).any() and layers == saved_stations_layers(dxf):
        paths = paths.only(is_labelled)
    heights_m = paths.corners[:, 2] * (1 if file.options.height_unit else drawing.unit_m)
    corners = np.column_stack([drawing.to_scenario(paths.corners[:, :2]).round(9), heights_m])
    parts = np.split(corners, paths.sizes.cumsum()[:-1])
    if system := stated_system(file):
        parts = [part / system.unit_m for part in parts]
    features = [
        Feature(LINE if is_track else POINT, [part], dxf.attributes[label], number, GROUND)
        for number, (part, label) in enumerate(zip(parts, paths.labels, strict=True), start=1)
    ]
    is_sure = layers == saved_stations_layers(dxf)  # Then nothing later need doubt its unit.
    layer = Layer(features.__iter__, LOCAL, number_word="line" if is_track else "block")
    return file.with_options(
        layer=None, unit=file.options.unit or ("m" if is_sure else None)
    ), layer


def _layers(file: InputFile, dxf: Dxf, is_track: bool) -> list[int]:
    if choices := layer_names.stated_choices(file):
        return list(layer_names.chosen_layers(file, dxf, choices))
    if not is_track and (saved := saved_stations_layers(dxf)):
        return saved
    shown = [layer for layer in layer_names.drawn_layers(dxf) if layer not in dxf.hidden]
    pattern, things = (_PATHS, "paths") if is_track else (_STATIONS, "stations")
    named = [layer for layer in shown if pattern.search(dxf.layer_names[layer])]
    if len(layers := named or shown) != 1:
        problem = f"it does not show which layer has the {things}."
        raise layer_names.which_layers(file, dxf, problem, 'layer = "NAME"')
    return layers


def _drawing(file: InputFile, dxf: Dxf) -> Drawing:
    """That of the scenario's own drawing, unless this file is in another unit or on a map grid."""
    system, chosen_m = stated_system(file), LENGTH_UNITS.get(file.options.unit or "")
    drawing = file.options.drawing
    if system or drawing is None:
        return Drawing(unit_m=chosen_m or dxf.unit_m or (system or METRES).unit_m)
    is_same = dxf.unit_m in (None, DXF_UNITS_M.get(drawing.insunits))
    return drawing.replace(unit_m=chosen_m or (drawing.unit_m if is_same else dxf.unit_m))
