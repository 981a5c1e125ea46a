"""What a plan says about its crews: in sentences, a key figure, a table and a chart."""

from dataclasses import replace

from georepair._text import amount, count, late_count, percent
from georepair.report.cells import (
    NOTHING,
    chance_cell,
)
from georepair.report.charts import Axis, Bar, Chart, Tick, round_axis
from georepair.report.colours import GOOD, PALETTE, depot_badges
from georepair.report.conditions import FREE_CREWS, Condition, shifts_in_words
from georepair.report.contract import priority_terms
from georepair.report.kind import TextTable
from georepair.report.money import money
from georepair.report.parts import Cell, ColumnOf, KeyFigure, PageTable, Row, Tone, grid, place_cell
from georepair.report.phrases import (
    InFigures,
    fares,
    good_year,
    late_too_often,
    named,
    yearly,
)
from georepair.report.scene import Facts
from georepair.results.plan import Depot, Plan, Score
from georepair.results.staffing import Staffing

DISPATCH_RULES = {
    "nearest": "The nearest free one goes",
    "own": "Each serves its own depot's sites",
}


def total(plan: Plan) -> int:
    return sum(depot.crews or 0 for depot in plan.depots)


def with_crews(plan: Plan) -> str:
    """Words to follow "6 depots"."""
    return f" with {count(total(plan), 'crew')}" if plan.staffing else ""


def at_work(
    dispatch: str, repair_minutes: float, repairs_vary: bool, plan: Plan | None = None
) -> str:
    """The `plan` tells what its priorities change."""
    repair = f"{amount(repair_minutes)} minutes of repair"
    if repairs_vary:
        terms = priority_terms(plan) if plan else ()
        is_stated = bool(terms) and all(len(own.repair_minutes) == 1 for own in terms)
        source = "its priority's" if is_stated and len(terms) > 1 else "the log's"
        repair = f"a repair as long as {source}, {repair_minutes:,.0f} minutes on average"
    said = f"{DISPATCH_RULES[dispatch]}, and is busy for the round trip and {repair}."
    return f"{said} Urgent calls go first." if plan and len(plan.priorities) > 1 else said


def shifts_condition(plan: Plan) -> Condition | None:
    if not (plan.staffing and plan.staffing.shifts):
        return None
    return Condition("Shifts", f"{shifts_in_words(plan.staffing.shifts)}.")


def condition(plan: Plan) -> Condition:
    if own := plan.staffing:
        return Condition("Crews", at_work(own.dispatch, own.repair_minutes, own.repairs_vary, plan))
    if plan.provenance.settings.get("free_crews"):
        return replace(
            FREE_CREWS, text="Taken to be always free; leave out --free-crews to plan them."
        )
    if plan.provenance.command == "georepair demo":
        text = "Taken to be always free; `georepair demo --repair-minutes 120` plans them."
        return replace(FREE_CREWS, text=text)
    return FREE_CREWS


def interval(staffing: Staffing) -> str:
    low, high = map(percent, staffing.p_within_max_late_ci)
    return f"95% interval {low} to {high}"


def sentences(plan: Plan) -> list[str]:
    if (staffing := plan.staffing) is None:
        return []
    lines: list[str] = [
        InFigures(
            f"With the waiting counted, the chance of {yearly(plan.service.max_late)} in a year is "
            f"{good_year(plan)} ({interval(staffing)}, from "
            f"{count(staffing.years, 'simulated year')}), against a promise of "
            f"{percent(plan.service.confidence)}."
        ),
        InFigures(f"Crews are out {percent(_busy_share(plan))} of the time; {_help(staffing)}."),
    ]
    if plan.expected_late > 0:
        lines.append(_causes_in_words(plan, staffing))
    more = [(depot.one_more, depot) for depot in plan.depots if depot.one_more]
    fewer = [(depot.one_fewer, depot) for depot in plan.depots if depot.one_fewer]
    for changes, words in (
        (more, "more does most good"),
        (fewer * (total(plan) > 1), "fewer does least harm"),
    ):
        if changes:
            score, depot = min(changes, key=lambda own: own[0]._harm)
            lines.append(
                f"One crew {words} at {named(depot)}: late arrivals go to about "
                f"{late_count(score.expected_late)} a year, with {fares(plan, score)}."
            )
    return lines


