"""The map: hands its script what to draw, and takes its edits and its questions.

It is two components. The first holds the script and the ground, which seldom change, so Streamlit
need not send them again. Its edits rerun the page. The second holds the stations and the answers,
and lies in a fragment, so that a question reruns nothing else.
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
from pyplace.accuracy.deploying import with_poses
from pyplace.accuracy.summary import METHOD_LABELS
from pyplace.scenario import FloatArray
from pyplace.scenario.deployment import Deployment
from pyplace.scenario.scenario import sensor_of
from pyplace.text import printable

from .. import components
from ..state import edits
from ..state.session import Session
from ..widgets import notice_changes
from . import events, queries, site_layers, street_tiles
from .events import Offer, Question
from .floor_plan import FloorPlan
from .queries import Plan

_FOLDER = Path(__file__).parents[1]
_STYLE = (_FOLDER / "site_map.css").read_text("utf-8")
# A component takes one module, so the files are joined and their imports of each other dropped.
_SCRIPT = "".join(
    re.sub(r'(?m)^import \{[^}]*\} from "[^"]*";$', "", path.read_text("utf-8"))
    for path in (*sorted((_FOLDER / "map").glob("*.js")), _FOLDER / "site_map.js")
)
_FEED = (_FOLDER / "map_feed.js").read_text("utf-8")


@dataclass
class _Memory:
    visit: str = field(default_factory=lambda: secrets.token_hex(4))
    offer: Offer = field(default_factory=Offer)
    edits_seen: int = 0
    edits_done: int = 0
    opened: Scenario | None = None
    openings: int = 0
    question: Any = None  # Streamlit forgets it after a run that was cut short.
    scene: dict[str, Any] | None = None  # the last one answered

    def view_of(self, session: Session) -> str:
        """A name for the site on the map. The view stays as it is until this changes."""
        self.openings += session.opened is not self.opened
        self.opened = session.opened
        return f"{self.visit} {self.openings} {session.scenario.origin}"


def show(
    session: Session,
    results: list[Result],
    focus: Result | None,
    heat_height_m: float,
    *,
    best_so_far: FloatArray | None = None,
    floor_plan: FloorPlan | None = None,
    blank: bool = False,
) -> None:
    """Draws the results. The stations of `focus` can be dragged, and the colours are theirs.

    Args:
        best_so_far: the stations of a search that still runs, perhaps with their azimuths.
        blank: the targets are only a stand-in, which the first area drawn replaces.
    """
    scenario, memory = session.scenario, _memory()
    layers = [_layer(result, result is focus) for result in reversed(results)]
    plan, memory.offer = None, Offer(is_blank=blank)
    if focus is not None:
        plan = Plan(focus.scenario, focus.stations, focus.azimuths_deg, heat_height_m)
        memory.offer = Offer(focus.stations, focus.azimuths_deg, blank)
    if best_so_far is not None:
        unfinished = _unfinished(scenario, best_so_far, heat_height_m)
        layers.insert(0, _unfinished_layer(unfinished, is_focus=focus is None))
        plan = plan or unfinished
    placements = [np.array(layer["stations"]) for layer in layers]
    scene = {
        "visit": memory.visit,
        "view": memory.view_of(session),
        "revision": session.revision,
        "editsDone": memory.edits_done,
        "home": site_layers.home(scenario, placements),
        "height": heat_height_m,
        "layers": layers,
        "pinned": scenario.stations.fixed_count,
        "targets": []
        if blank
        else session.keep("map targets", lambda: site_layers.targets(scenario)),
        "isBlank": blank,
        "isSite": blank or scenario.format_version > 1,
        "hasGoal": scenario.goal is not None,
        "isGeographic": scenario.origin is not None,
        "offersStreets": street_tiles.is_offered(scenario.origin),
        "picture": floor_plan and _picture(floor_plan),
    }
    ground = session.keep("map ground", lambda: site_layers.ground(scenario, blank), blank)
    with st.container(gap=None):
        component = st.components.v2.component("pyplace_site_map", js=_SCRIPT, css=_STYLE)
        state = component(key="site_map", data={"ground": ground}, on_edits_change=lambda: None)
        _answer(session, scene, None if blank else plan)
        if floor_plan:
            _feed("picture", floor_plan.address)
    notice_drag(session, state)


def notice_drag(session: Session, state: Any) -> None:
    """Queues the map's edits. They may be seen both before and after it is drawn."""
    memory = _memory()

    def apply(edit: Any, session: Session) -> None:
        memory.edits_done = events.serial_of(edit["serial"])
        events.apply(session, memory.offer, edit)

    for edit in events.new_edits(state and state.get("edits"), memory.visit, memory.edits_seen):
        memory.edits_seen = events.serial_of(edit["serial"])
        session.request(partial(apply, edit))


