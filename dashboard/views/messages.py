"""What to know about the figures: the two most important messages, and the rest folded away."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import streamlit as st

from pyplace.findings import Finding

from .. import wording
from ..state.answers import Answers
from ..state.session import Session
from ..widgets import button, remarks
from . import studies

_MOST_SHOWN = 2
# Doubts about the files come before all of these, and any other warning after.
_FIRST_CODES = (
    "broken_rule",
    "no_preset",
    "time_limit",
    "goal_missed",
    "no_fix",
    "unbounded_error",
    "unserved_locations",
    "model_overstates",
    "mirror_position",
    "weak_echoes",
)
# These say how a file was read, and make no figure doubtful.
_ROUTINE_CODES = ("features_left_out", "layers_left_out", "sheets_left_out", "outline_repaired")
_SAID_ELSEWHERE = ("no_preset", "count_set_aside")


@dataclass(frozen=True)
class Message:
    kind: str  # "problem", "warning" or "note"
    text: str
    action: str = ""
    apply: Callable[[Session], object] | None = None


def show(session: Session, answers: Answers) -> None:
    messages = collect(session, answers)
    shown = [message for message in messages if message.kind != "note"][:_MOST_SHOWN]
    with st.container(key="messages", gap="xsmall"):
        for index, message in enumerate(shown):
            _draw(message, index)
    if rest := messages[len(shown) :]:
        warnings = sum(message.kind != "note" for message in rest)
        counts = {"more warning": warnings, "note": len(rest) - warnings}
        label = " and ".join(f"{n} {word}{'s' * (n > 1)}" for word, n in counts.items() if n)
        if (fold := st.expander(label, key="folded", type="compact", on_change="rerun")).open:
            with fold:
                for index, message in enumerate(rest, len(shown)):
                    _draw(message, index)


def show_problems(session: Session, answers: Answers) -> None:
    """For the views that have no column of messages."""
    for index, message in enumerate(_problems(session, answers)[:_MOST_SHOWN]):
        _draw(message, index)


def collect(session: Session, answers: Answers) -> list[Message]:
    """The most important first."""
    scenario, focus = session.scenario, answers.focus
    subject = focus or scenario
    warnings, notes = list(subject.warnings), list(subject.notes)
    for file in session.files.loaded:
        warnings += file.warnings
    if not session.is_blank:
        warnings += [note for note in notes if note.code == "no_preset"]
    loaded = {file.key for file in session.files.loaded if not file.trouble}
    notes = [
        note for note in notes if note.code not in _SAID_ELSEWHERE and note.subject not in loaded
    ]
    warnings = sorted(dict.fromkeys(warnings), key=_rank)
    if answers.comparison:  # Those of the other methods bear only on the gaps.
        own = ("search", "given")
        notes[:0] = [
            w for w in answers.comparison.warnings if w not in warnings and w.subject not in own
        ]
    return [
        *_problems(session, answers),
        *(_message("warning", warning) for warning in warnings),
        *(_message("note", note) for note in notes),
        *(
            [Message("note", wording.in_page_words(answers.inner_refusal))]
            * bool(answers.inner_refusal)
        ),
    ]


def _problems(session: Session, answers: Answers) -> list[Message]:
    found = [Message("problem", wording.in_page_words(session.problem))] * bool(session.problem)
    for file in session.files.loaded[::-1]:
        if file.trouble:  # A fault in a scenario file is named as that file names it.
            text = wording.in_page_words(file.trouble) if file.key else file.trouble
            found.append(Message("problem", text))
    for title in studies.TITLES:  # The visitor may have moved on to another view.
        if (study := session.jobs.get(title)) and study.trouble:
            text = wording.in_page_words(study.trouble)
            text = text if study.has_crashed else f"{title} gave no answer. {text}"
            found.append(Message("problem", text, "Dismiss", partial(_forget, title)))
    for job in answers.failed:
        if job.has_crashed:
            found.append(Message("problem", job.trouble, "Try again", partial(_forget, job.title)))
        else:
            found.append(Message("problem", wording.in_page_words(job.trouble)))
    return found + [Message("problem", wording.in_page_words(answers.trouble))] * bool(
        answers.trouble
    )


def _forget(title: str, session: Session) -> None:
    session.stop(title)


def _rank(warning: Finding) -> int:
    if warning.code in _FIRST_CODES:
        return _FIRST_CODES.index(warning.code)
    is_doubt = warning.subject in wording.ROLES and warning.code not in _ROUTINE_CODES
    return -1 if is_doubt else len(_FIRST_CODES)


def _message(kind: str, finding: Finding) -> Message:
    text = wording.sentence(finding)
    if remedy := finding.remedy:
        return Message(kind, text, wording.remedy_label(remedy), lambda s: s.update(**remedy))
    if finding.code == "goal_missed" and not finding.subject:
        return Message(kind, text, "Find how many stations it takes", studies.ask_for_sizing)
    return Message(kind, text)


def _draw(message: Message, index: int) -> None:
    with st.container(key=f"message_{index}_{message.kind}", gap=None):
        remarks(message.kind, [message.text])
        if message.apply:
            # Keyed by its words, so that a late click cannot apply the next message's remedy.
            key = f"remedy {index} {message.action}"
            button(
                message.action,
                message.apply,
                key=key,
                type="tertiary",
                icon=":material/arrow_forward:",
            )
