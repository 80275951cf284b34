"""How tight the certificate is, and what it costs beside the search."""

import math
from functools import partial

import numpy as np
from timing import median_seconds, report

import pyplace


def certificate() -> None:
    drone = pyplace.load("drone-corridor")
    lattice = np.stack(np.meshgrid(np.arange(-50, 551, 12.5), np.arange(-50, 251, 12.5)), axis=-1)
    scenarios = {
        "paper": pyplace.load("paper"),
        "drone-corridor": drone,
        "drone-corridor among candidates": drone.replace(candidates=lattice.reshape(-1, 2)),
        "drone-corridor with a floor": drone.replace(range_error_m=0.3),
        "drone-corridor by ranging": drone.replace(range_error_m=0.3, measures="ranging"),
    }
    for name, scenario in scenarios.items():
        for objective in ("expected", "worst"):
            solve = partial(pyplace.solve, scenario, objective=objective, threads=1)
            alone_s, certified_s = median_seconds(partial(solve, certify=False), solve, rounds=5)
            factor = 1 + (math.inf if (gap := solve().gap) is None else gap)
            remark = f"a factor of {factor:.3f}, or {math.sqrt(factor) - 1:.1%} in metres"
            report(f"{name}, {objective}", alone_s, "with its certificate", certified_s, remark)