def _memory() -> _Memory:
    memory: _Memory = st.session_state.setdefault("map_memory", _Memory())
    return memory


def _feed(name: str, content: Any) -> None:
    st.components.v2.component("pyplace_map_feed", js=_FEED)(
        key=f"map_{name}", data={"name": name, "content": content}, on_question_change=lambda: None
    )


@st.fragment
def _answer(session: Session, scene: dict[str, Any], plan: Plan | None) -> None:
    memory = _memory()
    if scene is memory.scene and _has_other_news(session):
        st.rerun()
    memory.scene = scene
    memory.question = st.session_state.get("map_scene", {}).get("question") or memory.question
    question = events.question_of(memory.question, scene["view"], scene["editsDone"])
    question = question or Question(scene["home"])
    answer = {
        "answered": question.serial,
        "streets": street_tiles.streets(session.scenario.origin, question),
        **(_about(session, plan, question) if plan else {}),
    }
    _feed("scene", scene | answer)


def _has_other_news(session: Session) -> bool:
    """Whatever leaves the browser in the same instant as a question reruns only the fragment."""
    notice_drag(session, st.session_state.get("site_map"))
    notice_changes(session)
    is_woken = st.session_state.get("wake", {}).get("wake")
    return bool(components.collect(session) or session.requests or is_woken)


def _about(session: Session, plan: Plan, question: Question) -> dict[str, Any]:
    answer: dict[str, Any] = {}
    count = len(plan.stations)
    if question.held and question.held[0] < count:
        index, x, y = question.held
        moved = edits.with_station_moved(plan.scenario, Deployment(plan.stations), index, x=x, y=y)
        plan = replace(plan, stations=moved.positions)
        landing = plan.stations[index].tolist()
        answer["held"] = {"at": landing, "figures": queries.rough_coverage(plan)}
    quantity = "coverage" if plan.scenario.goal and not question.wants_error else "error"
    station = question.station if question.station in range(count) else None
    if station is not None:
        quantity, answer["sight"] = "sight", queries.sight(plan, station)
    if question.point:
        answer["probe"] = queries.probe(plan, question.point)
    if box := queries.heat_box(plan.scenario, question.box):
        asked = box, quantity, station, "held" in answer
        # The plan's own colours stay kept while a station's sight is shown.
        name = "map heat" if station is None else "map sight"
        answer["heat"] = session.keep(name, lambda: queries.heat(plan, *asked), plan.key, asked)
    return answer


def _unfinished(scenario: Scenario, rows: FloatArray, height_m: float) -> Plan:
    scenario, poses = with_poses(scenario, rows[:, :3], rows[:, 3] if rows.shape[1] > 3 else None)
    return Plan(scenario, poses[:, :3], poses[:, 3] if poses.shape[1] > 3 else None, height_m)


def _unfinished_layer(plan: Plan, is_focus: bool) -> dict[str, Any]:
    return {
        "method": "unfinished",
        "label": "Best so far",
        **plots.STYLES["search"]._asdict(),
        **_stations(plan.scenario, plan.stations, plan.azimuths_deg),
        "names": [str(number + 1) for number in range(len(plan.stations))],
        "isFocus": is_focus,
        "draggable": False,
    }


def _layer(result: Result, is_focus: bool) -> dict[str, Any]:
    return {
        "method": result.method,
        "label": METHOD_LABELS[result.method],
        **plots.STYLES[result.method]._asdict(),
        **_stations(result.scenario, result.stations, result.azimuths_deg),
        "names": [printable(name) for name in result.station_names],
        "isFocus": is_focus,
        "draggable": is_focus,
    }


def _stations(
    scenario: Scenario, stations: FloatArray, azimuths_deg: FloatArray | None
) -> dict[str, Any]:
    sensor = sensor_of(scenario)
    turns_deg = np.linspace(0, 360, sensor.sectors, endpoint=False)
    return {
        "stations": stations.tolist(),
        "panels": None if azimuths_deg is None else (azimuths_deg[:, None] + turns_deg).tolist(),
        "beamwidth": sensor.beamwidth_deg and sensor.beamwidth_deg[0],
    }


def _picture(plan: FloorPlan) -> dict[str, Any]:
    south_m = plan.north_m - plan.width_m / plan.aspect
    box = plan.west_m, south_m, plan.west_m + plan.width_m, plan.north_m
    return {"name": plan.name, "box": box, "isScaled": plan.is_scaled}
