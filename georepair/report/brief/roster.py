"""The brief's table of depots, with their crews in each shift, and its table of priorities."""

from collections.abc import Callable, Sequence
from functools import partial

from georepair.model.terms import NO_LIMIT
from georepair.report.brief.words import Table, Words
from georepair.report.colours import depot_badges
from georepair.report.kinds.plan.baselines import change_of
from georepair.report.parts import Cell
from georepair.results.plan import Depot, Plan, ScoredPriority
from georepair.results.staffing import ScoredShift

_MOST_ROWS = 16


def table(plan: Plan, words: Words) -> Table:
    """Past what the page holds, the depots with the fewest calls share one row."""
    badges, columns = depot_badges(plan), _columns(plan, words)
    busiest = sorted(plan.depots, key=lambda depot: -depot.load)
    listed = busiest if len(busiest) <= _MOST_ROWS else busiest[: _MOST_ROWS - 1]

    def row(title: Cell, depots: Sequence[Depot]) -> list[Cell]:
        return [title, *(Cell(write(sum(map(of, depots)))) for _, of, write in columns)]

    def name(depot: Depot) -> Cell:
        note = words.say("new") if change_of(plan, depot) == "new" else ""
        return Cell(words.name(depot), note=note, badges=[badges[depot.id]])

    rows = [row(name(d), [d]) for d in sorted(listed, key=lambda d: int(badges[d.id].text))]
    if others := busiest[len(listed) :]:
        rest = words.count("{n} other depot", "{n} other depots", len(others))
        rows.append(row(Cell(rest, note=words.say("see the full report")), others))
    return Table(
        title=words.say("The roster") if plan.staffing else words.say("Depots"),
        header=[words.say("Depot"), *(label for label, _, _ in columns)],
        rows=rows,
        total=row(Cell(words.say("Total")), plan.depots),
        note="\n".join(_shift_terms(shift, words) for shift in _shifts(plan)),
    )


def priorities(plan: Plan, words: Words) -> Table | None:
    def row(own: ScoredPriority) -> list[Cell]:
        figures = [
            words.say("by site") if own.deadline is None else words.amount(own.deadline),
            words.calls(own.calls),
            words.percent(own.on_time_share),
            words.late_count(own.expected_late),
            words.say("no limit") if own.max_late >= NO_LIMIT else words.amount(own.max_late),
        ]
        return [Cell(words.short(own.name)), *map(Cell, figures)]

    if not plan.priorities:
        return None
    header = [
        words.say("Priority"),
        words.say("Deadline, minutes"),
        words.say("Calls a year"),
        words.say("Calls on time"),
        words.say("Late arrivals a year"),
        words.say("Most in a good year"),
    ]
    return Table(words.say("Service by priority"), header, list(map(row, plan.priorities)))


def _shifts(plan: Plan) -> tuple[ScoredShift, ...]:
    return plan.staffing.shifts if plan.staffing else ()


def _on_shift(name: str, depot: Depot) -> float:
    return (depot.shifts or {}).get(name, 0)


def _shift_terms(shift: ScoredShift, words: Words) -> str:
    said = words.say(
        "{shift}: hours {hours}, at {cost} a crew.",
        shift=words.short(shift.name),
        hours=shift.hours,
        cost=words.cost(shift.cost),
    )
    if not shift.delay:
        return said
    delay = words.say(
        "Its crews need another {minutes} minutes to set off.", minutes=words.amount(shift.delay)
    )
    return words.sentences(said, delay)


def _columns(
    plan: Plan, words: Words
) -> list[tuple[str, Callable[[Depot], float], Callable[[float], str]]]:
    """A heading, each depot's figure, and how a sum of them is written."""
    crews: list[tuple[str, Callable[[Depot], float]]] = []
    if plan.staffing:
        crews = [(words.short(own.name), partial(_on_shift, own.name)) for own in _shifts(plan)]
        label = words.say("Crews in all") if crews else words.say("Crews")
        crews.append((label, lambda depot: depot.crews or 0))
    return [
        *((label, of, words.amount) for label, of in crews),
        (words.say("Sites"), lambda depot: depot.site_count, words.amount),
        (
            words.say("Calls a year"),
            lambda d: d.load,
            words.calls,
        ),
        (words.say("Depot's cost"), lambda depot: depot.cost, words.cost),
    ]
