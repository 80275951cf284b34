"""What the studies share. Each runs in the background, and a long one only when asked."""

from collections.abc import Callable, Hashable, Iterable
from typing import TypeVar

import streamlit as st

from pyplace.layout import Block
from pyplace.text import counted

from .. import wording
from ..state.background import Job
from ..state.plans import Plans
from ..state.session import Session
from ..widgets import button, remarks, tables

_T = TypeVar("_T")
SIZING, SIMULATION, TRACKING, CALIBRATION = "Sizing", "The simulation", "Tracking", "Calibration"
# These go on while the visitor looks at other views, so every view shows their errors.
TITLES = SIZING, SIMULATION
# The page waits this long for a quick study, to draw it in one go.
_QUICK_S = 1.0


def start_or_stop(
    session: Session,
    title: str,
    label: str,
    work: Callable[[Job[_T]], _T],
    inputs: tuple[Hashable, ...],
    *,
    is_ready: bool,
) -> Job[_T] | None:
    """Draws the study's button. Returns its job, if one was started with these inputs."""
    job = session.job(title, *inputs)
    if job and job.is_running() and not job.is_cut_short:
        button("Stop", lambda s: _stop(s, title))
    elif st.button(
        label, type="secondary" if job else "primary", disabled=session.is_blank or not is_ready
    ):
        session.request(lambda s: s.start(title, work, *inputs))
    return job


def at_once(
    session: Session, plans: Plans, title: str, work: Callable[[Job[_T]], _T], *inputs: Hashable
) -> _T | None:
    """The result of a study that is quick enough to start as soon as its view is open."""
    job = session.job(title, *inputs) or session.start(title, work, *inputs, is_urgent=True)
    if job.is_running(_QUICK_S):
        plans.running.append(job)
    elif job.error:
        remarks("problem", [wording.in_page_words(job.error)])
    return result_or_progress(job)


def _stop(session: Session, title: str) -> None:
    """Any answer so far stays."""
    if (job := session.jobs.get(title)) and job.result is not None:
        job.cut_short()
    else:
        session.stop(title)


def result_or_progress(job: Job[_T] | None) -> _T | None:
    """The job's result, which may be an early one. While it runs, its progress is drawn."""
    if job is None:
        return None
    if job.is_running() and not job.is_cut_short:
        text = f"{job.title} is running. You can look at the other views meanwhile."
        if job.result is not None:
            text = "This is the best so far, and it may still improve. Stop keeps it."
        st.progress(job.fraction, text)
    return job.result


def show_summary(blocks: Iterable[Block]) -> None:
    tables([wording.in_page_words(each) if isinstance(each, str) else each for each in blocks])


def show_warnings(warnings: tuple[str, ...]) -> None:
    if warnings:
        with st.expander(counted(len(warnings), "warning"), type="compact"):
            remarks("warning", map(wording.in_page_words, warnings))
