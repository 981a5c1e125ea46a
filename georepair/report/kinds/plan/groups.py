"""The share of calls on time: in all, by deadline where the sites differ, and by district."""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from georepair._text import amount, late_count, percent, series
from georepair.inputs.words import fold, phrases, word_list
from georepair.model.service import on_time_share
from georepair.report.cells import amounts, chance_cell, number_cell
from georepair.report.contract import Risk, deadlines, priority_terms, promises, quoted, risks
from georepair.report.parts import Cell, ColumnOf, PageTable, Row, grid
from georepair.report.phrases import InFigures
from georepair.results.plan import Plan, ServedSite

_MOST_IN_A_SENTENCE = 4
_NO_DISTRICT = "(none given)"


class Group(NamedTuple):
    """Some calls, with the sites that they come from."""

    name: str
    sites: list[ServedSite]
    risks: list[Risk]

    @property
    def calls(self) -> float:
        return math.fsum(risk.calls for risk in self.risks)

    @property
    def late(self) -> float:
        return math.fsum(risk.calls * risk.p_late for risk in self.risks)

    @property
    def on_time(self) -> float:
        return on_time_share(self.late, self.calls)

    def of_priority(self, name: str) -> "Group":
        return self._replace(risks=[risk for risk in self.risks if risk.priority == name])


def _by_deadline(plan: Plan) -> dict[float, Group]:
    """Nothing where the sites do not differ in their deadlines."""
    if all(len(deadlines(plan, own)) == 1 for own in priority_terms(plan)):
        return {}
    groups = {due: Group(f"{amount(due)} min", [], []) for due in sorted(deadlines(plan))}
    for site in plan.sites:
        for risk in (own := risks(plan, site)):
            groups[risk.deadline].risks.append(risk)
        for due in {risk.deadline for risk in own}:
            groups[due].sites.append(site)
    return groups


def _district_header(plan: Plan) -> str | None:
    headers = {fold(header): header for site in plan.sites for header in site.own_columns}
    known = map(fold, phrases(word_list("headers")["district"]["sure"]))
    spellings = (word + ending for word in known for ending in ("", "name"))
    return next((headers[own] for own in spellings if own in headers), None)


def districts(plan: Plan) -> list[Group]:
    """The worst served first. Spellings that differ only in case or spaces are one district."""
    if (header := _district_header(plan)) is None:
        return []
    members = defaultdict(list)
    for site in plan.sites:
        members[" ".join(site.own_columns.get(header, "").casefold().split())].append(site)
    groups = (
        Group(
            sites[0].own_columns[header].strip() if key else _NO_DISTRICT,
            sites,
            [risk for site in sites for risk in risks(plan, site)],
        )
        for key, sites in members.items()
    )
    return sorted(groups, key=lambda group: group.on_time)


def sentence(plan: Plan) -> str:
    groups = _by_deadline(plan)
    parts = [
        f"{percent(own.on_time)} of those due in {amount(due)} minutes"
        for due, own in groups.items()
        if len(groups) <= _MOST_IN_A_SENTENCE
    ]
    by_deadline = f": {series(parts)}" if parts else ""
    lead = "With this plan, of" if plan.today or plan.plain else "Of"
    said = f"{lead} all calls, {percent(plan.on_time_share)} are on time{by_deadline}."
    is_in_headline = plan.late_bound is not None or not any(promises(plan))
    return InFigures(said) if is_in_headline and not parts else said


def district_sentences(plan: Plan) -> list[str]:
    if len(groups := [own for own in districts(plan) if own.calls]) < 2:
        return []
    worst, *_, best = groups
    if percent(worst.on_time) == percent(best.on_time):
        return [f"In every district, {percent(best.on_time)} of calls are on time."]
    least, most = (
        f"{percent(own.on_time)} "
        + ("at the sites with no district" if own.name == _NO_DISTRICT else f"in {own.name}")
        for own in (worst, best)
    )
    return [f"By district, the share of calls on time runs from {least} to {most}."]


def deadline_table(plan: Plan) -> PageTable:
    groups = _by_deadline(plan)
    order = {group.name: due for due, group in groups.items()}
    deadline = ColumnOf[Group]("Deadline", lambda own: Cell(own.name, order[own.name]))
    columns, cells = grid(groups.values(), [deadline, *_figures(groups.values())])
    return PageTable(
        key="deadlines",
        title="By deadline",
        intro="The calls that share a deadline, taken together.",
        columns=columns,
        rows=[Row(row) for row in cells],
        shown=10,
        printed=20,
    )


def district_table(plan: Plan) -> PageTable:
    def of_priority(name: str) -> ColumnOf[Group]:
        return ColumnOf(
            f"{quoted(name)} on time", lambda own: chance_cell(own.of_priority(name).on_time)
        )

    def uncovered(own: Group) -> Cell:
        sites = sum(not site.covered for site in own.sites)
        return Cell(f"{sites:,}", sites, tone="bad" if sites else "")

    groups = districts(plan)
    columns, cells = grid(
        groups,
        [
            ColumnOf("District", lambda own: Cell(own.name), numeric=False),
            *_figures(groups),
            *(of_priority(own.name) for own in plan.priorities),
            ColumnOf("Sites late too often", uncovered) if plan.uncovered else None,
        ],
    )
    return PageTable(
        key="districts",
        title="By district",
        intro=f"From the sites' column {quoted(_district_header(plan) or '')}, worst served first.",
        columns=columns,
        rows=[Row(row) for row in cells],
        printed=60,
    )


def _figures(groups: Iterable[Group]) -> list[ColumnOf[Group]]:
    calls = amounts(group.calls for group in groups)
    return [
        ColumnOf("Sites", lambda own: number_cell(len(own.sites))),
        ColumnOf("Calls a year", lambda own: Cell(calls(own.calls), own.calls)),
        ColumnOf("Late a year", lambda own: Cell(late_count(own.late), own.late)),
        ColumnOf("Calls on time", lambda own: chance_cell(own.on_time)),
    ]
