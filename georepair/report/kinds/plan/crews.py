"""What a plan says about its crews: in sentences, a key figure, a table and a chart."""

from dataclasses import replace

from georepair._text import amount, count, late_count, percent
from georepair.report.cells import (
    NOTHING,
    chance_cell,
)
from georepair.report.charts import Axis, Bar, Chart, Tick, round_axis
from georepair.report.colours import GOOD, PALETTE, depot_badges
from georepair.report.conditions import DISPATCH_RULES, FREE_CREWS, Condition, shifts
from georepair.report.contract import has_limit, quoted
from georepair.report.kind import TextTable
from georepair.report.kinds.plan.roster import busy_share, crews_by_shift, shifts_of
from georepair.report.money import money
from georepair.report.parts import Cell, ColumnOf, KeyFigure, PageTable, Row, Tone, grid, place_cell
from georepair.report.phrases import (
    InFigures,
    by_shift,
    fares,
    good_year,
    late_too_often,
    named,
    yearly_limit,
)
from georepair.report.scene import Facts
from georepair.results.plan import Depot, Plan, Score
from georepair.results.staffing import Staffing

# Fewer late arrivals a year than this are shown as "under 0.01", and have no causes to speak of.
_LEAST_TO_EXPLAIN = 0.005
_MOST_SHIFTS_NAMED = 3

IF_LATE_AT_RANDOM = "if late arrivals come singly or in short bursts"


def total(plan: Plan) -> int:
    return sum(depot.crews or 0 for depot in plan.depots)


def with_crews(plan: Plan) -> str:
    """Words to follow "6 depots"."""
    if not plan.staffing:
        return ""
    worked = sum(bool(shift.crews) for shift in plan.staffing.shifts)
    return f" with {count(total(plan), 'crew')}" + (f" over {worked} shifts" if worked > 1 else "")


def at_work(
    dispatch: str, repair_minutes: float, repairs_vary: bool, plan: Plan | None = None
) -> str:
    """The `plan` tells what its priorities change."""
    repair = f"{amount(repair_minutes)} minutes of repair"
    if repairs_vary:
        repair = f"a repair as long as the log's, {repair_minutes:,.0f} minutes on average"
        if plan and len(plan.priorities) > 1:  # some may state their own
            repair = f"a repair of {repair_minutes:,.0f} minutes on average"
    said = f"{DISPATCH_RULES[dispatch]}, and is busy for the round trip and {repair}."
    return f"{said} Urgent calls go first." if plan and len(plan.priorities) > 1 else said


def shifts_condition(plan: Plan) -> Condition | None:
    return shifts(shifts_of(plan))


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
    lines: list[str] = [InFigures(f"Crews are {_workload(plan, staffing)}.")]
    if has_limit(plan):
        chance = (
            f"With the waiting counted, the chance of {yearly_limit(plan)} in a year is "
            f"{good_year(plan)} ({interval(staffing)}, from "
            f"{count(staffing.years, 'simulated year')}), against a promise of "
            f"{percent(plan.service.confidence)}."
        )
        lines.insert(0, InFigures(chance))
    if plan.expected_late >= _LEAST_TO_EXPLAIN:
        lines.append(_causes_in_words(plan, staffing))
    more = [(d.one_more, d, d.one_more_shift) for d in plan.depots if d.one_more]
    fewer = [(d.one_fewer, d, d.one_fewer_shift) for d in plan.depots if d.one_fewer]
    for changes, words in (
        (more, "more does most good"),
        (fewer if total(plan) > 1 else [], "fewer does least harm"),
    ):
        if changes:
            score, depot, shift = min(changes, key=lambda own: own[0]._harm)
            where = named(depot) + (f", on {quoted(shift)}" if shift else "")
            lines.append(f"One crew {words} at {where}: {_after_change(plan, score)}.")
    return lines


def _after_change(plan: Plan, score: Score) -> str:
    if not has_limit(plan):
        return f"that leaves {fares(plan, score)}"
    return (
        f"late arrivals go to {late_count(score.expected_late)} a year, with {fares(plan, score)}"
    )


def text_table(plan: Plan, table: TextTable) -> TextTable:
    if plan.staffing is None:
        return table
    names = [shift.name for shift in plan.staffing.shifts]

    def crews(depot: Depot) -> list[str]:
        return [f"{own:,}" for own in (depot.shifts or {"": depot.crews or 0}).values()]

    rows = [
        [*row, *crews(depot), percent(depot.busy_share or 0)]
        for row, depot in zip(table.rows, plan.depots, strict=True)
    ]
    return TextTable([*table.header, *(names or ["Crews"]), "Busy"], rows)


def figure(plan: Plan) -> KeyFigure | None:
    if plan.staffing is None:
        return None
    note = _workload(plan, plan.staffing)
    if 1 < len(plan.staffing.shifts) <= _MOST_SHIFTS_NAMED:
        busy = percent(busy_share(plan))
        note = f"{by_shift(crews_by_shift(plan))}; out {busy} of their time on duty"
    return KeyFigure("Crews", f"{total(plan):,}", note)


def facts(depot: Depot) -> Facts:
    if depot.crews is None:
        return []
    crews = by_shift(depot.shifts) if depot.shifts else f"{depot.crews:,}"
    return [("Crews", f"{crews}, out {percent(depot.busy_share or 0)} of the time")]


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
            ColumnOf(
                "With one more",
                lambda d: _change(plan, d.one_more, d.one_more_shift, "at its max_crews"),
            ),
            ColumnOf("With one fewer", lambda d: _change(plan, d.one_fewer, d.one_fewer_shift, "")),
        ],
    )
    chance = " and its chance of a good year," if has_limit(plan) else ""
    intro = (
        "The last two columns estimate the whole plan's late arrivals a year, now "
        f"{late_count(plan.expected_late)},{chance} after a change at that depot alone"
    )
    if staffing.shifts:
        intro += ", on the shift where it does best."
    else:
        intro = f"A crew costs {money(plan, staffing.crew_cost)}. {intro}."
    if "hours" in plan.provenance.settings:
        intro += " Only the hours planned for count."
    return PageTable(
        key="crews",
        title="Crews",
        intro=intro,
        columns=columns,
        rows=[Row(row, depot=key) for key, row in zip(badges, cells, strict=True)],
        shown=25,
    )


def causes_chart(plan: Plan) -> Chart | None:
    if (staffing := plan.staffing) is None or plan.expected_late < _LEAST_TO_EXPLAIN:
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


def _workload(plan: Plan, staffing: Staffing) -> str:
    time = "their time on duty" if staffing.shifts else "the time"
    return f"out {percent(busy_share(plan))} of {time}; {_help(staffing)}"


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


def _change(plan: Plan, score: Score | None, shift: str | None, otherwise: str) -> Cell:
    if score is None:
        return Cell(NOTHING, note=otherwise)
    notes = [
        good_year(plan, score) if has_limit(plan) else "",
        late_too_often(len(score.uncovered)) if score.uncovered else "",
        f"on {quoted(shift)}" if shift else "",
    ]
    note = ", ".join(filter(None, notes))
    tone: Tone = "" if score.meets_service else "bad"
    return Cell(late_count(score.expected_late), score.expected_late, note, tone)
