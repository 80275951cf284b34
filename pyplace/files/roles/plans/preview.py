"""A drawing's layers with their lines, for a user to choose among."""

from dataclasses import dataclass

import numpy as np

from pyplace.files.formats.dxf.linework import ARC, DOOR, LINE, Linework
from pyplace.files.frames.common_frame import CommonFrame
from pyplace.files.roles.plans import layer_names
from pyplace.files.roles.plans.cad_file import open_cad_file
from pyplace.files.roles.plans.outlines import layers_with_outlines
from pyplace.files.source import Source
from pyplace.files.tables.options import FileOptions, InputFile
from pyplace.lazy import shapely
from pyplace.scenario import FloatArray

_MOST_LINES = 20_000  # of all layers together
_LEAST_LINES = 200  # of any one layer
_PIXELS = 2000  # No corner is kept that a picture of this width would not show.


@dataclass(frozen=True)
class LayerPreview:
    name: str
    entities: int  # with every block expanded
    is_shown: bool  # It is neither switched off nor frozen.
    is_wall: bool  # It is read as walls if no layers are chosen.
    has_outlines: bool  # It has a closed polyline.
    lines: list[FloatArray]  # (n, 2) corners in metres. Of very many lines, only the longest.


@dataclass(frozen=True)
class DrawingPreview:
    unit: str  # as the option `unit` takes it
    unit_is_sure: bool  # It was chosen, or the header states it and it gives a likely building.
    size_m: tuple[float, float]  # of the walls, or else of all that is shown
    layers: list[LayerPreview]


def drawing_layers(source: Source, unit: str | None = None) -> DrawingPreview:
    """Without a `unit`, it is the header's, or the likeliest if that gives an absurd building."""
    options = FileOptions.parse("walls", {"unit": unit} if unit else {})
    if (cad := open_cad_file(InputFile(source, options), CommonFrame())) is None:
        raise source.fault("it is no DXF drawing, so it has no layers.")
    if cad.likelier_unit:
        likelier = drawing_layers(source, cad.likelier_unit)
        return DrawingPreview(likelier.unit, False, likelier.size_m, likelier.layers)
    dxf, linework = cad.dxf, cad.linework
    walls, outlined = layer_names.wall_layers(dxf), layers_with_outlines(linework)
    width_m, depth_m = cad.span_m(walls or layer_names.shown_layers(dxf)).tolist()
    counts = np.bincount(linework.layers[linework.kinds != ARC], minlength=len(dxf.layer_names))
    lines = _thinned(linework, max(width_m, depth_m) / _PIXELS)
    layers = [
        LayerPreview(
            dxf.layer_names[layer],
            int(counts[layer]),
            layer not in dxf.hidden,
            layer in walls,
            layer in outlined,
            lines.get(layer, []),
        )
        for layer in layer_names.drawn_layers(dxf)
    ]
    return DrawingPreview(cad.unit, not cad.is_guessed, (width_m, depth_m), layers)


def _thinned(linework: Linework, tolerance_m: float) -> dict[int, list[FloatArray]]:
    drawn = linework.only(np.isin(linework.kinds, (LINE, DOOR)))
    shapes, lines = drawn.shapes(), {}
    for layer in np.unique(drawn.layers).tolist():
        own = shapes[drawn.layers == layer]
        most = max(_LEAST_LINES, _MOST_LINES * len(own) // len(shapes))
        longest = own[np.argsort(-shapely.length(own), kind="stable")[:most]]
        simple = shapely.simplify(longest, tolerance_m, preserve_topology=False)
        ends = shapely.get_num_coordinates(simple).cumsum()
        lines[layer] = np.split(shapely.get_coordinates(simple), ends[:-1])
    return lines
