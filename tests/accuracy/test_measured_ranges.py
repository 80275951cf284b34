"""A floor from one layout of real UWB anchors predicts the real error of another."""

import runpy

import numpy as np
import pytest
from support import ROOT, real_file

SCRIPT = runpy.run_path(str(ROOT / "benchmarks" / "measured_ranges.py"))
# The median of measured over predicted error, from an independent prototype.
RATIOS = {("ranging", 4): 1.07, ("tdoa", 4): 0.93, ("ranging", 8): 1.23, ("tdoa", 8): 1.31}


@pytest.mark.slow
def test_one_layout_predicts_the_other():
    calibration, errors_m = SCRIPT["compare"](real_file("uwb_ranges_a.csv").parent)
    assert calibration == pytest.approx((0.186, 0.095, 0.029), abs=0.0006)
    ratios = {key: np.median(pairs[:, 0] / pairs[:, 1]) for key, pairs in errors_m.items()}
    assert ratios == pytest.approx(RATIOS, abs=0.006)
    page = (ROOT / "docs" / "sensors.md").read_text(encoding="utf-8")
    assert "\n".join(SCRIPT["table_rows"](errors_m)) in page
