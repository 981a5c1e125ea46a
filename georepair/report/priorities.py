"""Each priority's figures, and the response times, for any result that has them."""

from collections.abc import Sequence

from georepair._text import amount, late_count, percent, series
from georepair.report.cells import NOTHING, chance_cell, minutes_cell, year_cell
from georepair.report.contract import is_limited, quoted
from georepair.report.parts import Cell, ColumnOf, PageTable, Row, grid
from georepair.report.phrases import InFigures, chance, good_year_share
from georepair.results.plan import ScoredPriority


def shares(priorities: Sequence[ScoredPriority]) -> str:
    """'97% of "urgent" calls within 30 minutes and 99% of "other" calls within 240 minutes'."""
    said = [
        f"{percent(own.on_time_share)} of {quoted(own.name)} calls {_within(own)}"
        for own in priorities
    ]
    return series(said, len(said))


def sentences(priorities: Sequence[ScoredPriority]) -> list[str]:
    """One for all of them. The terminal also gets a line each, which a page has in `table`."""
    if not priorities:
        return []
    return [f"Crews reach {shares(priorities)}.", *map(_in_full, priorities)]


def response_in_words(mean: float | None, p90: float | None) -> list[str]:
    if not (mean and p90):
        return []
    return [
        f"The response time, from call to arrival, is {mean:,.1f} minutes on average, and at most "
        f"{p90:,.1f} for nine calls in ten."
    ]


def table(priorities: Sequence[ScoredPriority]) -> PageTable:
    limited = [own for own in priorities if is_limited(own.max_late)]
    intro = "The most urgent first. A response time runs from the call to the arrival."
    if limited:
        intro += " A year is good only if it is good for every priority."

    def good_year(own: ScoredPriority) -> Cell:
        if own not in limited:
            return Cell(NOTHING, 1)
        return year_cell(own.p_within_max_late, own.expected_late)

    def uncovered(own: ScoredPriority) -> Cell:
        sites = own.uncovered_sites
        return Cell(f"{sites:,}", sites, tone="bad" if sites else "")

    columns, cells = grid(
        priorities,
        [
            ColumnOf("Priority", lambda own: Cell(own.name), numeric=False),
            ColumnOf("Deadline", _deadline_cell),
            ColumnOf("Calls a year", lambda own: Cell(late_count(own.calls), own.calls)),
            ColumnOf("Calls on time", lambda own: chance_cell(own.on_time_share)),
            ColumnOf(
                "Late a year",
                lambda own: Cell(late_count(own.expected_late), own.expected_late, _allowed(own)),
            ),
            ColumnOf("Good year", good_year) if limited else None,
            ColumnOf("Sites late too often", uncovered)
            if any(own.uncovered_sites for own in priorities)
            else None,
            ColumnOf("Mean response", lambda own: _response_cell(own.mean_response)),
            ColumnOf("Nine in ten within", lambda own: _response_cell(own.p90_response)),
        ],
    )
    rows = [Row(row) for row in cells]
    return PageTable(key="priorities", title="Priorities", intro=intro, columns=columns, rows=rows)


def _within(own: ScoredPriority) -> str:
    return "in time" if own.deadline is None else f"within {amount(own.deadline)} minutes"


def _allowed(own: ScoredPriority) -> str:
    return f"{own.max_late:,} allowed" if is_limited(own.max_late) else ""


def _in_full(own: ScoredPriority) -> str:
    said = f"Priority {quoted(own.name)}: {late_count(own.expected_late)} late a year"
    if allowed := _allowed(own):
        said += f", with {chance(good_year_share(own))} of keeping to the {allowed}"
    if own.mean_response and own.p90_response:
        said += (
            f". Its response takes {own.mean_response:,.1f} minutes on average, and at most "
            f"{own.p90_response:,.1f} for nine calls in ten"
        )
    return InFigures(f"{said}.")


def _deadline_cell(own: ScoredPriority) -> Cell:
    if own.deadline is None:
        return Cell("each site's own")
    return Cell(f"{amount(own.deadline)} min", own.deadline)


def _response_cell(minutes: float | None) -> Cell:
    return Cell(NOTHING) if minutes is None else minutes_cell(minutes)
