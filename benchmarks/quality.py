"""How often the search finds the best that any method finds with 100 times its effort."""

import argparse
import statistics
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from math import inf

from scenes import random_scenario

import pyplace


def judge(seed: int, objective: str, effort: float, inner_seconds: float) -> dict[str, float]:
    scenario = random_scenario(seed, objective)
    result = pyplace.solve(scenario, threads=1)
    solve = partial(pyplace.solve, scenario, certify=False, threads=1)
    rivals = []
    for method in ("inner", "ring", "weber"):
        try:
            rival = solve(method, time_limit_s=inner_seconds)
        except pyplace.InfeasibleError:
            continue
        # Descending from where a rival ends makes up for its time limit, and is the harder test.
        rivals += [rival.value, solve(start=rival.stations, effort=0).value]
    best = min(result.value, solve(seed=1, effort=effort).value, *rivals)
    is_withheld = any(warning.code == "certificate_withheld" for warning in result.warnings)
    return {
        "excess": result.value / best - 1,
        "over rivals": result.value / min(rivals) - 1,
        "bound over best": inf if is_withheld else (result.lower_bound or 0) / best - 1,
        "gap": result.gap or 0,
        "seconds": result.seconds,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scenarios", type=int, default=200)
    parser.add_argument("--objective", default="pcrb")
    parser.add_argument("--effort", type=float, default=100)
    parser.add_argument("--inner-seconds", type=float, default=2)
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    job = partial(
        judge,
        objective=options.objective,
        effort=options.effort,
        inner_seconds=options.inner_seconds,
    )
    rows = []
    with ProcessPoolExecutor(options.workers) as pool:
        for seed, row in enumerate(pool.map(job, range(options.scenarios))):
            rows.append(row)
            if row["excess"] > 1e-4 or row["over rivals"] > 1e-6:
                print(f"Scenario {seed} misses: {row}", flush=True)
    print(f"Within 0.01% of the best: {sum(row['excess'] <= 1e-4 for row in rows)} of {len(rows)}")
    print(f"Worse than inner, ring or weber: {sum(row['over rivals'] > 1e-6 for row in rows)}")
    print(f"Certificates above the best: {sum(row['bound over best'] > 0 for row in rows)}")
    for key in ("excess", "gap", "seconds"):
        values = [row[key] for row in rows]
        print(f"{key}: median {statistics.median(values):.3g}, most {max(values):.3g}")


if __name__ == "__main__":
    main()
