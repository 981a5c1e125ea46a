"""The parts that every page is made of. Their text is plain: the templates escape it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Generic, Literal, TypeVar

from georepair.report.charts import Chart, Swatch
from georepair.report.colours import Badge
from georepair.report.scene import Scene
from georepair.report.sketch import Sketch
from georepair.results.plan import Place

T = TypeVar("T")
Tone = Literal["good", "bad", "doubt", ""]


@dataclass(frozen=True)
class VerdictTag:
    text: str
    tone: Tone


@dataclass(frozen=True)
class KeyFigure:
    label: str
    value: str
    note: str = ""
    tone: Tone = ""


@dataclass(frozen=True)
class Cell:
    """`order` sorts it in place of its text, and `bar` draws a share between 0 and 1."""

    text: str
    order: float | None = None
    note: str = ""
    tone: Tone = ""
    bar: float | None = None
    badges: Sequence[Badge] = ()


@dataclass(frozen=True)
class Column:
    label: str
    numeric: bool = False


@dataclass(frozen=True)
class ColumnOf(Generic[T]):
    """A column that knows how to fill its own cell, so that a feature can add one to a table."""

    label: str
    cell: Callable[[T], Cell]
    numeric: bool = True


@dataclass(frozen=True)
class Row:
    """A row that names a `site`, a `depot` or a `spotlight` shows it on the map when clicked."""

    cells: Sequence[Cell]
    site: str | None = None
    depot: str | None = None
    spotlight: str | None = None


@dataclass(frozen=True, kw_only=True)
class PageTable:
    """It opens with its first `shown` rows, and prints its first `printed`."""

    key: str
    title: str
    intro: str
    columns: Sequence[Column]
    rows: Sequence[Row]
    shown: int = 15
    printed: int = 250

    @property
    def is_linked(self) -> bool:
        return any(row.site or row.depot or row.spotlight for row in self.rows)


@dataclass(frozen=True, kw_only=True)
class Card:
    """One of several plans that stand side by side."""

    badge: Badge
    title: str
    verdict: VerdictTag
    sketch: Sketch | None = None
    facts: Sequence[tuple[str, Cell]] = ()


@dataclass(frozen=True, kw_only=True)
class Content:
    """What one kind of result puts on the page, besides its sentences and provenance.

    `alerts` are those of its sentences that must be read before the map.
    """

    title: str
    verdict: VerdictTag | None
    figures: Sequence[KeyFigure]
    tables: Sequence[PageTable]
    charts: Sequence[Chart]
    scene: Scene = field(default_factory=Scene)
    map_intro: str = ""
    terms: Sequence[tuple[str, str]] = ()
    terms_title: str = "The promise"
    cards: Sequence[Card] = ()
    card_legend: Sequence[Swatch] = ()
    charts_first: bool = False
    alerts: Sequence[str] = ()
    what_if: Mapping[str, object] | None = None


def grid(
    records: Iterable[T], columns: Iterable[ColumnOf[T] | None]
) -> tuple[list[Column], list[list[Cell]]]:
    """The headings, and each record's cells. A column that is None is left out."""
    shown = [column for column in columns if column]
    cells = [[column.cell(record) for column in shown] for record in records]
    return [Column(column.label, column.numeric) for column in shown], cells


def place_cell(place: Place, *badges: Badge) -> Cell:
    """A name with its id, which tells apart the many places that share a name."""
    is_named = place.name not in ("", place.id)
    return Cell(place.name or place.id, note=place.id if is_named else "", badges=badges)
