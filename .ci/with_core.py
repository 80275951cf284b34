"""Runs pytest against the core in a build folder: with_core.py FOLDER [PYTEST ARGUMENTS]."""

import importlib.util
import sys
from pathlib import Path

import pytest

spec = importlib.util.spec_from_file_location(
    "pyplace._core", next(Path(sys.argv[1]).glob("_core*.so"))
)
assert spec is not None and spec.loader is not None
sys.modules[spec.name] = core = importlib.util.module_from_spec(spec)
spec.loader.exec_module(core)

from pyplace.accuracy import scene  # noqa: E402

assert scene._core is core
# A sanitizer reports on the real standard error, just before it ends the process.
sys.exit(pytest.main(["-q", "--capture=sys", *sys.argv[2:]]))
