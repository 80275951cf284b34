"""Chooses the layer and the features of a map that suit a role, and reports those left out."""

import dataclasses
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from pyplace.files.formats.detect import read_content
from pyplace.files.formats.features import OVERLAY, Feature, Layer
from pyplace.files.formats.sheets import Sheet
from pyplace.files.formats.wkt import wkt_layers
from pyplace.files.frames.crs import LOCAL, METRES, CoordinateSystem, stated_system, system_of
from pyplace.files.remarks import file_option
from pyplace.files.tables.header import chosen_sheets
from pyplace.files.tables.options import InputFile
from pyplace.files.tables.units import LENGTH_UNITS
from pyplace.scenario import FloatArray
from pyplace.text import counted, listed, quoted, suggestion


@dataclass(frozen=True)
class SelectedFeatures:
    layer: Layer
    features: list[Feature]
    system: CoordinateSystem


def map_layers(
    file: InputFile, from_table: Callable[[InputFile, list[Sheet]], list[Layer]] = lambda *_: []
) -> list[Layer]:
    """A map's layers, or a table's column of well-known text, or else what `from_table` makes."""
    content = read_content(file.source)
    file = dataclasses.replace(file, source=content.source)
    if content.layers:
        return in_stated_unit(file, content.layers)
    sheets = chosen_sheets(file, content.sheets)
    return in_stated_unit(file, wkt_layers(file.source, sheets)) or from_table(file, sheets)


def in_stated_unit(file: InputFile, layers: list[Layer]) -> list[Layer]:
    """Applies the option `unit` to the layers that are not tied to the Earth."""
    if not (unit_m := LENGTH_UNITS.get(file.options.unit or "")):
        return layers

    def scaled(layer: Layer, factors: FloatArray) -> Iterator[Feature]:
        return (f._replace(parts=[part * factors for part in f.parts]) for f in layer.features())

    def converted(layer: Layer) -> Layer:
        if (stated_system(file, layer.crs) or METRES).is_on_earth:
            return layer
        factor = unit_m / (stated_system(file) or METRES).unit_m
        factors = np.array([factor, factor, 1.0 if file.options.height_unit else factor])
        return dataclasses.replace(layer, features=partial(scaled, layer, factors), crs=LOCAL)

    return [converted(layer) for layer in layers]


def select_features(
    file: InputFile,
    layers: list[Layer],
    kinds: Sequence[str],
    most_vertices: int,
    vertex_word: str,
    kind_of: Callable[[Layer, Feature], str] = lambda _, feature: feature.kind,
) -> SelectedFeatures | None:
    """The features of the best kind that the file has, from the first layer that has any.

    `kinds` lists the best first, and `kind_of` can tell apart more kinds than the formats do.
    A saved plan also draws its zones and targets. Only those of the key being read are used.
    """
    layers, key = chosen_layers(file, layers), file.remarks.subject
    best: tuple[int, Layer, list[Feature], dict[str, list[int]]] | None = None
    has_overlays = False
    for layer in layers:
        kept: list[Feature] = []
        numbers: dict[str, list[int]] = defaultdict(list)
        rank, count = best[0] - 1 if best else len(kinds) - 1, 0
        for feature in layer.features():
            if feature.properties.get(OVERLAY) not in (None, "", key):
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
        raise file.fault(f"it is a saved plan that holds no {key}. Use another file.")
    if best is None:
        return None
    if is_too_large:
        raise file.fault(f"it has over {most_vertices:,} {vertex_word}, the limit here. Thin it.")
    rank, layer, kept, numbers = best
    warn_of_other_layers(file, layer, layers)
    del numbers[kinds[rank]]
    if numbers:
        parts = [
            f"{counted(len(at), kind)} ({layer.number_word.title()} {_first_few(at)})"
            for kind, at in numbers.items()
        ]
        file.warn(
            "features_left_out",
            f"It read {counted(len(kept), kinds[rank])}, and left out {listed(parts, 8)}.",
        )
    east_north = np.concatenate([part for feature in kept for part in feature.parts])[:, :2]
    system = system_of(file, layer.crs, east_north)
    system.check(file, east_north)
    return SelectedFeatures(layer, kept, system)


def warn_of_other_layers(file: InputFile, read: Layer, layers: list[Layer]) -> None:
    if others := [quoted(other.name) for other in layers if other is not read]:
        file.warn(
            "layers_left_out",
            f"The layer {quoted(read.name)} was read, and {listed(others)} left out.",
            "To choose, " + file_option('layer = "..."') + ".",
        )


def _first_few(numbers: list[int]) -> str:
    return listed([str(number) for number in dict.fromkeys(numbers)])


def chosen_layers(file: InputFile, layers: list[Layer]) -> list[Layer]:
    if (name := file.options.layer) is None:
        return layers
    if named := [layer for layer in layers if layer.name.casefold() == name.strip().casefold()]:
        return named
    known = [quoted(layer.name)[1:-1] for layer in layers[:20] if layer.name]
    hint = suggestion(name, known) if known else "This format has none, so remove layer."
    raise file.fault(f"there is no layer {quoted(name)}. {hint}")
