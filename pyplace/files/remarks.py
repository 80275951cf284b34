"""Collects the notes and warnings that reading makes."""

import dataclasses
from dataclasses import dataclass, field

from pyplace.findings import Finding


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
