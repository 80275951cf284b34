"""Everything that the library says about the current scenario."""

from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import pyplace
from pyplace import Comparison, InputError, Result, Scenario
from pyplace.methods import BENCHMARKS, benchmark
from pyplace.paper import inner
from pyplace.scenario.deployment import Deployment
from pyplace.studies.comparison.comparison import compare_results

from .. import hosting
from .background import Job
from .session import Session

SEARCH, INNER = "The search", "Algorithm 1"
# The page waits this long for a search that is likely to be quick, to draw it in one go.
_QUICK_SEARCH_S = 1.0


@dataclass
class Answers:
    """The results that exist so far, by method. A blank site has none."""

    results: dict[str, Result] = field(default_factory=dict)
    comparison: Comparison | None = None
    search_job: Job[Result] | None = None  # while it runs
    running: list[Job[Any]] = field(default_factory=list)
    failed: list[Job[Any]] = field(default_factory=list)
    trouble: str = ""  # why the visitor's own plan cannot be scored
    inner_refusal: str = ""

    @property
    def focus(self) -> Result | None:
        """The plan on screen: the visitor's own if there is one, or else the search's."""
        return self.results.get("given") or self.results.get("search")

    @property
    def best_so_far(self) -> Deployment | None:
        return self.search_job.best_so_far if self.search_job else None

    def shown(self, *, with_benchmarks: bool) -> list[Result]:
        return [r for name, r in self.results.items() if with_benchmarks or name not in BENCHMARKS]


def solve(session: Session, *, compares: bool) -> Answers:
    """Starts what is missing. With `compares`, that includes the paper's methods."""
    answers, scenario = Answers(), session.scenario
    site = scenario.stations
    if session.is_blank:
        return answers
    best = _search(session, answers)
    if best and len(best.stations) == site.fixed_count:
        answers.results["given"] = replace(best, method="given")  # The search placed none of them.
        best = None
    elif best:
        answers.results["search"] = best
    if best and compares:
        _add_inner(session, answers)
    try:
        if own := session.own:
            answers.results["given"] = session.cached(
                "own", partial(pyplace.evaluate, scenario, own), own
            )
        elif answers.failed and site.fixed is not None and site.fixed_count == site.count:
            # They break a rule, which their own warnings say.
            answers.results["given"], answers.failed = pyplace.evaluate(scenario, site.fixed), []
        if best and compares:
            _compare(session, answers, best)
    except InputError as error:
        answers.trouble = str(error)
    return answers


def _search(session: Session, answers: Answers) -> Result | None:
    if known := session.searches.get(session.key()):
        return known
    scenario, wait_s = session.scenario, 0.0
    if (job := session.job(SEARCH)) is None:
        job = session.start(SEARCH, partial(_solve, scenario), is_urgent=True)
        wait_s = 0.0 if scenario.goal or scenario.obstacles else _QUICK_SEARCH_S
    if job.is_running(wait_s):
        answers.search_job = job
        answers.running.append(job)
    elif job.result is None:
        answers.failed.append(job)
    else:
        session.remember(job.result)
    return session.searches.get(session.key())


def _solve(scenario: Scenario, job: Job[Result]) -> Result:
    limit_s = hosting.time_limit_s(hosting.SOLVE_SECONDS)
    return pyplace.solve(scenario, time_limit_s=limit_s, progress=job.step, preview=job.show)


def _add_inner(session: Session, answers: Answers) -> None:
    scenario, limit_s = session.scenario, hosting.time_limit_s(hosting.STUDY_SECONDS)
    if refusal := inner.refusal(scenario):
        answers.inner_refusal = refusal
        return
    job = session.job(INNER) or session.start(
        INNER, lambda job: pyplace.solve(scenario, "inner", time_limit_s=limit_s, progress=job.step)
    )
    if job.is_running():
        answers.running.append(job)
    elif job.result:
        answers.results["inner"] = job.result
    elif job.has_crashed:
        answers.failed.append(job)
    else:
        answers.inner_refusal = job.trouble


def _compare(session: Session, answers: Answers, best: Result) -> None:
    scenario = session.scenario
    benchmarks = session.cached(
        "benchmarks", lambda: {n: benchmark(scenario, n) for n in BENCHMARKS}
    )
    # The level is chosen without Algorithm 1, since it would otherwise jump when it arrives.
    level_m2 = session.level_m2 or session.cached(
        "level", lambda: compare_results([best, *benchmarks.values()], None).level_m2
    )
    answers.results |= benchmarks
    answers.comparison = compare_results(list(answers.results.values()), level_m2)
