"""Chooses the features of a map that a role can use, and counts the rest."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from pyplace.files.formats.features import OVERLAY, Feature, Layer
from pyplace.files.frames.crs import DEGREES, METRES, CoordinateSystem, coordinate_system
from pyplace.files.options import FileOptions
from pyplace.files.remarks import Remarks
from pyplace.files.source import Source
from pyplace.scenario.frame import could_be_degrees
from pyplace.text import listed, quoted, suggestion


@dataclass(frozen=True)
class Selection:
    layer: Layer
    features: list[Feature]
    system: CoordinateSystem


def select(
    source: Source,
    layers: list[Layer],
    options: FileOptions,
    remarks: Remarks,
    kinds: Sequence[str],
    *,
    most_vertices: int,
    vertex_word: str,
    kind_of: Callable[[Layer, Feature], str] = lambda _, feature: feature.kind,
) -> Selection | None:
    """The features of the first of `kinds` that the file has, from the first layer with any.

    A role that sorts features more finely than their format does gives its own `kind_of`. Of a
    saved plan's overlays it sees only the one for its key, which is the subject of `remarks`.
    """
    layers = named_layers(source, layers, options.layer)
    best: tuple[int, Layer, list[Feature], dict[str, list[int]]] | None = None
    has_overlays = False
    for layer in layers:
        kept: list[Feature] = []
        numbers: dict[str, list[int]] = defaultdict(list)
        rank, count = best[0] - 1 if best else len(kinds) - 1, 0
        for feature in layer.features():
            if feature.properties.get(OVERLAY) not in (None, "", remarks.subject):
                has_overlays = True
                continue
            numbers[kind := kind_of(layer, feature)].append(feature.number)
            if kind in kinds[: rank + 1]:
                if kind != kinds[rank]:
                    kept, rank, count = [], kinds.index(kind), 0
                count += sum(map(len, feature.parts))
                if count <= most_vertices or not kept:
                    kept.append(feature)
                elif rank == 0:  # Nothing better can follow.
                    break
        if kept:
            best, is_too_large = (rank, layer, kept, numbers), count > most_vertices
            if rank == 0:
                break
    if best is None and has_overlays:
        raise source.fault(f"it is a saved plan that holds no {remarks.subject}. Use another file.")
    if best is None:
        return None
    if is_too_large:
        raise source.fault(f"it has over {most_vertices:,} {vertex_word}, the limit here. Thin it.")
    rank, layer, kept, numbers = best
    remark_on_layers(layer, layers, remarks)
    del numbers[kinds[rank]]
    if numbers:
        parts = [
            f"{counted(len(at), kind)} ({layer.number_word.title()} {_first_few(at)})"
            for kind, at in numbers.items()
        ]
        remarks.warn(
            "features_left_out",
            f"It read {counted(len(kept), kinds[rank])}, and left out {listed(parts, 8)}.",
        )
    return Selection(layer, kept, _system(source, layer, kept, options, remarks))


def remark_on_layers(read: Layer, layers: list[Layer], remarks: Remarks) -> None:
    if others := [quoted(other.name) for other in layers if other is not read]:
        remarks.warn(
            "layers_left_out",
            f"The layer {quoted(read.name)} was read, and {listed(others)} left out.",
            'To choose, write { file = "...", layer = "..." }.',
        )


def counted(count: int, kind: str) -> str:
    """ "2 points without a fix": the noun is the word before any phrase."""
    noun, joiner, phrase = kind.partition(" with")
    return f"{count:,} {noun}{'s' * (count != 1)}{joiner}{phrase}"


def _first_few(numbers: list[int]) -> str:
    return listed([str(number) for number in dict.fromkeys(numbers)])


def named_layers(source: Source, layers: list[Layer], name: str | None) -> list[Layer]:
    if name is None:
        return layers
    if named := [layer for layer in layers if layer.name.casefold() == name.strip().casefold()]:
        return named
    known = [quoted(layer.name)[1:-1] for layer in layers[:20] if layer.name]
    hint = suggestion(name, known) if known else "This format has none, so remove layer."
    raise source.fault(f"there is no layer {quoted(name)}. {hint}")


def _system(
    source: Source, layer: Layer, features: list[Feature], options: FileOptions, remarks: Remarks
) -> CoordinateSystem:
    east_north = np.concatenate([part for feature in features for part in feature.parts])[:, :2]
    if (declared := options.crs or layer.crs) is not None:
        system = coordinate_system(source, declared)
        system.check(source, east_north, remarks)
        return system
    return guessed_system(remarks, is_angular=could_be_degrees(east_north))


def guessed_system(remarks: Remarks, *, is_angular: bool) -> CoordinateSystem:
    remarks.note(
        "coordinate_system_guessed",
        "It names no coordinate system, so its coordinates are read as "
        f"{'longitude and latitude' if is_angular else 'metres'}.",
        'If that is wrong, set crs to a code such as "EPSG:4326", or to "local" for metres.',
    )
    return DEGREES if is_angular else METRES
