"""Many placements in one call, against a loop of single calls."""

import numpy as np
from timing import median_seconds, report

import pyplace
from pyplace import accuracy


def many_values() -> None:
    paper = pyplace.load("paper")
    for count in (100, 2000):
        placements = np.random.default_rng(0).uniform(0, 45, (count, 4, 2))

        def batch(placements=placements):
            return accuracy.values(paper, placements, threads=1)

        def loop(placements=placements):
            return [accuracy.value_and_gradient(paper, each, threads=1)[0] for each in placements]

        np.testing.assert_allclose(batch(), loop(), rtol=1e-12)
        batch_s, loop_s = median_seconds(batch, loop, rounds=5)
        work = f"{count:,} placements of the paper's scenario, one thread"
        report(work, batch_s, "a loop of value_and_gradient", loop_s)
