"""A CAD drawing in the scenario's frame, and what the user is told about how it was read."""

import cmath
import math
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from pyplace.errors import InputError
from pyplace.files.formats.dxf import Dxf, dxf_in, read_dxf
from pyplace.files.formats.dxf.linework import LINE, Linework
from pyplace.files.frames.common_frame import CommonFrame
from pyplace.files.frames.crs import stated_system
from pyplace.files.frames.window import middle_of, origin_needed
from pyplace.files.remarks import file_option
from pyplace.files.roles.plans.layer_names import advice_on_unread, drawn_layers, in_words
from pyplace.files.roles.plans.units import UNIT_NAMES, measures_of, unit_named
from pyplace.files.tables.options import InputFile
from pyplace.files.tables.units import LENGTH_UNITS
from pyplace.message import Key
from pyplace.scenario import FloatArray, limits
from pyplace.scenario.drawing import Drawing
from pyplace.scenario.frame import to_local
from pyplace.text import counted, listed, printable, quoted

_STRAY = 1000  # times as far from the middle as the usual corner
_BASELINE_M = 100.0  # over which a map grid's scale and rotation are measured


@dataclass(frozen=True)
class CadFile:
    file: InputFile
    dxf: Dxf
    drawing: Drawing
    unit_basis: str  # why this unit was taken, in words
    is_guessed: bool = False  # Nothing states the unit.
    likelier_unit: str | None = None  # If the stated one gives an absurd building.

    @property
    def unit(self) -> str:
        return unit_named(self.drawing.unit_m)

    @property
    def linework(self) -> Linework:
        """Flat, in the scenario's metres."""
        return flat_linework(self.dxf, self.drawing)

    def span_m(self, layers: Collection[int]) -> FloatArray:
        """The width and the depth of what these layers hold."""
        corners = self.corners(layers)
        return np.ptp(corners, axis=0) if len(corners) else np.zeros(2)

    def corners(self, layers: Collection[int]) -> FloatArray:
        """Those on these layers, less any of a stray line far from the building."""
        if not len(corners := self.linework.of(LINE, list(layers)).corners):
            return corners
        apart = np.abs(corners - np.median(corners, axis=0)).max(axis=1)
        return np.asarray(corners[apart <= _STRAY * (np.median(apart) or np.inf)])

    def fault(self, message: str, layers: Collection[int]) -> InputError:
        """An error that a wrong unit may explain. If that is likely, it says so instead."""
        if self.likelier_unit:
            problem, advice = self._doubt(layers)
            return self.file.fault(problem[0].lower() + problem[1:] + " " + advice)
        return self.file.fault(message)

    def remark(self, layers: Collection[int], what: str) -> None:
        """Says how large the plan is and which layers were left out, and gives any doubts."""
        file, dxf = self.file, self.dxf
        others = [layer for layer in drawn_layers(dxf) if layer not in layers]
        size = f"The plan is {_size(self.span_m(layers))}, read in {UNIT_NAMES[self.unit]}"
        left_out = (
            f"Layers left out: {in_words(dxf, others)}." if others else "No layer was left out."
        )
        problem = f"{size} {self.unit_basis}. {what}"
        file.note("plan_read", problem[: limits.MAX_REMARK_LENGTH // 2])
        file.note("layers_left_out", left_out)
        if self.likelier_unit:
            file.warn("wrong_unit", *self._doubt(layers))
        elif self.is_guessed and self.unit != "m":
            file.warn(
                "unit_guessed",
                f"It names no unit. In {UNIT_NAMES[self.unit]} it is {_size(self.span_m(layers))}, "
                "which is the likeliest size.",
                "Check that, and " + file_option(f'unit = "{self.unit}"') + " or the right one.",
            )
        elif self.is_guessed and measures_of(dxf).may_be_feet():
            span_m = self.span_m(layers)
            file.warn(
                "unit_guessed",
                f"It names no unit. It was read in metres, as {_size(span_m)}, but its walls are "
                f"as thick as in a plan in feet, of {_size(span_m * LENGTH_UNITS['ft'])}.",
                "To settle it, " + file_option('unit = "ft"') + ' or unit = "m".',
            )
        self._warn_of_unread(layers)

    def _doubt(self, layers: Collection[int]) -> tuple[str, str]:
        assert self.likelier_unit
        span_m = self.span_m(layers)
        meant_m = span_m * LENGTH_UNITS[self.likelier_unit] / self.drawing.unit_m
        return (
            f"Its unit is stated as {UNIT_NAMES[self.unit]}, which makes it {_size(span_m)}. In "
            f"{UNIT_NAMES[self.likelier_unit]} it would be a likelier building: {_size(meant_m)}.",
            "If so, "
            + file_option(f'unit = "{self.likelier_unit}"')
            + f'. If not, say so with unit = "{self.unit}".',
        )

    def _warn_of_unread(self, layers: Collection[int]) -> None:
        dxf, kinds = self.dxf, Counter[str]()
        for (layer, kind), count in dxf.unread.items():
            if layer in layers or ("WALL" in kind and layer not in dxf.hidden):
                kinds[printable(kind[:40])] += count
        lost = [f"{count:,} {kind}" for kind, count in kinds.items()]
        if names := [quoted(name) for name in dxf.missing_blocks]:
            lost.append(f"{counted(len(names), 'block')} from other files ({listed(names)})")
        if lost:
            problem = f"It could not read {listed(lost, 8)}, so walls may be missing."
            self.file.warn("entities_unread", problem, advice_on_unread(dxf))
        if dxf.was_repaired:
            self.file.warn(
                "drawing_repaired",
                "The file has faults, which were repaired as far as possible.",
                "Check the walls on the map, or export it again.",
            )


def open_cad_file(file: InputFile, frame: CommonFrame) -> CadFile | None:
    """None unless it is a DXF. The first that is opened becomes the frame's `drawing`."""
    if (source := dxf_in(file.source)) is None:
        return None
    dxf, stated = read_dxf(source), frame.stated_drawing or Drawing()
    measures, system = measures_of(dxf), stated_system(file)
    is_guessed, likelier = False, None
    if unit := file.options.unit:
        if unit not in LENGTH_UNITS:
            raise file.fault(f"{quoted(unit)} is no unit of length. Give one such as 'mm'.")
        unit_m, basis = LENGTH_UNITS[unit], "as chosen"
    else:
        typed_m = stated.unit_m if "unit_m" in stated.model_fields_set else None
        unit_m = typed_m or dxf.unit_m or (system.unit_m if system else 0.0)
        basis = "as its header says" if unit_m == dxf.unit_m else "as stated"
        if is_guessed := not unit_m:
            unit_m, basis = (
                LENGTH_UNITS[measures.likeliest_unit() or "m"],
                "for want of a stated unit",
            )
        elif not measures.suit(unit_m):
            likelier = measures.likeliest_unit()
    corners = dxf.linework.corners[:, :2]
    middle_m = (
        np.median(corners, axis=0, keepdims=True) * unit_m if len(corners) else np.zeros((1, 2))
    )
    if system and system.is_on_earth:
        drawing = _on_grid(file, frame, unit_m, middle_m)
    else:
        drawing = stated.replace(unit_m=unit_m)
        frame.to_local(file, drawing.to_scenario(middle_m / unit_m), geographic=False)
    frame.drawing = frame.drawing or drawing
    return CadFile(file, dxf, drawing, basis, is_guessed, likelier)


def _on_grid(file: InputFile, frame: CommonFrame, unit_m: float, middle_m: FloatArray) -> Drawing:
    """Across one site, a map grid differs from local metres by a shift, a turn and a scale."""
    system = stated_system(file)
    if not system or system.is_angular:
        raise file.fault("its crs is in degrees, which no drawing is. Give that of its map grid.")
    on_grid = (middle_m + np.array([[0, 0], [_BASELINE_M, 0]])) / system.unit_m
    system.check(file, on_grid)
    degrees = system.to_horizontal(on_grid, zero_is_blank=False)
    if frame.origin is None:
        cause = Key(file.remarks.subject) + " is on a map grid"
        raise origin_needed(cause, middle_of(degrees), ", the middle of that file.")
    frame.to_local(file, degrees, geographic=True)  # This refuses one that is too far away.
    first, second = to_local(frame.origin, degrees) @ [1, 1j]
    scale, turn = cmath.polar((second - first) / _BASELINE_M)
    offset = complex(*middle_m[0]) * scale - first * cmath.rect(1, -turn)
    return Drawing(
        unit_m=unit_m * scale, offset_m=(offset.real, offset.imag), rotation_deg=-math.degrees(turn)
    )


@lru_cache(maxsize=2)
def flat_linework(dxf: Dxf, drawing: Drawing) -> Linework:
    return dxf.linework._replace(corners=drawing.to_scenario(dxf.linework.corners[:, :2]))


def _size(span_m: FloatArray) -> str:
    sides = [
        f"{side:,.0f}" if side >= 1000 else f"{side:.1f}" if side >= 1 else f"{side:.2g}"
        for side in span_m
    ]
    return " by ".join(sides) + " m"
