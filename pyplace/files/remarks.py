"""Collects the notes and warnings made while files are read, and words the advice they share."""

import dataclasses
from dataclasses import dataclass, field

from pyplace.findings import Finding
from pyplace.message import Phrase

TARGET_HEIGHT = Phrase("known_height", "height_m under [targets]")
TO_THE_SCENARIO = Phrase("file_only", " to the scenario")
UNDER_TARGETS = Phrase("file_only", " under [targets]")


def file_option(options: str, *, verb: str = "write ") -> Phrase:
    """How to give options such as `unit = "mm"` for a file, which each front does differently."""
    return Phrase("file_option", f'{verb}{{ file = "...", {options} }}', options)


@dataclass(frozen=True)
class Remarks:
    subject: str = ""  # the scenario's key, such as "history" or "keep_out"
    notes: list[Finding] = field(default_factory=list)
    warnings: list[Finding] = field(default_factory=list)

    def about(self, subject: str) -> "Remarks":
        """Adds to the same two lists, under another subject."""
        return dataclasses.replace(self, subject=subject)

    def note(self, code: str, problem: str, advice: str = "") -> None:
        self.notes.append(Finding(code, problem, advice, subject=self.subject))

    def warn(self, code: str, problem: str, advice: str = "") -> None:
        self.warnings.append(Finding(code, problem, advice, subject=self.subject))
