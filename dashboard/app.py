"""The script that Streamlit runs."""

import importlib
import importlib.util
import sys
from pathlib import Path

# In a checkout this folder lies beside the package, not in it. Putting its parent on the path
# would hide the compiled core, so the folder is registered under the name that it has in a wheel.
if "pyplace.dashboard" not in sys.modules:
    spec = importlib.util.spec_from_file_location(
        "pyplace.dashboard", Path(__file__).with_name("__init__.py")
    )
    assert spec is not None
    sys.modules.setdefault(spec.name, importlib.util.module_from_spec(spec))

importlib.import_module("pyplace.dashboard.page").show()
