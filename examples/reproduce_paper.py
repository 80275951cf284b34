"""A researcher checks the paper's gaps, and how much its local optimum leaves unused."""

import pyplace

for name in ("paper", "paper-fitted"):
    comparison = pyplace.compare(pyplace.load(name))
    for method in ("inner", "search"):
        to_weber, to_ring = (comparison.gap_db(method, b) for b in ("weber", "ring"))
        print(f"{name}, {method}: {to_weber:.2f} dB over II, {to_ring:.2f} dB over I")

pyplace.save(comparison, "figures")  # three PDFs, their numbers, and a table for LaTeX
