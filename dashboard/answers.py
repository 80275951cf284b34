"""Everything that the library says about the current scenario."""

from dataclasses import dataclass

import pyplace
from pyplace import Comparison, InputError, Result
from pyplace.placement import inner
from pyplace.placement.solve import BENCHMARKS, benchmark
from pyplace.studies.comparison import compare_results

from . import hosting
from .background import InnerJob
from .session import Session
from .widgets import progress_bar


@dataclass(frozen=True)
class Answers:
    """The results by method: always "search", and "inner" and "given" once they exist."""

    results: dict[str, Result]
    comparison: Comparison
    pending: InnerJob | None
    inner_trouble: str

    @property
    def search(self) -> Result:
        return self.results["search"]

    @property
    def focus(self) -> Result:
        """The visitor's own placement if there is one, or else the best."""
        return self.results.get("given", self.search)

    def shown(self, *, with_benchmarks: bool) -> list[Result]:
        return [r for name, r in self.results.items() if with_benchmarks or name not in BENCHMARKS]


def solve(session: Session) -> Answers | InputError:
    """The error is why the scenario cannot be solved as it stands."""
    scenario = session.scenario
    trouble = inner.refusal(scenario) or ""
    job = None if trouble else session.inner_job()
    with progress_bar() as progress:

        def place() -> dict[str, Result] | InputError:
            limit_s = hosting.time_limit_s(hosting.SOLVE_SECONDS)
            try:
                best = pyplace.solve(scenario, time_limit_s=limit_s, progress=progress)
            except InputError as error:
                return error.with_traceback(None)
            names = BENCHMARKS if scenario.format_version == 1 else ()
            return {"search": best, **{name: benchmark(scenario, name) for name in names}}

        placed = session.keep("placed", place)
    if isinstance(placed, InputError):
        return placed
    # The level is chosen without Algorithm 1, since it would otherwise jump when it arrives.
    level_m2 = session.level_m2 or session.keep(
        "level", lambda: compare_results(list(placed.values()), None).level_m2
    )
    pending = job if job and job.is_running() else None
    results = {"search": placed["search"]}
    if job and job.result and not pending:
        results["inner"] = job.result
    if session.own is not None:
        results["given"] = pyplace.evaluate(
            scenario, session.own, azimuths_deg=session.own_azimuths_deg
        )
    results |= placed
    comparison = compare_results(list(results.values()), level_m2)
    return Answers(results, comparison, pending, job.trouble if job else trouble)
