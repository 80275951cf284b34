"""The page's address: it holds the scenario and the visitor's own plan, or says that it cannot."""

import base64
import json
import os
import zlib
from collections.abc import Mapping
from functools import partial
from urllib.parse import parse_qsl

import streamlit as st

import pyplace
from pyplace import InputError, Scenario
from pyplace.accuracy.deploying import as_deployment
from pyplace.files import examples
from pyplace.files.link import MAX_TOKEN_LENGTH, from_token, to_token
from pyplace.launcher import SCENARIO_VARIABLE
from pyplace.scenario import Stations
from pyplace.scenario.deployment import Deployment

from . import edits
from .session import Session, Work

SCENARIO_KEY, PLAN_KEY = "s", "p"
_BLANK_KEY, _UNSAVED_KEY = "blank", "unsaved"
_KEYS = (SCENARIO_KEY, PLAN_KEY, _BLANK_KEY, _UNSAVED_KEY)
# Enough for the most stations that a scenario can have, all with the longest names.
_MOST_PLAN_BYTES = 400_000
Address = dict[str, str]


def first_visit() -> Session:
    paper = pyplace.load("paper")
    session = Session(paper, paper)
    address = _known_keys(st.query_params.to_dict())
    session.request(lambda session: _open(session, {}))
    if address:
        session.request(lambda session: _open(session, address))
    session.apply_requests()
    session.forget_steps()
    st.session_state.addresses = {session.steps[0]: address}
    st.session_state.address = address
    return session


def update(session: Session) -> None:
    """Each step gets an address of its own, and so a place in the browser's history."""
    known: dict[Work, Address] = st.session_state.addresses
    step = session.steps[session.step]
    if step not in known:
        known[step] = link(session) or {_UNSAVED_KEY: f"{session.name}-{session.revision}"}
        for forgotten in known.keys() - {*session.steps}:
            del known[forgotten]
    # The browser's own address lags behind quick changes, so compare with the last one sent.
    if known[step] != st.session_state.address:
        st.session_state.address = known[step]
        others = {key: value for key, value in st.query_params.items() if key not in _KEYS}
        st.query_params.from_dict(others | known[step])


def in_use() -> dict[str, str | None]:
    return {key: st.session_state.address.get(key) for key in _KEYS}


def follow(session: Session, query: str) -> None:
    """Returns to the step of the address that the browser's Back or Forward led to."""
    address, known = (
        _known_keys(dict(parse_qsl(query.removeprefix("?")))),
        st.session_state.addresses,
    )
    st.session_state.address = address
    steps = [index for index, step in enumerate(session.steps) if known.get(step) == address]
    if steps:
        session.go_to(min(steps, key=lambda index: abs(index - session.step)))
    else:
        _open(session, address)


def link(session: Session, plan: Deployment | None = None) -> Address | None:
    """None if it would be too long. Pass a `plan` that solving again would not reproduce."""
    token = session.cached("token", partial(_token, session.scenario), session.scenario)
    if token is None:
        return None
    address = {SCENARIO_KEY: token}
    if session.is_blank:
        address[_BLANK_KEY] = "1"
    if stations := session.own or plan:
        address[PLAN_KEY] = _packed(stations)
    return address if sum(map(len, address.values())) <= MAX_TOKEN_LENGTH else None


def _token(scenario: Scenario) -> str | None:
    """No picture would fit, and the rest is still worth a link."""
    return to_token(scenario.replace(floor_plan=None) if scenario.floor_plan else scenario)


def _known_keys(query: Mapping[str, str]) -> Address:
    return {key: query[key] for key in _KEYS if key in query}


def _open(session: Session, address: Address) -> None:
    if _UNSAVED_KEY in address:
        raise InputError(
            "This address holds no plan, since the plan was too large for a link. Drop its file "
            "on the page."
        )
    if SCENARIO_KEY not in address:
        name = os.environ.get(SCENARIO_VARIABLE, "paper")
        session.open(pyplace.load(name), example=name if name in examples.NAMES else None)
        return
    session.open(from_token(address[SCENARIO_KEY]), is_blank=_BLANK_KEY in address)
    session.is_blank &= bool(session.scenario.targets.area)
    if PLAN_KEY in address:
        edits.use_own_plan(session, _unpacked(address[PLAN_KEY]))


def _packed(stations: Deployment) -> str:
    plan = {
        "stations": stations.positions.tolist(),
        "azimuths_deg": None if stations.azimuths_deg is None else stations.azimuths_deg.tolist(),
        "names": stations.names,
        **({"kinds": stations.kinds} if stations.kinds else {}),
    }
    text = json.dumps(plan, separators=(",", ":")).encode()
    return base64.urlsafe_b64encode(zlib.compress(text, 9)).decode().rstrip("=")


def _unpacked(token: str) -> Deployment:
    """Anyone can write a link, so its stations are checked like any other input."""
    try:
        unpacker = zlib.decompressobj()
        text = unpacker.decompress(base64.urlsafe_b64decode(token + "=="), _MOST_PLAN_BYTES)
        plan = json.loads(text) if unpacker.eof else {}
        positions, azimuths_deg, names = plan["stations"], plan["azimuths_deg"], plan["names"]
    except (ValueError, TypeError, LookupError, RecursionError, zlib.error):
        raise InputError(
            "The link's plan is damaged or cut short. Ask for it again, or for the file."
        ) from None
    stations = as_deployment(positions, azimuths_deg)
    named = Stations(
        count=len(stations),
        fixed=stations.positions,
        fixed_names=names or None,
        fixed_kinds=plan.get("kinds"),
    )
    return stations.replace(names=named.fixed_names, kinds=named.fixed_kinds)
