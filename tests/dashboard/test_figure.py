import math

import numpy as np
import pytest

from pyplace.dashboard.figure import decibels, length, objective, pcrb, share, total
from pyplace.text import SHARE


@pytest.mark.parametrize(
    ("kind", "before", "now", "change"),
    [
        (length, 2.004, 2.996, "+50.0%"),
        (length, 1200.4, 600, "−50.0%"),
        (length, 3.001, 3.002, "no change"),
        (length, math.inf, 3, "was unbounded"),
        (length, 0, 3, "was 0 m"),
        (pcrb, 2e-4, 1e-4, "−50.0%"),
        (share, 0.9004, 0.9546, "+5.5 points"),
        (share, 0, 1, "+100.0 points"),
        (share, 0.9999, 0.5, "was over 99.9%"),
        (share, 0.5, 0.0001, "was 50%"),
        (decibels, 3.114, 2.996, "−0.11 dB"),
        (total, 1000, 750, "−250"),
    ],
)
def test_a_change_agrees_with_the_figures_beside_it(kind, before, now, change):
    assert kind(now).change_from(kind(before)) == change


def test_the_value_that_is_compared_is_the_one_that_is_shown():
    values = [*np.geomspace(1e-9, 1e12, 500).tolist(), 999.49, 999.5, 1e9 - 1]
    fractions = np.linspace(0.0005, 0.9994, 500).tolist()
    figures = [kind(value) for kind in (length, pcrb, decibels, total) for value in values]
    figures += [objective(value, "m²") for value in values]
    figures += [objective(fraction, SHARE) for fraction in fractions]
    for figure in (*figures, *map(share, fractions)):
        assert figure.rounded == float(figure.text.split()[0].replace(",", "").removesuffix("%"))
