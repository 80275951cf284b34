"""Release 1 keeps working. Its own code wrote the two data files here: never rewrite them."""

import json
from pathlib import Path

import numpy as np
import pytest
from public_names import public_names

import pyplace
from pyplace import accuracy

HERE = Path(__file__).parent
PLACEMENTS = json.loads((HERE / "placements.json").read_text(encoding="utf-8"))


def test_every_name_argument_attribute_flag_and_key_remains():
    released = set((HERE / "surface.txt").read_text(encoding="utf-8").splitlines())
    assert len(released) > 500
    assert sorted(released - public_names()) == []


@pytest.mark.parametrize("case", PLACEMENTS, ids=lambda case: case["name"])
def test_a_fixed_placement_keeps_its_values(case):
    scenario, stations = pyplace.Scenario(**case["scenario"]), case["stations"]
    result = pyplace.evaluate(scenario, stations)
    for name, released in case["result"].items():
        np.testing.assert_allclose(getattr(result, name), released, rtol=1e-8, err_msg=name)
    gradient = accuracy.value_and_gradient(scenario, stations)[1]
    np.testing.assert_allclose(gradient, case["gradient"], atol=1e-7 * np.abs(gradient).max())
    np.testing.assert_allclose(np.diag(pyplace.pfim(scenario, stations)), case["pfim"], rtol=1e-8)
