"""Shapely, imported on first use. The paper's problem never needs it, and so starts sooner."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import shapely as shapely
    from shapely.geometry.base import BaseGeometry as BaseGeometry
else:

    class _LazyShapely:
        def __getattr__(self, name: str) -> Any:
            return getattr(importlib.import_module("shapely"), name)

    shapely, BaseGeometry = _LazyShapely(), Any
