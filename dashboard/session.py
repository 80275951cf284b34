"""One visitor's work. It lives in their session alone, and every change goes through here."""

import os
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, TypeVar

import streamlit as st

import pyplace
from pyplace import InputError, Scenario
from pyplace.accuracy.scene import checked_scenario
from pyplace.files.link import from_token, to_token
from pyplace.launcher import SCENARIO_VARIABLE
from pyplace.scenario import FloatArray

from . import hosting
from .background import InnerJob
from .map_picture import FloorPlan

LINK_KEY = "s"
_T = TypeVar("_T")


@dataclass
class Session:
    scenario: Scenario
    opened: Scenario  # as it was loaded, which sets the sliders' ranges
    own: FloatArray | None = None  # stations that the visitor placed
    moved: frozenset[int] = frozenset()  # which of those they moved
    own_azimuths_deg: FloatArray | None = None
    own_names: tuple[str, ...] = ()
    floor_plan: FloorPlan | None = None
    is_blank: bool = False  # the area only stands in for one that is yet to be drawn
    level_m2: float | None = None
    problem: str = ""  # why the last change was refused
    revision: int = 0
    requests: list[Callable[["Session"], object]] = field(default_factory=list)
    last_drag: object = None
    draggable: FloatArray | None = None  # the stations that the map last offered
    _jobs: list[InnerJob] = field(default_factory=list)  # at most one
    _kept: dict[str, tuple[Hashable, Any]] = field(default_factory=dict)

    def request(self, change: Callable[["Session"], object]) -> None:
        """Queues a change, so that the part of the page being drawn stays consistent."""
        self.requests.append(change)

    def apply_requests(self) -> None:
        """If the library refuses a change, the work stays as it was."""
        while self.requests:
            self.problem = ""
            self.revision += 1
            try:
                self.requests.pop(0)(self)
            except InputError as error:
                self.problem = str(error)

    def change(self, scenario: Scenario) -> None:
        hosting.check_size(checked_scenario(scenario))
        if scenario.stations.count != self.scenario.stations.count:
            self.discard_own()
        self.is_blank &= scenario.targets.to_dict().get("area") == (
            self.scenario.targets.to_dict().get("area")
        )
        self.scenario = scenario
        self.stop_inner()

    def update(self, **changes: Any) -> None:
        self.change(self.scenario.replace(**changes))

    def open(self, scenario: Scenario) -> None:
        self.change(scenario)
        self.opened, self.level_m2 = scenario, None
        self.discard_own()
        self._kept.clear()

    def discard_own(self) -> None:
        self.own, self.moved = None, frozenset()
        self.own_azimuths_deg, self.own_names = None, ()

    def keep(self, name: str, compute: Callable[[], _T], *inputs: Hashable) -> _T:
        """Remembers one answer per name, for the current scenario: a cache that cannot grow."""
        scenario = self.scenario
        # Scenarios that differ only in these three are equal, but are shown and saved differently.
        key = (scenario, scenario.notes, scenario.warnings, scenario.stations.without_z, *inputs)
        kept = self._kept.get(name)
        if kept is None or kept[0] != key:
            self._kept[name] = kept = (key, compute())
        answer: _T = kept[1]
        return answer

    def inner_job(self) -> InnerJob:
        """Algorithm 1 on the current scenario. An older run is cancelled."""
        for job in self._jobs:
            if job.scenario is self.scenario and not job.is_cancelled:
                return job
        self.stop_inner()
        self._jobs.append(job := InnerJob(self.scenario))
        return job

    def stop_inner(self) -> None:
        for job in self._jobs:
            job.cancel()
        self._jobs.clear()

    def token(self) -> str | None:
        return self.keep("token", lambda: to_token(self.scenario))


def current() -> Session:
    if "session" not in st.session_state:
        st.session_state.session = _first_visit()
    session: Session = st.session_state.session
    return session


def update_address(session: Session) -> None:
    """Once anything has changed the address holds the scenario, so that a reload keeps it."""
    token = session.token()
    if not session.revision or token == st.query_params.get(LINK_KEY):
        return
    if token:
        st.query_params[LINK_KEY] = token
    else:
        del st.query_params[LINK_KEY]


def _first_visit() -> Session:
    paper = pyplace.load("paper")
    session = Session(paper, paper)
    try:
        session.open(pyplace.load(os.environ.get(SCENARIO_VARIABLE, "paper")))
        if LINK_KEY in st.query_params:
            session.open(from_token(st.query_params[LINK_KEY]))
    except InputError as error:
        session.problem = str(error)
    return session
