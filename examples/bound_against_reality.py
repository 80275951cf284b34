"""A researcher sets each objective's PCRB beside the error that an estimator really makes."""

import pyplace

scenario = pyplace.load("paper")
for objective in ("pcrb", "expected", "worst", "confusion"):
    result = pyplace.solve(scenario, objective=objective)
    run = pyplace.simulate(scenario, result.stations, trials=400_000)
    print(f"{objective:>9}: PCRB says {result.pcrb_m2**0.5:.3f} m, simulation {run.rmse_m:.1f} m")
