"""Ways to work the dashboard without a browser: its page, or a visitor's session alone."""

import html
import re
from functools import partial

import numpy as np
from streamlit.testing.v1 import AppTest
from support import ROOT

from pyplace.dashboard.map import events
from pyplace.dashboard.uploads import loading
from pyplace.files.link import to_token
from pyplace.files.source import Source

APP = str(ROOT / "dashboard" / "app.py")


def opened(scenario=None, **query):
    app = AppTest.from_file(APP, default_timeout=300)
    app.query_params.update(query | ({"s": to_token(scenario)} if scenario else {}))
    return settled(app.run())


def settled(app):
    """Runs the page until it has shown all that its background work has to give."""
    while not app.exception and app.get("progress"):
        for job in app.session_state.session.jobs.values():
            job.is_running(wait_s=300)
        app.run()
    assert not app.exception
    return app


def do(app, change):
    app.session_state.session.request(change)
    return settled(app.run())


def look(app, view):
    return do(app, lambda session: setattr(session, "next_view", view))


def press(app, label, view="Map"):
    app.session_state.view = view
    settled(next(button for button in app.button if button.label.startswith(label)).click().run())
    return app


def texts(app, kind):
    bodies = [each.proto.body for each in app.get("html") if f'class="{kind}' in each.proto.body]
    return [html.unescape(" ".join(re.sub("<[^>]*>", " ", body).split())) for body in bodies]


def then(session, *changes):
    for change in changes:
        session.request(change)
        session.apply_requests()
        assert not session.problem
    return session


def refusal(session, change):
    """Why a change is refused. It must leave the work as it was."""
    before = session.steps[session.step]
    session.request(change)
    session.apply_requests()
    assert session.is_same(before)
    return session.problem


def dropping(files):
    """The change that dropping these texts or bytes makes, by the names of their files."""
    sources = [
        Source(name, data.encode() if isinstance(data, str) else data)
        for name, data in files.items()
    ]
    return partial(loading.receive, sources=sources)


def drawing(kind, new, old=None):
    def sent(shape):
        height = None if shape.height_m == np.inf else shape.height_m
        rings = [ring.tolist() for ring in shape.rings]
        return {"rings": rings, "height": height, "material": shape.material, "area": shape.area}

    edit = {"kind": "shape", "shape": kind, "old": old and sent(old), "new": new and sent(new)}
    return on_the_map(**edit)


def field(app, label):
    (found,) = (each for each in (*app.text_input, *app.selectbox) if each.label == label)
    return found


def on_the_map(**edit):
    return lambda session: events.apply(session, events.Shown(is_blank=session.is_blank), edit)
