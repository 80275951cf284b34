"""The map: sends its script what to draw, and receives the script's edits and questions.

It is made of two Streamlit components. The first holds the script and the ground, which seldom
change and so need not be sent again. Its edits rerun the page. The second holds the stations and
the answers. It lies in a fragment, so a question reruns nothing else.
"""

import re
import secrets
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import streamlit as st

from pyplace import Result, Scenario, plots
from pyplace.accuracy.summary import METHOD_LABELS, percent_against
from pyplace.plots.map_grid import MapSubject, map_band_m
from pyplace.scenario.deployment import Deployment
from pyplace.scenario.kinds import detects_only, kind_numbers, sensors_by_station
from pyplace.scenario.scenario import describes_a_site
from pyplace.text import printable

from .. import components
from ..state import blank_site, edits
from ..state.session import Session
from ..widgets import notice_changes
from . import events, queries, site_layers, street_tiles
from .events import Question, Shown

_FOLDER = Path(__file__).parents[1]
_STYLE = (_FOLDER / "site_map.css").read_text("utf-8")
# A component takes one module, so the files are joined and their imports of each other dropped.
_SCRIPT = "".join(
    re.sub(r'(?m)^import \{[^}]*\} from "[^"]*";$', "", path.read_text("utf-8"))
    for path in (*sorted((_FOLDER / "map").glob("*.js")), _FOLDER / "site_map.js")
)
_FEED = (_FOLDER / "map_feed.js").read_text("utf-8")


@dataclass
class _MapState:
    """What the map of one visitor keeps from one run of the page to the next."""

    visit: str = field(default_factory=lambda: secrets.token_hex(4))
    shown: Shown = field(default_factory=Shown)
    edits_seen: int = 0
    edits_done: int = 0
    opened: Scenario | None = None
    openings: int = 0
    question: Any = None  # Kept here, since Streamlit forgets it if a run is cut short.
    scene: dict[str, Any] | None = None  # what the fragment last drew

    def view_of(self, session: Session) -> str:
        """An id of the site on the map. The script resets its pan and zoom when this changes."""
        if session.opened is not self.opened:
            self.openings += 1
        self.opened = session.opened
        return f"{self.visit} {self.openings} {session.scenario.origin}"


def show(
    session: Session,
    results: list[Result],
    focus: Result | None,
    *,
    best_so_far: Deployment | None = None,
    blank: bool = False,
) -> None:
    """Draws the results. The stations of `focus` can be dragged, and the colours are theirs.

    Args:
        best_so_far: the stations of a search that is still running.
        blank: the targets are only a stand-in, which the first area drawn replaces.
    """
    scenario, state = session.scenario, _map_state()
    height_m, subject = session.heat_height_m, None
    layers = [_layer(r.scenario, r.deployment, r.method, r is focus) for r in reversed(results)]
    state.shown = Shown(None if focus is None else focus.deployment, blank)
    if best_so_far is not None:
        subject = MapSubject(scenario, best_so_far, height_m=height_m)
        layers.insert(0, _unfinished_layer(scenario, best_so_far, is_focus=focus is None))
    if focus is not None:
        subject = MapSubject(focus.scenario, focus.deployment, height_m=height_m)
    targets = [] if blank else session.cached("map targets", lambda: site_layers.targets(scenario))
    placements = [np.array(layer["stations"]) for layer in layers]
    scene = {
        "visit": state.visit,
        "view": state.view_of(session),
        "revision": session.revision,
        "editsDone": state.edits_done,
        "home": site_layers.home(scenario, placements),
        "band": map_band_m(scenario),
        "layers": layers,
        "pinned": scenario.stations.fixed_count,
        "targets": targets,
        "areas": _areas(session, focus),
        "isBlank": blank,
        "isForTags": blank_site.is_for_tags(scenario),
        "isSite": blank or describes_a_site(scenario),
        "hasWalls": session.has_walls,
        "hasRing": scenario.has_ring,
        "onlyDetects": detects_only(scenario),
        "kinds": session.cached("map kinds", lambda: site_layers.kinds(scenario)),
        "asset": site_layers.asset(scenario),
        "routeRequests": session.route_requests,
        **_tools(session),
        "hasGoal": scenario.goal is not None,
        "isGeographic": scenario.origin is not None,
        "offersStreets": street_tiles.server(scenario.origin) is not None,
        "picture": _picture(session),
    }
    ground = session.cached(
        "map ground", lambda: site_layers.ground(scenario, blank), blank, scenario.motion
    )
    with st.container(gap=None):
        component = st.components.v2.component("pyplace_site_map", js=_SCRIPT, css=_STYLE)
        sent = component(key="site_map", data={"ground": ground}, on_edits_change=lambda: None)
        _answer(session, scene, None if blank else subject)
        if scenario.floor_plan:
            _feed("picture", scenario.floor_plan.picture)
    notice_drag(session, sent)


def notice_drag(session: Session, sent: Any) -> None:
    """Queues the map's edits. It is safe to call this twice in one run."""
    state = _map_state()

    def apply(edit: Any, session: Session) -> None:
        state.edits_done = events.serial_of(edit["serial"])
        events.apply(session, state.shown, edit)

    for edit in events.new_edits(sent and sent.get("edits"), state.visit, state.edits_seen):
        state.edits_seen = events.serial_of(edit["serial"])
        session.request(partial(apply, edit))


