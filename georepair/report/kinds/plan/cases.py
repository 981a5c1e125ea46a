"""How a plan fares in each of its cases."""

from georepair._text import amount, count, file_name, late_count, percent, series
from georepair.report.cells import NOTHING, chance_cell, good_year_cell, tone_of
from georepair.report.conditions import Condition
from georepair.report.contract import has_limit
from georepair.report.parts import Cell, ColumnOf, PageTable, Row, grid
from georepair.results.plan import Plan, Score, ScoredCase


def condition(plan: Plan) -> Condition | None:
    if not plan.cases:
        return None
    cases = [f"{own.name} ({percent(own.share)} of calls; {_settings(own)})" for own in plan.cases]
    return Condition("Cases", f"{series(cases, 6)}. The map shows the largest.")


def sentences(plan: Plan) -> list[str]:
    shares = [
        f"{percent(plan._on_time_share(case.score.expected_late))} in {case.name}"
        for case in plan.cases
    ]
    return [f"Calls on time, by case: {series(shares, 6)}."] * bool(shares)


def table(plan: Plan) -> PageTable:
    def on_time(score: Score | None) -> Cell:
        return chance_cell(plan._on_time_share(score.expected_late)) if score else Cell(NOTHING)

    def added(case: ScoredCase) -> Cell:
        late = case.share * case.score.expected_late
        return Cell(late_count(late), late)

    of_plain: list[ColumnOf[ScoredCase]] = [
        ColumnOf("Plain plan: on time", lambda case: on_time(case.plain)),
        ColumnOf("Plain plan: late too often", lambda case: _uncovered(case.plain)),
    ]
    columns, cells = grid(
        plan.cases,
        [
            ColumnOf("Case", lambda case: Cell(case.name, note=_settings(case)), numeric=False),
            ColumnOf("Share of calls", lambda case: Cell(percent(case.share), case.share)),
            ColumnOf("Calls on time", lambda case: on_time(case.score)),
            ColumnOf("Late too often", lambda case: _uncovered(case.score)),
            ColumnOf("Adds late a year", added),
            ColumnOf("A whole year of it", lambda c: good_year_cell(plan, c.score))
            if has_limit(plan)
            else None,
            *(of_plain if plan.plain else ()),
        ],
    )
    intro = (
        "Each site's promise holds in each case, and the yearly promise is on their sum. "
        '"A whole year of it" is the chance of a good year if every call came in that case.'
    )
    return PageTable(
        key="cases",
        title="Cases",
        intro=intro
        if has_limit(plan)
        else "Each case's late arrivals count by its share of the calls.",
        columns=columns,
        rows=[Row(row) for row in cells],
    )


def _uncovered(score: Score | None) -> Cell:
    missed = len(score.uncovered) if score else 0
    return Cell(count(missed, "site") if missed else "none", missed, tone=tone_of(not missed))


def _settings(case: ScoredCase) -> str:
    said = [
        f"no {name}" if value == "" else f"{name} {_value(name, value)}"
        for name, value in case.settings.items()
    ]
    return ", ".join(said) or "as above"


def _value(name: str, value: object) -> str:
    if isinstance(value, int | float):
        return amount(value)
    return str(value) if name == "hours" else file_name(str(value))
