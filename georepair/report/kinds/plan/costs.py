"""A plan's cost, split into depots, crews and fines."""

import math
from typing import NamedTuple

from georepair._text import late_count, series
from georepair.report.cells import NOTHING
from georepair.report.contract import has_fines, priority_terms, quoted
from georepair.report.money import money
from georepair.report.parts import Cell, Column, PageTable, Row
from georepair.report.phrases import InFigures
from georepair.results.plan import Plan


class Item(NamedTuple):
    """So many of one thing, at a price for `each` if they all cost the same."""

    title: str
    number: float
    each: float | None
    cost: float


def _depots(plan: Plan) -> Item:
    costs = [depot.cost for depot in plan.depots]
    return Item("Depots", len(costs), costs[0] if len(set(costs)) == 1 else None, math.fsum(costs))


def _crews(plan: Plan) -> list[Item]:
    if (staffing := plan.staffing) is None:
        return []
    priced = [(f"Crews: {own.name}", own.crews, own.cost) for own in staffing.shifts]
    alike = ("Crews", sum(depot.crews or 0 for depot in plan.depots), staffing.crew_cost)
    return [Item(title, crews, each, crews * each) for title, crews, each in priced or [alike]]


def _fines(plan: Plan) -> list[Item]:
    fined = [(f"Late {quoted(p.name)} calls", p.expected_late, p.fine) for p in plan.priorities]
    alike = ("Late arrivals", plan.expected_late, priority_terms(plan)[0].fine)
    return [Item(title, late, fine, late * fine) for title, late, fine in fined or [alike] if fine]


def split(plan: Plan) -> tuple[float, float | None, float | None]:
    """For depots, for crews and in fines. None where the plan does not count them."""
    crews = math.fsum(item.cost for item in _crews(plan)) if plan.staffing else None
    return _depots(plan).cost, crews, plan.expected_fines if has_fines(plan) else None


def in_words(plan: Plan) -> str:
    """'3 for depots, 7.8 for crews and 0.4 in expected fines'."""
    parts = zip(split(plan), ("for depots", "for crews", "in expected fines"), strict=True)
    return series([f"{money(plan, cost)} {words}" for cost, words in parts if cost is not None])


def sentences(plan: Plan) -> list[str]:
    if not (plan.staffing or has_fines(plan)):
        return []
    said = f"The cost is made up of {in_words(plan)}."
    if has_fines(plan) and plan.limits and plan.limits.budget is not None:
        return [f"{said} Fines do not count against the budget."]
    return [InFigures(said)]


def table(plan: Plan) -> PageTable | None:
    """Only where it says more than the key figure does."""
    if not (has_fines(plan) or (plan.staffing and plan.staffing.shifts)):
        return None

    def row(item: Item, number: str) -> Row:
        each = Cell(NOTHING) if item.each is None else Cell(money(plan, item.each), item.each)
        share = item.cost / plan.cost if plan.cost else 0
        cost = Cell(money(plan, item.cost), item.cost, bar=share)
        return Row([Cell(item.title), Cell(number, item.number), each, cost])

    intro = f"The total is {money(plan, plan.cost)}."
    if has_fines(plan):
        intro += " The fines are those of an average year."
    return PageTable(
        key="cost",
        title="Where the cost goes",
        intro=intro,
        columns=[
            Column("Item"),
            *(Column(own, numeric=True) for own in ("Number", "Each", "Cost")),
        ],
        rows=[
            *(row(item, f"{item.number:,}") for item in (_depots(plan), *_crews(plan))),
            *(row(item, late_count(item.number)) for item in _fines(plan)),
        ],
    )
