"""Which folders of the C++ core may include which."""

import re

import pytest
from support import ROOT

# A folder includes only itself and the rows above it.
ROWS = [
    {"base"},
    {"sight"},
    {"sensors"},
    {"links"},
    {"site", "objectives"},
    {"search", "certificate", "simulation"},
    {"bindings"},
]
FILES = sorted(path for path in (ROOT / "cpp").rglob("*") if path.is_file())


@pytest.mark.parametrize("path", FILES, ids=lambda path: str(path.relative_to(ROOT)))
def test_includes_flow_one_way(path):
    folder, text = path.relative_to(ROOT / "cpp").parts[0], path.read_text(encoding="utf-8")
    (row,) = (index for index, folders in enumerate(ROWS) if folder in folders)
    allowed = {folder}.union(*ROWS[:row])
    for name in re.findall(r'#\s*include\s*"(.*)"', text):
        assert re.fullmatch(r"(\w+/)+\w+\.hpp", name) and name.split("/")[0] in allowed, name
    assert folder == "bindings" or not re.search(r"pybind11|Python\.h", text)
