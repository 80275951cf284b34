"""One visitor's work. It lives in their session alone, and every change goes through here."""

import secrets
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, fields, replace
from typing import Any, TypeVar

import streamlit as st

from pyplace import Result, Scenario
from pyplace.accuracy.scene import checked_scenario
from pyplace.errors import InputError, message_of
from pyplace.files.roles.guess_role import STATIONS_TO_SCORE
from pyplace.scenario.deployment import Deployment

from .. import hosting
from ..figure import Figure
from ..map.floor_plan import PictureFile
from ..uploads import site_files
from ..uploads.site_files import Files
from .background import Job

_T = TypeVar("_T")
_MOST_STEPS = 100
# Old steps are forgotten when the files that only they hold exceed this many full-size uploads.
_MOST_OLD_UPLOADS = 2
# Enough to undo and redo a few steps without waiting for a search.
_MOST_SEARCHES = 8


@dataclass(eq=False)
class Work:
    """What Undo restores. No value in it is ever changed in place."""

    scenario: Scenario
    opened: Scenario  # as it was loaded, which sets the map's view and the sliders' ranges
    own: Deployment | None = None  # stations that the visitor placed
    moved: frozenset[int] = frozenset()  # which of those they moved
    is_blank: bool = False  # no targets were given yet, so the area is only a placeholder
    example: str | None = None  # the name of the example that this site came from
    files: Files = field(default_factory=Files)
    picture: PictureFile | None = None  # None if a scenario brought its floor plan with it
    curves: tuple[tuple[str, Deployment], ...] = ()  # plans that the visitor named, to compare
    typed: tuple[int, ...] = ()  # the targets whose probabilities were typed, the latest last
    level_m2: float | None = None  # the PCRB at which gaps are read, if the visitor chose one

    def copy_to(self, other: "Work") -> "Work":
        for each in fields(Work):
            setattr(other, each.name, getattr(self, each.name))
        return other

    def is_same(self, other: "Work") -> bool:
        return all(getattr(self, each.name) is getattr(other, each.name) for each in fields(Work))


