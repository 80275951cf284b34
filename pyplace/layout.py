"""Sentences and tables, set as plain text or as HTML. Users' text stays text in both."""

import html
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

from pyplace.text import printable


@dataclass(frozen=True)
class Table:
    """Without a header, it is a list of labelled figures."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]


Block: TypeAlias = str | Table


class Readable:
    """Gives a result a summary, in a terminal and in a notebook."""

    warnings: tuple[str, ...]
    notes: tuple[str, ...]

    def describe(self) -> list[Block]:
        """The summary's sentences and tables, without the notes and warnings."""
        raise NotImplementedError

    def summary(self, *, remarks: bool = True) -> str:
        """The figures as text, followed by the notes and warnings unless `remarks` is false."""
        lines = "\n".join(printable(line) for line in self._remarks()) if remarks else ""
        return f"{as_text(self.describe())}\n\n{lines}".rstrip()

    def _remarks(self) -> list[str]:
        return [f"Note: {note}" for note in self.notes] + [f"Warning: {w}" for w in self.warnings]

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return as_html([*self.describe(), *self._remarks()])


def as_text(blocks: Sequence[Block]) -> str:
    return "\n\n".join(
        printable(block) if isinstance(block, str) else _text_table(block) for block in blocks
    )


def as_html(blocks: Sequence[Block]) -> str:
    return "\n".join(
        _tag("p", block) if isinstance(block, str) else _html_table(block) for block in blocks
    )


def _text_table(table: Table) -> str:
    rows = [[printable(cell) for cell in row] for row in (table.header, *table.rows) if row]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join(
            cell.rjust(width) if index and table.header else cell.ljust(width)
            for index, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    )


def _html_table(table: Table) -> str:
    header = "".join(_tag("th", cell) for cell in table.header)
    rows = "".join(f"<tr>{''.join(_tag('td', cell) for cell in row)}</tr>" for row in table.rows)
    return f"<table>{header and f'<thead><tr>{header}</tr></thead>'}{rows}</table>"


def _tag(name: str, text: str) -> str:
    return f"<{name}>{html.escape(printable(text))}</{name}>"
