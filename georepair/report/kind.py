"""What one kind of result says, shows and writes. The kinds themselves are in kinds/."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, Literal, TypeVar

from georepair.report.conditions import Condition
from georepair.report.formats import OutputFile
from georepair.report.parts import Content

R = TypeVar("R")
Outcome = Literal["done", "incomplete", "infeasible", "undecided", "interrupted"]


@dataclass(frozen=True)
class TextTable:
    """A table for the terminal. Its first `text_columns` are aligned left.

    Only `most_rows` are shown, and a `closing` line follows them.
    """

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: int = 1
    most_rows: int = 30
    closing: str = ""


@dataclass(frozen=True, kw_only=True)
class ResultKind(Generic[R]):
    """One entry of the registry.

    The first of the `sentences` is the headline, and its `conditions` stand beside it. The first
    of the `files` is the result itself, and is always written.

    Without a `page` there is no report. `outcome` decides the exit code, and `problems` names the
    rows that the user should correct. `rests_on` is the file of the result that this one is made
    from: in a folder that holds it, report.html is left to it.
    """

    record: type[R]
    sentences: Callable[[R], list[str]]
    files: Sequence[OutputFile[R]]
    conditions: Callable[[R], Sequence[Condition]] = lambda _: ()
    page: Callable[[R], Content] | None = None
    table: Callable[[R], TextTable] | None = None
    outcome: Callable[[R], Outcome] = lambda _: "done"
    problems: Callable[[R], Sequence[str]] = lambda _: ()
    rests_on: str | None = None
