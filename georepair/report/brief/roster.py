"""The brief's table of depots, with their crews in each shift."""

from collections.abc import Callable, Sequence

from georepair.report.brief.words import Table, Words
from georepair.report.colours import depot_badges
from georepair.report.kinds.plan.baselines import change_of
from georepair.report.parts import Cell
from georepair.results.plan import Depot, Plan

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
    )


def _columns(
    plan: Plan, words: Words
) -> list[tuple[str, Callable[[Depot], float], Callable[[float], str]]]:
    """A heading, each depot's figure, and how a sum of them is written."""
    crews: dict[str, Callable[[Depot], float]] = {}
    if plan.staffing:
        crews[words.say("Crews")] = lambda depot: depot.crews or 0
    return [
        *((label, of, words.amount) for label, of in crews.items()),
        (words.say("Sites"), lambda depot: depot.site_count, words.amount),
        (
            words.say("Calls a year"),
            lambda d: d.load,
            lambda calls: words.amount(round(calls) or calls),
        ),
        (words.say("Depot's cost"), lambda depot: depot.cost, words.cost),
    ]