@dataclass(eq=False)
class Session(Work):
    """The work on screen, its history, and the results and jobs that belong to it."""

    problem: str = ""  # why the last change was refused
    revision: int = 0  # counts the requests that were applied
    requests: list[Callable[["Session"], object]] = field(default_factory=list)
    steps: list[Work] = field(default_factory=list)
    step: int = 0  # the one on screen
    baseline: Result | None = None
    baseline_figures: dict[str, Figure] = field(default_factory=dict)
    next_view: str = ""  # the tab that a button asked to open
    route_requests: int = 0  # how often a button asked for the tool that draws routes
    heat_height_m: float | None = None
    shows_benchmarks: bool = False
    shown_material: str = ""  # the one whose figures are open to type in
    jobs: dict[str, Job[Any]] = field(default_factory=dict)
    searches: dict[Hashable, Result] = field(default_factory=dict)
    name: str = field(default_factory=lambda: secrets.token_hex(4))
    _cache: dict[str, tuple[Hashable, Any]] = field(default_factory=dict)
    _bare: tuple[Scenario, Scenario] | None = None  # the last scenario, and `_bare_scenario` of it

    def __post_init__(self) -> None:
        self.forget_steps()

    def request(self, change: Callable[["Session"], object]) -> None:
        """Queues a change, so that the part of the page being drawn stays consistent."""
        self.requests.append(change)

    def apply_requests(self) -> None:
        """If the library refuses a change, the work stays as it was."""
        if self.requests:
            self.problem = ""
        while self.requests:
            self.revision += 1
            before, key = self._snapshot(), self.key()
            try:
                self.requests.pop(0)(self)
            except BaseException as error:
                before.copy_to(self)
                if not isinstance(error, InputError):
                    raise
                self.problem = message_of(error)
            if not self.is_same(self.steps[self.step]):
                self._record(before)
            if self.scenario is not before.scenario and self.key() != key:
                self.stop(*self.jobs)

    def go_to(self, step: int) -> None:
        if 0 <= step < len(self.steps):
            self.step = step
            self.steps[step].copy_to(self)

    def undo(self) -> None:
        self.go_to(self.step - 1)

    def redo(self) -> None:
        self.go_to(self.step + 1)

    def forget_steps(self) -> None:
        self.steps, self.step = [self._snapshot()], 0

    def _snapshot(self) -> Work:
        return self.copy_to(Work(self.scenario, self.opened))

    def _record(self, before: Work) -> None:
        if self.own is not before.own and self.files is before.files:
            # The stations no longer are those of the file that they were read from.
            forget = self.files.without if self.own is None else self.files.edited
            self.files = forget(STATIONS_TO_SCORE)
        steps = [*self.steps[: self.step + 1], self._snapshot()][-_MOST_STEPS:]
        most_bytes = (
            _upload_bytes(steps[-1:]) + _MOST_OLD_UPLOADS * hosting.most("upload MB") * 2**20
        )
        while _upload_bytes(steps) > most_bytes:
            del steps[0]
        self.steps, self.step = steps, len(steps) - 1

    def change(self, scenario: Scenario) -> None:
        hosting.check_size(checked_scenario(scenario))
        old, content = self.scenario, site_files.content
        if scenario.stations.count != old.stations.count:
            self.discard_own()
        self.files = self.files.edited(*site_files.keys_edited(self.files, old, scenario))
        if content(scenario, "area") != content(old, "area"):
            self.is_blank = False
        if scenario.targets.probabilities.tobytes() != old.targets.probabilities.tobytes():
            self.typed = ()
        self.scenario = scenario
        if site_files.settings_for_reading(scenario) != site_files.settings_for_reading(old):
            self.read_files()

    def update(self, **changes: Any) -> None:
        self.change(self.scenario.replace(**changes))

    def open(
        self, scenario: Scenario, *, example: str | None = None, is_blank: bool = False
    ) -> None:
        """Replaces all the work. The baseline is kept, so that two sites can be compared."""
        hosting.check_size(checked_scenario(scenario))
        Work(scenario, scenario, example=example, is_blank=is_blank).copy_to(self)
        self.heat_height_m = None
        self._cache.clear()

    def read_files(self, **changes: Any) -> None:
        """Reads the loaded files again, after any changes to `files`."""
        self.files = replace(self.files, **changes)
        if not any(file.upload for file in self.files.loaded):
            return
        reading = site_files.read(self.scenario, self.files, is_blank=self.is_blank)
        if reading.scenario.stations.count != self.scenario.stations.count:
            self.discard_own()
        if reading.scenario.origin != self.scenario.origin:
            self.opened = reading.scenario
        self.scenario, self.files, self.is_blank = reading.scenario, reading.files, reading.is_blank
        if given := reading.stations:
            self.own = given.replace()  # without the file's remarks, which `files` holds
            self.moved = frozenset(range(len(given)))

    @property
    def has_walls(self) -> bool:
        obstacles = self.scenario.obstacles
        return bool(obstacles and (len(obstacles.walls) or obstacles.buildings.is_wall.any()))

    def discard_own(self) -> None:
        if self.own is not None:
            self.own, self.moved = None, frozenset()
            self.files = self.files.without(STATIONS_TO_SCORE)

    def key(self, *inputs: Hashable) -> Hashable:
        """What a cached value or a job depends on: the scenario, and any other inputs."""
        scenario = self._bare_scenario()
        # Scenarios that differ only in these three are equal, but are shown and saved differently.
        return scenario, scenario.notes, scenario.warnings, scenario.stations.without_z, *inputs

    def _bare_scenario(self) -> Scenario:
        if self._bare is None or self._bare[0] is not self.scenario:
            given = [
                key for key in _presentation_keys(self.scenario) if getattr(self.scenario, key)
            ]
            bare = self.scenario.replace(**dict.fromkeys(given)) if given else self.scenario
            self._bare = self.scenario, bare
        return self._bare[1]

    def presented(self, result: Result) -> Result:
        """The result with today's title and the like, which may have changed since it was made."""
        now = {key: getattr(self.scenario, key) for key in _presentation_keys(self.scenario)}
        if all(getattr(result.scenario, key) == value for key, value in now.items()):
            return result
        return replace(result, scenario=result.scenario.replace(**now))

    def cached(self, name: str, compute: Callable[[], _T], *inputs: Hashable) -> _T:
        """Computes only when the scenario or inputs change. One value is kept for each name."""
        return self.kept(name, compute, self.key(*inputs))

    def kept(self, name: str, compute: Callable[[], _T], *inputs: Hashable) -> _T:
        """As `cached`, for a value that does not depend on the scenario."""
        entry = self._cache.get(name)
        if entry is None or entry[0] != inputs:
            self._cache[name] = entry = (inputs, compute())
        value: _T = entry[1]
        return value

    def remember(self, search: Result) -> None:
        self.searches[self.key()] = search
        for key in list(self.searches)[:-_MOST_SEARCHES]:
            del self.searches[key]

    def job(self, title: str, *inputs: Hashable) -> Job[Any] | None:
        """The job of that title, if it was started for this scenario and these inputs."""
        job = self.jobs.get(title)
        if job and (job.is_cancelled or job.key != self.key(*inputs)):
            self.stop(title)
        return self.jobs.get(title)

    def start(
        self, title: str, work: Callable[[Job[_T]], _T], *inputs: Hashable, is_urgent: bool = False
    ) -> Job[_T]:
        self.stop(title)
        self.jobs[title] = job = Job(title, self.key(*inputs), work, is_urgent=is_urgent)
        return job

    def stop(self, *titles: str) -> None:
        for title in titles:
            if job := self.jobs.pop(title, None):
                job.cancel()


def _presentation_keys(scenario: Scenario) -> tuple[str, ...]:
    """No plan depends on these keys, so changing one starts no new search."""
    has_warning_time = scenario.goal is not None and scenario.goal.warning_s is not None
    return "title", "currency", "floor_plan", *(() if has_warning_time else ("motion",))


def _upload_bytes(steps: list[Work]) -> int:
    sources = [file.upload.source for step in steps for file in step.files.loaded if file.upload]
    sources += [step.picture.source for step in steps if step.picture]
    return sum({id(source.data): len(source.data) for source in sources}.values())


def current_session() -> Session:
    session: Session = st.session_state.session
    return session
