"""The plans that each method gives for the current scenario, and the jobs that find them."""

from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import pyplace
from pyplace import Comparison, Result, Scenario
from pyplace.errors import InputError, message_of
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
class Plans:
    """The results that exist so far, by method. A blank site has none."""

    by_method: dict[str, Result] = field(default_factory=dict)
    comparison: Comparison | None = None
    search_job: Job[Result] | None = None  # while it runs
    running: list[Job[Any]] = field(default_factory=list)
    failed: list[Job[Any]] = field(default_factory=list)
    error: str = ""  # why the visitor's own plan cannot be scored
    inner_refusal: str = ""  # why Algorithm 1 cannot take this scenario

    @property
    def current(self) -> Result | None:
        """The plan on screen: the visitor's own if there is one, or else the search's."""
        return self.by_method.get("given") or self.by_method.get("search")

    @property
    def best_so_far(self) -> Deployment | None:
        return self.search_job.best_so_far if self.search_job else None

    def shown(self, *, with_benchmarks: bool) -> list[Result]:
        return [
            r for name, r in self.by_method.items() if with_benchmarks or name not in BENCHMARKS
        ]


def update_plans(session: Session, *, compares: bool) -> Plans:
    """Gathers the results so far, and starts the missing ones. `compares` adds the paper's."""
    plans, scenario = Plans(), session.scenario
    site = scenario.stations
    if session.is_blank:
        return plans
    best = _search(session, plans)
    if best and len(best.stations) == site.fixed_count:
        plans.by_method["given"] = replace(best, method="given")  # All the stations are pinned.
        best = None
    elif best:
        plans.by_method["search"] = best
    if best and compares:
        _add_inner(session, plans)
    try:
        if own := session.own:
            plans.by_method["given"] = session.cached(
                "own", partial(pyplace.evaluate, scenario, own), own, scenario
            )
        elif plans.failed and site.fixed is not None and site.fixed_count == site.count:
            # The search refused these pinned stations. Their warnings name the broken rule.
            plans.by_method["given"], plans.failed = pyplace.evaluate(scenario, site.fixed), []
        if best and compares:
            _compare(session, plans, best)
    except InputError as error:
        plans.error = message_of(error)
    return plans


def _search(session: Session, plans: Plans) -> Result | None:
    if known := session.searches.get(session.key()):
        known = session.searches[session.key()] = session.presented(known)
        return known
    scenario, wait_s = session.scenario, 0.0
    if (job := session.job(SEARCH)) is None:
        job = session.start(SEARCH, partial(_solve, scenario), is_urgent=True)
        wait_s = 0.0 if scenario.goal or scenario.obstacles else _QUICK_SEARCH_S
    if job.is_running(wait_s):
        plans.search_job = job
        plans.running.append(job)
    elif job.result is None:
        plans.failed.append(job)
    else:
        session.remember(session.presented(job.result))
    return session.searches.get(session.key())


def _solve(scenario: Scenario, job: Job[Result]) -> Result:
    limit_s = hosting.time_limit_s(hosting.SOLVE_SECONDS)
    return pyplace.solve(scenario, time_limit_s=limit_s, progress=job.step, preview=job.show)


def _add_inner(session: Session, plans: Plans) -> None:
    scenario, limit_s = session.scenario, hosting.time_limit_s(hosting.STUDY_SECONDS)
    if refusal := inner.refusal(scenario):
        plans.inner_refusal = refusal
        return
    job = session.job(INNER) or session.start(
        INNER, lambda job: pyplace.solve(scenario, "inner", time_limit_s=limit_s, progress=job.step)
    )
    if job.is_running():
        plans.running.append(job)
    elif job.result:
        plans.by_method["inner"] = job.result
    elif job.has_crashed:
        plans.failed.append(job)
    else:
        plans.inner_refusal = job.error


def _compare(session: Session, plans: Plans, best: Result) -> None:
    scenario = session.scenario
    benchmarks = session.cached(
        "benchmarks", lambda: {n: benchmark(scenario, n) for n in BENCHMARKS}
    )
    # The PCRB at which gaps are read ignores Algorithm 1, or it would jump when that finishes.
    level_m2 = session.level_m2 or session.cached(
        "level", lambda: compare_results([best, *benchmarks.values()], None).level_m2
    )
    plans.by_method |= benchmarks
    plans.comparison = compare_results(list(plans.by_method.values()), level_m2)
