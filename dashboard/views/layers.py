"""The Layers view: a dropped CAD drawing, and which of its layers are walls of which material."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import streamlit as st

from pyplace import InputError
from pyplace.files.roles.plans.preview import DrawingPreview, LayerPreview, drawing_layers
from pyplace.plots.site_layers import material_colours
from pyplace.scenario import FloatArray
from pyplace.scenario.materials import RACK, SOLID
from pyplace.text import counted, metres

from ..map import shapes
from ..panels import materials
from ..state.plans import Plans
from ..state.session import Session
from ..uploads import loading
from ..uploads.site_files import LoadedFile
from ..widgets import aside, bound, button, escaped, optional_number, remarks, row

_SCRIPT = (Path(__file__).parents[1] / "layer_preview.js").read_text("utf-8")
_UNITS = {"mm": "millimetres", "cm": "centimetres", "m": "metres", "in": "inches", "ft": "feet"}
# The preview's longer side, in whole units of its paths.
_PREVIEW_UNITS = 4000
# More rows would slow the page. Any other layer can be named under the file's Options.
_MOST_LAYERS = 60
_SOLID_HINT = (
    "A solid wall blocks every link, so each room needs anchors of its own. Most inner walls let "
    "a signal through: choose their material."
)
# The options of each ticked layer, by its name.
_Ticked = dict[str, dict[str, Any]]


def applies(session: Session) -> bool:
    return session.files.drawing is not None


def show(session: Session, _: Plans) -> None:
    file = session.files.drawing
    assert file and file.upload
    source, options = file.upload.source, file.upload.options
    unit = options.get("unit")
    preview = session.kept("layers", partial(drawing_layers, source, unit), source, repr(unit))
    guess = session.kept("guessed unit", partial(drawing_layers, source), source)
    ticked = _ticked(preview, options)
    layers = sorted(preview.layers, key=lambda layer: not layer.is_wall)
    with st.container(key="overview"):
        left, right = st.columns([2, 1], gap="small")
    with left:
        box, paths = session.kept("layer paths", partial(_paths, layers), source, preview.unit)
        colours = material_colours(session.scenario) | {SOLID: "currentColor"}
        by_layer = {name: colours.get(str(own["material"])) for name, own in ticked.items()}
        drawn = [
            {"path": path, "colour": by_layer.get(layer.name)}
            for path, layer in zip(paths, layers, strict=True)
        ]
        component = st.components.v2.component("pyplace_layers", js=_SCRIPT, isolate_styles=False)
        component(key="preview", data={"box": box, "layers": drawn})
    with right, st.container(gap="xsmall"):
        _unit(file, preview)
        if preview.unit == guess.unit and not guess.unit_is_sure:
            remarks("warning", ["The unit is a guess. Check that the size is right."])
        st.html('<h3 class="step">Tick the layers that hold walls or racks</h3>')
        with st.container(key="layers", gap="xxsmall"):
            for index, layer in enumerate(layers[:_MOST_LAYERS]):
                _layer_row(session, index, layer, file, ticked)
        if len(layers) > _MOST_LAYERS:
            aside("There are more layers. Name them under the file's “Options”.")
        if any(each["material"] == SOLID for each in ticked.values()):
            remarks("note", [_SOLID_HINT])
        if not file.error:
            _go_on(session)


def _ticked(preview: DrawingPreview, options: Mapping[str, Any]) -> _Ticked:
    """The layers that the file is read with, however its options were typed."""
    given = options.get("layers") or [layer.name for layer in preview.layers if layer.is_wall]
    if not isinstance(given, Mapping):
        given = {str(name): {} for name in (given if isinstance(given, list) else [given])}
    spellings = {layer.name.casefold(): layer.name for layer in preview.layers}
    return {
        spellings.get(str(name).casefold(), str(name)): {"material": options.get("material", SOLID)}
        | (dict(own) if isinstance(own, Mapping) else {"material": own})
        for name, own in given.items()
    }


def _unit(file: LoadedFile, preview: DrawingPreview) -> None:
    with row(vertical_alignment="bottom"):
        bound(
            st.selectbox,
            "Drawn in",
            preview.unit,
            lambda session, unit: _read_with(session, file.name, unit=unit),
            key="drawing_unit",
            options=list(dict.fromkeys([*_UNITS, preview.unit])),
            format_func=lambda unit: _UNITS.get(unit, unit),
            width=150,
        )
        size = " by ".join(map(metres, preview.size_m))
        st.html(f'<p class="drawing-size">That makes it <b>{size}</b>.</p>')


def _layer_row(
    session: Session, index: int, layer: LayerPreview, file: LoadedFile, ticked: _Ticked
) -> None:
    def change(session: Session, **own: Any) -> None:
        _change_layer(session, file.name, layer.name, ticked, own)

    own, number = ticked.get(layer.name), index + 1
    with row(key=f"layer_{index}", vertical_alignment="center"):
        bound(
            st.checkbox,
            f"Use layer {number}",
            own is not None,
            lambda s, is_on: change(s, material=SOLID if is_on else None),
            key=f"ticked_{index}",
            label_visibility="collapsed",
            width="content",
        )
        facts = counted(layer.entities, "item") + ("" if layer.is_shown else ", switched off")
        st.html(f'<div class="file"><b>{escaped(layer.name)}</b><small>{facts}</small></div>')
        if own is None:
            return
        materials.picker(
            session,
            f"Material of layer {number}",
            str(own["material"]),
            lambda s, name: change(s, material=name),
            key=f"made_of_{index}",
            label_visibility="collapsed",
            width=150,
        )
    if own["material"] == RACK or "height_m" in own:
        height_m = own.get("height_m")
        optional_number(
            "Their height (m)",
            float(height_m) if isinstance(height_m, int | float) else None,
            lambda s, new: change(s, height_m=new),
            key=f"height_of_{index}",
        )


def _change_layer(
    session: Session, file_name: str, layer: str, ticked: _Ticked, changes: dict[str, Any]
) -> None:
    """A material of None leaves the layer out. `ticked` is kept up, for a second quick change."""
    own = {k: v for k, v in (ticked.get(layer, {}) | changes).items() if v is not None}
    after = {name: each for name, each in (ticked | {layer: own}).items() if "material" in each}
    if not after:
        raise InputError("The drawing needs one layer of walls. Tick another before this one goes.")
    _read_with(session, file_name, layers=after, material=None)
    ticked.clear()
    ticked.update(after)


def _read_with(session: Session, file_name: str, **options: Any) -> None:
    if (file := session.files.drawing) and file.upload and file.name == file_name:
        loading.read_with(session, file, {**file.upload.options, **options})
        session.next_view = "Layers"


def _go_on(session: Session) -> None:
    def to_map(session: Session) -> None:
        session.next_view = "Map"

    def plan_the_floor(session: Session) -> None:
        session.change(shapes.with_room(session.scenario, None, None, alone=session.is_blank))
        to_map(session)

    with st.container(horizontal=True):
        if session.is_blank:
            button("Plan the whole floor", plan_the_floor, type="primary")
        button("Pick rooms" if session.is_blank else "Back to the map", to_map)


def _paths(layers: list[LayerPreview]) -> tuple[str, list[str]]:
    """The view box and each layer's path, as SVG takes them. A stray far line stays out of view."""
    framing = [layer for layer in layers if layer.is_wall and layer.lines] or layers
    spots = np.concatenate([line for layer in framing for line in layer.lines] or [np.eye(2)])
    low, high = spots.min(axis=0), spots.max(axis=0)
    scale = _PREVIEW_UNITS / max(*(high - low), 1e-9)

    def path(line: FloatArray) -> str:
        units = np.rint((line - [low[0], high[1]]) * [scale, -scale]).clip(-1e7, 1e7).astype(int)
        return "M" + " ".join(map(str, units.ravel().tolist()))

    margin = _PREVIEW_UNITS // 20
    width, height = (high - low) * scale + 2 * margin
    box = f"{-margin} {-margin} {width:.0f} {height:.0f}"
    return box, ["".join(map(path, layer.lines)) for layer in layers]
