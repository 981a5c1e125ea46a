"""A plan's shifts: who works when, and how each hour of the week goes."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from georepair._text import amount, count, late_count, percent
from georepair.model.terms import ALL_HOURS
from georepair.report.cells import NOTHING
from georepair.report.charts import Axis, Bar, Chart, Panel, Tick, round_axis
from georepair.report.colours import BAD, GOOD, PALETTE, depot_badges
from georepair.report.parts import Cell, Column, ColumnOf, PageTable, Row, grid, place_cell
from georepair.report.phrases import InFigures, by_shift
from georepair.results.plan import Plan
from georepair.results.staffing import ScoredShift
from georepair.travel.hours import parse_hours

_DAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_HOURS_A_DAY = 24
_PANEL_TICKS = 3


class Measure(NamedTuple):
    title: str
    by_hour: Sequence[float]
    colour: str
    write: Callable[[float], str]
    unit: str = ""


def shifts_of(plan: Plan) -> Sequence[ScoredShift]:
    return plan.staffing.shifts if plan.staffing else ()


def crews_by_shift(plan: Plan) -> dict[str, int]:
    return {shift.name: shift.crews for shift in shifts_of(plan)}


def hours_judged(plan: Plan) -> list[int]:
    period = plan.provenance.settings.get("hours")
    return np.flatnonzero(parse_hours(period)).tolist() if period else list(ALL_HOURS)


def busy_share(plan: Plan) -> float:
    """Of all crews' hours on duty."""
    if plan.staffing and (week := plan.staffing.week):
        pairs = [(week.busy_share[hour], week.crews[hour]) for hour in hours_judged(plan)]
    else:
        pairs = [(depot.busy_share or 0, depot.crews or 0) for depot in plan.depots]
    return sum(busy * crews for busy, crews in pairs) / (sum(crews for _, crews in pairs) or 1)


def is_judged(plan: Plan, shift: ScoredShift) -> bool:
    """Whether it works in any of the hours planned for."""
    return bool(parse_hours(shift.hours).ravel()[hours_judged(plan)].any())


def overtime(plan: Plan, shift: ScoredShift) -> float | None:
    """Hours that are not judged are not all played, so their overtime is not known."""
    return None if "hours" in plan.provenance.settings else shift.overtime_hours


def hour_name(hour: int) -> str:
    day, start = divmod(hour, _HOURS_A_DAY)
    return f"{_DAYS[day]} {start:02}:00"


def sentences(plan: Plan) -> list[str]:
    if not shifts_of(plan):
        return []
    crews = by_shift(crews_by_shift(plan))
    return [InFigures(f"Crews by shift: {crews}."), *map(InFigures, _overtime(plan))]


def _overtime(plan: Plan) -> list[str]:
    if not (hours := math.fsum(overtime(plan, shift) or 0 for shift in shifts_of(plan))):
        return []
    return [
        f"Finishing the job in hand takes the crews {_hours(hours)} of overtime a year in all, "
        "which the cost leaves out."
    ]


def _hours(hours: float) -> str:
    return "under an hour" if 0 < hours < 1 else count(round(hours), "hour")


def table(plan: Plan) -> PageTable | None:
    if not (shifts := shifts_of(plan)):
        return None
    by_id, rows = {depot.id: depot for depot in plan.depots}, []
    for key, badge in depot_badges(plan).items():
        depot = by_id[key]
        numbers = [*((depot.shifts or {})[shift.name] for shift in shifts), depot.crews or 0]
        cells = [Cell(f"{crews:,}" if crews else NOTHING, crews) for crews in numbers]
        rows.append(Row([place_cell(depot, badge), *cells], depot=key))
    headings = [*(f"{shift.name} ({shift.hours})" for shift in shifts), "All shifts"]
    return PageTable(
        key="roster",
        title="The roster",
        intro="The crews on duty at each depot in each shift.",
        columns=[Column("Depot"), *(Column(label, numeric=True) for label in headings)],
        rows=rows,
        shown=25,
    )


def shift_table(plan: Plan) -> PageTable:
    def busy(own: ScoredShift) -> Cell:
        if not own.crews:
            return Cell(NOTHING, 0)
        if not is_judged(plan, own):
            return Cell(NOTHING, 0, "outside the hours planned for")
        return Cell(percent(own.busy_share), own.busy_share, bar=own.busy_share)

    columns, cells = grid(
        shifts_of(plan),
        [
            ColumnOf("Shift", lambda own: Cell(own.name, note=own.hours), numeric=False),
            ColumnOf("Crews", lambda own: Cell(f"{own.crews:,}", own.crews)),
            ColumnOf("Busy", busy),
            ColumnOf(
                "Overtime a year", lambda own: Cell(_hours(own.overtime_hours), own.overtime_hours)
            )
            if _overtime(plan)
            else None,
        ],
    )
    return PageTable(
        key="by-shift",
        title="Shifts",
        intro="Each shift's crews at all depots together. A crew finishes the job in hand.",
        columns=columns,
        rows=[Row(row) for row in cells],
    )


def week_chart(plan: Plan) -> Chart | None:
    if not plan.staffing or (week := plan.staffing.week) is None:
        return None
    hours = hours_judged(plan)
    first, *others = (
        _panel(measure, hours)
        for measure in (
            Measure("Calls an hour", week.calls, GOOD, late_count),
            Measure("Crews on duty", week.crews, PALETTE[2], amount),
            Measure("Share of them busy", week.busy_share, PALETTE[1], percent, "%"),
            Measure("Share of calls late", week.late_share, BAD, percent, "%"),
        )
    )
    # The one worst hour would be largely the luck of the simulation.
    worst = sorted(hours, key=lambda hour: -week.late_share[hour])[: math.ceil(len(hours) / 10)]
    caption = ["Each bar is one hour of the simulated week."]
    if late := sum(week.calls[hour] * week.late_share[hour] for hour in worst):
        share = percent(late / sum(week.calls[hour] for hour in worst))
        caption.append(f"In the worst tenth of the hours, {share} of calls are late.")
    if unstaffed := sum(not week.crews[hour] for hour in hours):
        caption.append(f"No crew is on duty for {count(unstaffed, 'hour')} a week.")
    noons = [Tick(_HOURS_A_DAY * (day + 0.5), name[:3]) for day, name in enumerate(_DAYS)]
    return Chart(
        title="The week, hour by hour",
        caption=" ".join([*caption, *_overtime(plan)]),
        x=Axis("", 0, len(ALL_HOURS), noons),
        y=first.y,
        bars=first.bars,
        panels=others,
        dividers=range(_HOURS_A_DAY, len(ALL_HOURS), _HOURS_A_DAY),
    )


def _panel(measure: Measure, hours: Sequence[int]) -> Panel:
    title, by_hour, colour, write, unit = measure
    scale = 100 if unit else 1
    bars = [
        Bar(hour, hour + 1, scale * value, colour, f"{hour_name(hour)}: {write(value)}")
        for hour in hours
        if (value := by_hour[hour])
    ]
    highest = max((bar.height for bar in bars), default=0)
    is_whole = isinstance(by_hour[0], int)
    return Panel(round_axis(title, 0, highest, whole=is_whole, unit=unit, parts=_PANEL_TICKS), bars)
