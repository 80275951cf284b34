"""The `.aux.xml` beside a raster, in which GDAL and ArcGIS keep what was not written into it.

It is read here and not by GDAL, which would open any other file that it names.
"""

import dataclasses

import numpy as np

from pyplace.files.formats.features import Raster
from pyplace.files.formats.xml_stream import XmlReader
from pyplace.files.source import Source
from pyplace.text import quoted

_NUMBERS = {"Scale": "scale", "Offset": "offset", "NoDataValue": "void"}
_TEXTS = {"UnitType": "unit", "Description": "description"}


def with_aux_xml(raster: Raster) -> Raster:
    """What the `.aux.xml` says overrides the raster's own values, as it does in GDAL."""
    found = raster.source.companion(".aux.xml")
    if found is None or not found.data.strip():
        return raster
    reader = _AuxReader(found, raster)
    reader.read()
    return reader.raster


class _AuxReader(XmlReader):
    def __init__(self, source: Source, raster: Raster) -> None:
        super().__init__(source)
        self.raster, self._band = raster, ""

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "PAMRasterBand":
            self._band = attributes.get("band", "1")

    def end(self, tag: str, parent: str, text: str) -> None:
        if not (text := text.strip()):
            return
        is_band = parent == "PAMRasterBand" and self._band == str(self.raster.band)
        try:
            if is_band and tag in _NUMBERS:
                self._set(_NUMBERS[tag], float(text.replace(",", ".")))
            elif is_band and tag in _TEXTS:
                self._set(_TEXTS[tag], text)
            elif (parent, tag) == ("PAMDataset", "SRS"):
                self._set("crs", text)
            elif (parent, tag) == ("PAMDataset", "GeoTransform"):
                corner, across, down = np.array(text.split(","), np.float64).reshape(2, 3).T
                self._set("grid", np.array([corner + (across + down) / 2, across, down]))
        except ValueError:
            problem = f"its <{tag}> cannot be {quoted(text)}. Mend it, or remove the file."
            raise self._source.fault(problem, f"line {self.parser.CurrentLineNumber}") from None

    def _set(self, key: str, value: object) -> None:
        self.raster = dataclasses.replace(self.raster, **{key: value})  # type: ignore[arg-type]
