"""Warnings and notes as data. Each is still the sentence that a person reads."""

from collections.abc import Iterable, Mapping
from typing import Any, Self

from pyplace.message import Message, Place, joined


class Finding(Message):
    """A warning or a note: a string that also says what it is, and what would mend it.

    Its text is "subject: problem advice", less the parts that are empty.

    Attributes:
        code: a stable name for its kind, such as "mirror_position".
        problem: what is wrong, without the remedy.
        advice: the remedy in the words of the scenario file, or "".
        remedy: arguments for `Scenario.replace` that mend it, or None if no one change does.
        subject: the key or method that it concerns, or "" for the whole result.
    """

    code: str
    problem: str
    advice: str
    remedy: Mapping[str, Any] | None
    subject: str

    def __new__(
        cls,
        code: str,
        problem: str,
        advice: str = "",
        *,
        remedy: Mapping[str, Any] | None = None,
        subject: str = "",
    ) -> Self:
        self = str.__new__(cls, "".join(_pieces_of(subject, problem, advice)))
        self.code, self.problem, self.advice, self.subject = code, problem, advice, subject
        self.remedy = None if remedy is None else dict(remedy)
        return self

    def _pieces(self) -> tuple[str, ...]:
        return _pieces_of(self.subject, self.problem, self.advice)

    def about(self, subject: str) -> "Finding":
        """The same finding, as one that concerns `subject`."""
        problem = Place(self.subject) + self.problem if self.subject else self.problem
        return Finding(self.code, problem, self.advice, remedy=self.remedy, subject=subject)


def _pieces_of(subject: str, problem: str, advice: str) -> tuple[str, ...]:
    return subject and Place(subject), joined(" ", (problem, advice))


def as_finding(text: str) -> Finding:
    """Plain text, as typed or saved in a scenario, gets the code "remark"."""
    if isinstance(text, Finding):
        return text
    subject, colon, problem = text.partition(": ")
    if colon and problem and subject.isidentifier():
        return Finding("remark", problem, subject=subject)
    return Finding("remark", text)


def merged(saved: Iterable[Finding], found: Iterable[Finding]) -> tuple[Finding, ...]:
    """Saved findings and then new ones.

    A saved one is plain text. If it is found again, it keeps its place and gets its parts back.
    """
    fresh = {finding: finding for finding in found}
    return (*[fresh.pop(finding, finding) for finding in saved], *fresh)
