"""How often the search finds the best plan.

The "judge" that supplies the best plan is the same search, with far more effort and another seed.
"""

import argparse
import statistics
import time
from concurrent.futures import ProcessPoolExecutor, as_completed
from functools import partial
from typing import NamedTuple

import best_plans
import numpy as np
from families import FAMILIES, ROUGH, SMOOTH

import pyplace

# A plan misses if its value is worse by this share, or its coverage by this much probability.
MISSED_VALUE, MISSED_PROBABILITY = 1e-3, 5e-3
GROUPS = {"smooth": SMOOTH, "rough": ROUGH, "all": FAMILIES}
# Scenes with dead links that nothing is tuned on. To keep them so, tune only on seeds under 1,000.
_DEAD_LINKS = ["buildings", "walls", "greatest-range"]
_HELD_OUT_FAMILIES = sorted(
    4 * _DEAD_LINKS + 2 * ["terrain", *(f"coverage-{n}" for n in _DEAD_LINKS)]
)
HELD_OUT = [(family, seed) for seed, family in enumerate(_HELD_OUT_FAMILIES, start=1000)]
_HALF_A_POINT = 5e-3
_JUDGES_EFFORT = 25
_INNER_SECONDS = 2


class Verdict(NamedTuple):
    family: str
    seed: int
    about: str
    excess: float  # over the best value, as a share of it
    lost: float  # how far its coverage, or its probability of a fix, is below the best
    false_bound: bool  # whether the certificate lies above some plan's value
    seconds: float  # of the processor, for the search alone
    record: best_plans.Record | None  # of the judge's plan, if that is to be kept

    @property
    def is_miss(self) -> bool:
        return self.excess > MISSED_VALUE or self.lost > MISSED_PROBABILITY


def shortfall(result: pyplace.Result, other: pyplace.Result) -> tuple[float, float]:
    """Its excess and lost probability against another result. Errors count only if fixes tie."""
    if result.objective == "coverage":
        return 0.0, max(result.value - other.value, 0.0)
    if result.objective != "pcrb":
        lost = (result.no_fix_share or 0) - (other.no_fix_share or 0)
        if abs(lost) > 1e-9:
            return 0.0, max(lost, 0.0)
    ours, theirs = _value_where_fixed(result), _value_where_fixed(other)
    return (ours / theirs - 1 if ours > theirs else 0.0), 0.0


def _value_where_fixed(result: pyplace.Result) -> float:
    if np.isfinite(result.value):
        return result.value
    variances = np.nan_to_num(result.error_m, posinf=0) ** 2
    mean = variances @ result.scenario.targets.probabilities
    return float(variances.max() if result.objective == "worst" else mean)


def rivals_of(scenario: pyplace.Scenario) -> list[pyplace.Result]:
    solve, found = partial(pyplace.solve, scenario, certify=False, threads=1), []
    for method in ("inner", "ring", "weber"):
        try:
            rival = solve(method, time_limit_s=_INNER_SECONDS)
        except (pyplace.InfeasibleError, pyplace.InputError):
            continue
        # A descent from the rival's plan makes up for its time limit, and is harder to beat.
        found += [rival, solve(start=rival.stations, effort=0)]
    return found


def judge(
    case: best_plans.Case, kept: best_plans.Record | None, effort: float, rivals: bool
) -> Verdict:
    family, seed = case
    scenario = FAMILIES[family].scenario(seed)
    solve = partial(pyplace.solve, scenario, threads=1)
    began = time.process_time()
    result = solve(certify=False)
    seconds = time.process_time() - began
    best, record = best_plans.plan_of(scenario, kept), None
    if best is None:
        best = solve(seed=1, effort=effort, certify=False)
        record = best_plans.record_of(case, best) if effort >= _JUDGES_EFFORT else None
    others = [best, *(rivals_of(scenario) if rivals else ())]
    excess, lost = np.max([shortfall(result, other) for other in others], axis=0).tolist()
    false_bound = False
    if rivals:
        false_bound = (solve().lower_bound or 0) > min(other.value for other in others)
    about = f"{scenario.objective}, {scenario.stations.count} x {len(scenario.targets.positions)}"
    return Verdict(family, seed, about, excess, lost, false_bound, seconds, record)


def _row(name: str, verdicts: list[Verdict]) -> str:
    within = f"{sum(not each.is_miss for each in verdicts)} of {len(verdicts)}"
    excess, lost = max(each.excess for each in verdicts), max(each.lost for each in verdicts)
    seconds = statistics.median(each.seconds for each in verdicts)
    return f"{name:<24}{within:>12}{excess:>14.3%}{100 * lost:>13.2f}{seconds:>10.3f}"


def _options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    names = [*GROUPS, *FAMILIES]
    add("--family", nargs="+", default=["all"], choices=names, metavar="NAME", help=" ".join(names))
    add("--seed", type=int, nargs="+", help="only these scenarios of each family")
    add("--scenarios", type=int, help="of each family, instead of its own count")
    add("--held-out", action="store_true", help="the 20 scenes with dead links, never tuned on")
    add("--first-seed", type=int, default=0)
    either = parser.add_mutually_exclusive_group().add_argument
    either("--effort", type=float, help="judge afresh with this effort, whatever plans are kept")
    either("--kept", action="store_true", help="only scenarios whose judge's plan is kept")
    add("--rivals", action="store_true", help="inner, ring and weber judge too; check the bounds")
    add("--workers", type=int)
    return parser.parse_args()


def main() -> None:
    options = _options()
    names = dict.fromkeys(name for given in options.family for name in GROUPS.get(given, [given]))
    cases = [
        (name, seed)
        for name in names
        for seed in options.seed
        or [options.first_seed + n for n in range(options.scenarios or FAMILIES[name].count)]
    ]
    if options.held_out:
        cases = HELD_OUT
    kept = best_plans.read() if options.effort is None else {}
    if not (cases := [case for case in cases if case in kept or not options.kept]):
        raise SystemExit("No plan is kept for these scenarios. Leave out --kept.")
    effort, verdicts = _JUDGES_EFFORT if options.effort is None else options.effort, []
    with ProcessPoolExecutor(options.workers) as pool:
        jobs = [pool.submit(judge, case, kept.get(case), effort, options.rivals) for case in cases]
        for job in as_completed(jobs):
            verdicts.append(each := job.result())
            if each.record:
                best_plans.add(each.record)
            if each.is_miss:
                by = f"{100 * each.lost:.2f} points" if each.lost else f"{each.excess:.2%}"
                print(f"{each.family} {each.seed} ({each.about}) misses by {by}", flush=True)
    print(f"{'family':<24}{'within':>12}{'most excess':>14}{'points lost':>13}{'median s':>10}")
    for name in dict.fromkeys(name for name, _ in cases):
        print(_row(name, [each for each in verdicts if each.family == name]))
    print(_row("all", verdicts))
    near = sum(max(each.excess, each.lost) <= _HALF_A_POINT for each in verdicts)
    print(f"Within half a point of coverage, or 0.5% of the value: {near} of {len(verdicts)}")
    if options.rivals:
        print(f"Certificates above the best: {sum(each.false_bound for each in verdicts)}")


if __name__ == "__main__":
    main()
