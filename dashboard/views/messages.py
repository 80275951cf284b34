"""Problems, warnings and notes. The two most important are shown, and the rest folded away."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from operator import methodcaller

import streamlit as st

from pyplace.accuracy.summary import METHOD_LABELS
from pyplace.findings import Finding
from pyplace.text import counted

from .. import wording
from ..state.plans import Plans
from ..state.session import Session
from ..widgets import quiet_button, remarks
from ..wording import in_page_words
from . import sizing, studies

_MOST_SHOWN = 2
# The order of warnings. Those about a visitor's files come before these, and all others after.
_FIRST_CODES = (
    "broken_rule",
    "areas_replaced",
    "no_preset",
    "time_limit",
    "cost_left_out",
    "coverage_in_doubt",
    "outside_building",
    "beyond_map",
    "wrong_side_of_wall",
    "warning_missed",
    "goal_missed",
    "no_fix",
    "unbounded_error",
    "unserved_locations",
    "model_overstates",
    "mirror_position",
    "stations_together",
    "weak_echoes",
)
# These only say how a file was read, so they are not ranked with the doubts about it.
_ROUTINE_CODES = ("features_left_out", "layers_left_out", "sheets_left_out", "outline_repaired")
_SAID_ELSEWHERE = ("no_preset", "count_set_aside")


@dataclass(frozen=True)
class Notice:
    kind: str  # "problem", "warning" or "note"
    text: str
    action: str = ""
    apply: Callable[[Session], object] | None = None


def show(session: Session, plans: Plans) -> None:
    messages = _all(session, plans)
    shown = [message for message in messages if message.kind != "note"][:_MOST_SHOWN]
    with st.container(key="messages", gap="xsmall"):
        for index, message in enumerate(shown):
            _draw(message, index)
    if rest := messages[len(shown) :]:
        warnings = sum(message.kind != "note" for message in rest)
        counts = {"more warning": warnings, "note": len(rest) - warnings}
        label = " and ".join(counted(n, word) for word, n in counts.items() if n)
        if (fold := st.expander(label, key="folded", type="compact", on_change="rerun")).open:
            with fold:
                for index, message in enumerate(rest, len(shown)):
                    _draw(message, index)


def show_problems(session: Session, plans: Plans) -> None:
    """For the views that have no column of messages."""
    for index, message in enumerate(_problems(session, plans)[:_MOST_SHOWN]):
        _draw(message, index)


def _all(session: Session, plans: Plans) -> list[Notice]:
    """The most important first."""
    scenario, current = session.scenario, plans.current
    subject = current or scenario
    warnings, notes = list(subject.warnings), list(subject.notes)
    for file in session.files.loaded:
        warnings += file.warnings
    if not session.is_blank:
        warnings += [note for note in notes if note.code == "no_preset"]
    loaded = {file.key for file in session.files.loaded if not file.error}
    notes = [
        note for note in notes if note.code not in _SAID_ELSEWHERE and note.subject not in loaded
    ]
    warnings = sorted(dict.fromkeys(warnings), key=_rank)
    if plans.comparison:  # The other methods' warnings only affect the gaps, so they are notes.
        own = ("search", "given")
        notes[:0] = [
            w for w in plans.comparison.warnings if w not in warnings and w.subject not in own
        ]
    notices = _problems(session, plans)
    notices += [_notice("warning", warning) for warning in warnings]
    notices += [_notice("note", note) for note in notes]
    if plans.inner_refusal:
        notices.append(Notice("note", in_page_words(plans.inner_refusal)))
    return notices


def _problems(session: Session, plans: Plans) -> list[Notice]:
    problem = partial(Notice, "problem")
    found = [problem(in_page_words(session.problem))]
    for file in session.files.loaded[::-1]:
        # An error in a scenario file keeps that file's keys, since it must be mended there.
        found.append(problem(in_page_words(file.error) if file.key else file.error))
    for title in studies.TITLES:  # The visitor may have moved on to another view.
        if (study := session.jobs.get(title)) and study.error:
            text = in_page_words(study.error)
            text = text if study.has_crashed else f"{title} gave no answer. {text}"
            found.append(problem(text, "Dismiss", methodcaller("stop", title)))
    for job in plans.failed:
        if job.has_crashed:
            found.append(problem(job.error, "Try again", methodcaller("stop", job.title)))
        else:
            found.append(problem(in_page_words(job.error)))
    found.append(problem(in_page_words(plans.error)))
    return [notice for notice in found if notice.text]


def _rank(warning: Finding) -> int:
    if warning.code in _FIRST_CODES:
        return _FIRST_CODES.index(warning.code)
    is_doubt = warning.subject in wording.ROLES and warning.code not in _ROUTINE_CODES
    return -1 if is_doubt else len(_FIRST_CODES)


def _notice(kind: str, finding: Finding) -> Notice:
    text = wording.sentence(finding)
    if remedy := finding.remedy:
        return Notice(kind, text, wording.remedy_label(remedy), lambda s: s.update(**remedy))
    if finding.code in ("goal_missed", "warning_missed") and finding.subject not in METHOD_LABELS:
        return Notice(kind, text, "Find how many stations it takes", sizing.ask_for)
    return Notice(kind, text)


def _draw(message: Notice, index: int) -> None:
    with st.container(key=f"message_{index}_{message.kind}", gap=None):
        remarks(message.kind, [message.text])
        if message.apply:
            # The key holds the words, so that a late click cannot apply the next message's remedy.
            key = f"remedy {index} {message.action}"
            quiet_button(message.action, message.apply, "arrow_forward", key=key)