def text_table(plan: Plan, table: TextTable) -> TextTable:
    if plan.staffing is None:
        return table
    rows = [
        [*row, f"{depot.crews:,}", percent(depot.busy_share or 0)]
        for row, depot in zip(table.rows, plan.depots, strict=True)
    ]
    return TextTable([*table.header, "Crews", "Busy"], rows)


def figure(plan: Plan) -> KeyFigure | None:
    if plan.staffing is None:
        return None
    note = f"out {percent(_busy_share(plan))} of the time; {_help(plan.staffing)}"
    return KeyFigure("Crews", f"{total(plan):,}", note)


def facts(depot: Depot) -> Facts:
    if depot.crews is None:
        return []
    return [("Crews", f"{depot.crews:,}, out {percent(depot.busy_share or 0)} of the time")]


def table(plan: Plan) -> PageTable | None:
    if (staffing := plan.staffing) is None:
        return None
    badges, by_id = depot_badges(plan), {depot.id: depot for depot in plan.depots}
    helps = ColumnOf[Depot]("Calls a neighbour takes", lambda d: chance_cell(d.helped_share or 0))
    columns, cells = grid(
        [by_id[key] for key in badges],
        [
            ColumnOf("Depot", lambda d: place_cell(d, badges[d.id]), numeric=False),
            ColumnOf("Crews", lambda d: Cell(f"{d.crews:,}", d.crews)),
            ColumnOf(
                "Busy", lambda d: Cell(percent(d.busy_share or 0), d.busy_share, bar=d.busy_share)
            ),
            helps if staffing.dispatch == "nearest" else None,
            ColumnOf("With one more", lambda d: _change(plan, d.one_more, "at its max_crews")),
            ColumnOf("With one fewer", lambda d: _change(plan, d.one_fewer, "")),
        ],
    )
    return PageTable(
        key="crews",
        title="Crews",
        intro=f"A crew costs {money(plan, staffing.crew_cost)}. The last two columns estimate the "
        f"whole plan's late arrivals a year, now {late_count(plan.expected_late)}, and its chance "
        "of a good year, after a change at that depot alone.",
        columns=columns,
        rows=[Row(row, depot=key) for key, row in zip(badges, cells, strict=True)],
        shown=25,
    )


def causes_chart(plan: Plan) -> Chart | None:
    if (staffing := plan.staffing) is None or not plan.expected_late:
        return None
    causes = {
        "Drive": (staffing.late_driving, GOOD),
        "Neighbour": (staffing.late_from_afar, PALETTE[2]),
        "Waiting": (staffing.late_waiting, PALETTE[1]),
    }
    bars = [
        Bar(at - 0.4, at + 0.4, late, colour, f"{name}: {late_count(late)}", late_count(late))
        for at, (name, (late, colour)) in enumerate(causes.items())
    ]
    return Chart(
        title="Why crews arrive late",
        caption=f"{_causes_in_words(plan, staffing)} More crews cannot shrink the first bar.",
        x=Axis("", -0.5, len(bars) - 0.5, [Tick(at, name) for at, name in enumerate(causes)]),
        y=round_axis("Late arrivals a year", 0, 1.15 * max(bar.height for bar in bars)),
        bars=bars,
    )


def _busy_share(plan: Plan) -> float:
    return sum((d.busy_share or 0) * (d.crews or 0) for d in plan.depots) / total(plan)


def _help(staffing: Staffing) -> str:
    if staffing.dispatch == "own" or not staffing.helped_share:
        return f"{percent(staffing.waited_share)} of calls wait"
    return f"a neighbour takes {percent(staffing.helped_share)} of calls"


def _causes_in_words(plan: Plan, staffing: Staffing) -> str:
    driving, afar, waiting = (
        f"{late / plan.expected_late:.0%}"
        for late in (staffing.late_driving, staffing.late_from_afar, staffing.late_waiting)
    )
    helping = f", {afar} from a neighbour's longer drive," if staffing.late_from_afar else ""
    return (
        f"Of {late_count(plan.expected_late)} late arrivals a year, {driving} come from the drive "
        f"itself{helping} and {waiting} from waiting for a crew."
    )


def _change(plan: Plan, score: Score | None, otherwise: str) -> Cell:
    if score is None:
        return Cell(NOTHING, note=otherwise)
    note = good_year(plan, score)
    if score.uncovered:
        note += f", {late_too_often(len(score.uncovered))}"
    tone: Tone = "" if score.meets_service else "bad"
    return Cell(late_count(score.expected_late), score.expected_late, note, tone)