def _map_state() -> _MapState:
    state: _MapState = st.session_state.setdefault("map_state", _MapState())
    return state


def _feed(name: str, content: Any) -> None:
    st.components.v2.component("pyplace_map_feed", js=_FEED)(
        key=f"map_{name}", data={"name": name, "content": content}, on_question_change=lambda: None
    )


@st.fragment
def _answer(session: Session, scene: dict[str, Any], subject: MapSubject | None) -> None:
    state = _map_state()
    if scene is state.scene and _needs_full_rerun(session):
        st.rerun()
    state.scene = scene
    state.question = st.session_state.get("map_scene", {}).get("question") or state.question
    question = events.question_of(state.question, scene["view"], scene["editsDone"])
    question = question or Question(scene["home"])
    answer = {
        "answered": question.serial,
        "streets": street_tiles.streets(session.scenario.origin, question),
        **(_answers_about(session, subject, question) if subject else {}),
    }
    _feed("scene", scene | answer)


def _needs_full_rerun(session: Session) -> bool:
    """Whether a change arrived with the question. Streamlit then reruns only the fragment."""
    notice_drag(session, st.session_state.get("site_map"))
    notice_changes(session)
    is_woken = st.session_state.get("wake", {}).get("wake")
    return bool(components.receive_events(session) or session.requests or is_woken)


def _answers_about(session: Session, subject: MapSubject, question: Question) -> dict[str, Any]:
    answer: dict[str, Any] = {}
    scenario, stations = subject.scenario, subject.stations
    if question.held and question.held[0] < len(stations):
        index, x, y = question.held
        stations = edits.with_station_moved(scenario, stations, index, x=x, y=y)
        subject = replace(subject, stations=stations)
        landing = stations.positions[index].tolist()
        answer["held"] = {"at": landing, "figures": queries.rough_coverage(subject)}
    if question.point:
        answer["probe"] = queries.probe(subject, question.point)
    # Sight has a cache of its own, so that the plan's colours come back at once afterwards.
    cache = "map heat"
    if question.station is not None and question.station < len(stations):
        subject = replace(subject, stations=stations.take([question.station]), wanted="sight")
        answer["sight"] = {"index": question.station, "figures": queries.share_in_sight(subject)}
        cache = "map sight"
    elif question.wants_error and not detects_only(scenario):
        subject = replace(subject, wanted="error")
    asked = subject, question.box, "held" in answer
    answer["heat"] = session.cached(cache, lambda: queries.heat(*asked), asked)
    return answer | {"band": subject.band_m}


def _tools(session: Session) -> dict[str, Any]:
    """Which of the tools for moving targets this job needs, and the first tool of a blank site."""
    scenario = session.scenario
    job, is_moving = blank_site.job_of(scenario), scenario.motion is not None
    is_watching = job == blank_site.DATASHEETS or (job == blank_site.ECHOES and bool(scenario.goal))
    first = "room" if session.has_walls else "area"
    return {
        "offersAsset": is_watching or is_moving,
        "offersRoutes": is_watching or is_moving or session.route_requests > 0,
        "firstTool": "asset" if job == blank_site.DATASHEETS else first,
    }


def _areas(session: Session, plan: Result | None) -> list[dict[str, Any]]:
    """Each area's label, with its verdict once there is a plan."""
    labels = session.cached("area labels", lambda: site_layers.area_labels(session.scenario))
    if plan is None:
        return labels
    return [
        label
        | {
            "coverage": percent_against(area.judged_coverage, area.goal.coverage),
            "meetsGoal": area.meets_goal,
        }
        for label, area in zip(labels, plan.areas, strict=True)
    ]


def _unfinished_layer(scenario: Scenario, stations: Deployment, is_focus: bool) -> dict[str, Any]:
    layer = _layer(scenario, stations, "search", is_focus)
    return layer | {"method": "unfinished", "label": "Best so far", "draggable": False}


def _layer(scenario: Scenario, stations: Deployment, method: str, is_focus: bool) -> dict[str, Any]:
    """One plan's markers, as the script takes them."""
    panels = None
    if stations.azimuths_deg is not None:
        sensors = sensors_by_station(scenario, stations)
        panels = [
            (first_deg + np.linspace(0, 360, sensor.sectors, endpoint=False)).tolist()
            for first_deg, sensor in zip(stations.azimuths_deg, sensors, strict=True)
        ]
    return {
        "method": method,
        "label": METHOD_LABELS[method],
        **plots.STYLES[method]._asdict(),
        "stations": stations.positions.tolist(),
        "names": [printable(label) for label in stations.labels],
        "panels": panels,
        "kinds": kind_numbers(scenario, stations).tolist(),
        "isFocus": is_focus,
        "draggable": is_focus,
    }


def _picture(session: Session) -> dict[str, Any] | None:
    if (plan := session.scenario.floor_plan) is None:
        return None
    file = session.picture
    return {
        "name": printable(file.source.name) if file else "",
        "corners": plan.corners_m.tolist(),
        "turn": plan.rotation_deg,
        "isScaled": file is None or file.is_scaled,
    }
