"""The share of calls on time: in all, and by deadline where the sites differ."""

import math
from collections import defaultdict
from typing import NamedTuple

from georepair._text import amount, late_count, percent, series
from georepair.model.service import on_time_share
from georepair.report.cells import chance_cell, number_cell
from georepair.report.parts import Cell, Column, PageTable, Row
from georepair.report.phrases import InFigures
from georepair.results.plan import Plan

_MOST_IN_A_SENTENCE = 4


class DeadlineGroup(NamedTuple):
    deadline: float
    sites: int
    calls: float
    late: float

    @property
    def on_time(self) -> float:
        return on_time_share(self.late, self.calls)


def _groups(plan: Plan) -> list[DeadlineGroup]:
    """None where all sites have one deadline."""
    by_deadline = defaultdict(list)
    for site in plan.sites:
        by_deadline[site.deadline].append(site)
    return [
        DeadlineGroup(
            deadline,
            len(sites),
            math.fsum(site.rate for site in sites),
            math.fsum(site.rate * site.p_late for site in sites),
        )
        for deadline, sites in sorted(by_deadline.items())
        if len(by_deadline) > 1
    ]


def sentence(plan: Plan) -> str:
    groups = _groups(plan)
    parts = [
        f"{percent(own.on_time)} of those due in {amount(own.deadline)} minutes"
        for own in groups
        if len(groups) <= _MOST_IN_A_SENTENCE
    ]
    by_deadline = f": {series(parts)}" * bool(parts)
    lead = "With this plan, of" if plan.today or plan.plain else "Of"
    said = f"{lead} all calls, {percent(plan.on_time_share)} are on time{by_deadline}."
    is_in_headline = plan.late_bound is not None or not any(plan._site_promises)
    return InFigures(said) if is_in_headline and not parts else said


def table(plan: Plan) -> PageTable:
    labels = ("Deadline", "Sites", "Calls a year", "Late a year", "Calls on time")
    return PageTable(
        key="deadlines",
        title="By deadline",
        intro="The sites that share a deadline, taken together.",
        columns=[Column(label, numeric=True) for label in labels],
        rows=[
            Row(
                [
                    Cell(f"{amount(own.deadline)} min", own.deadline),
                    number_cell(own.sites),
                    number_cell(own.calls),
                    Cell(late_count(own.late), own.late),
                    chance_cell(own.on_time),
                ]
            )
            for own in _groups(plan)
        ],
        shown=10,
        printed=20,
    )
