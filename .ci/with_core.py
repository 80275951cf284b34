"""A pytest plugin that swaps in the core from the build folder that PYPLACE_TEST_BUILD names."""

import importlib.util
import os
import sys
from pathlib import Path

(path,) = Path(os.environ["PYPLACE_TEST_BUILD"]).resolve().glob("_core*.so")
spec = importlib.util.spec_from_file_location("pyplace._core", path)
assert spec is not None and spec.loader is not None
sys.modules[spec.name] = core = importlib.util.module_from_spec(spec)
spec.loader.exec_module(core)

from pyplace.accuracy import scene  # noqa: E402

assert scene._core is core
