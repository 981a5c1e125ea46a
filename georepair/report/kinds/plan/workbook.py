"""plan.xlsx: the answer with what it rests on, and then the CSV files as sheets."""

from georepair.report.conditions import caveats, qualified
from georepair.report.contract import has_limit, is_limited, quoted
from georepair.report.formats import Record
from georepair.report.kinds.plan import costs, crews, tables
from georepair.report.kinds.plan.conditions import conditions
from georepair.report.kinds.plan.groups import districts
from georepair.report.kinds.plan.page import verdict
from georepair.report.kinds.plan.roster import (
    hour_name,
    hours_judged,
    is_judged,
    overtime,
    shifts_of,
)
from georepair.report.kinds.plan.wording import sentences
from georepair.report.money import rounded_down
from georepair.report.phrases import InFigures, good_year_share
from georepair.report.privacy import without_folders
from georepair.report.workbook import Figure, Summary, workbook_file
from georepair.results.named_columns import ON_TIME_FOR
from georepair.results.plan import Plan

_PROOFS = {
    "optimal": "Proven the best possible",
    "feasible": "The best found; a better plan may exist",
    "evaluated": "None: the depots were given",
}


def _figures(plan: Plan) -> Summary:
    bound = plan.lower_bound if plan.status == "feasible" else None
    late_bound = plan.late_bound if plan.status == "feasible" else None
    has_room = plan.headroom is not None and plan.headroom >= 1
    for_depots, for_crews, fines = costs.split(plan)
    figures = {
        "Cost": Figure(plan.cost, "cost"),
        "Of which depots": Figure(None if for_depots == plan.cost else for_depots, "cost"),
        "Of which crews": Figure(for_crews, "cost"),
        "Of which expected fines": Figure(fines, "cost"),
        "No plan can cost less than": Figure(bound and rounded_down(bound), "cost"),
        "Depots": Figure(len(plan.depots), "number"),
        "Crews in all": Figure(crews.total(plan) or None, "number"),
        **{f"Crews on {quoted(own.name)}": Figure(own.crews, "number") for own in shifts_of(plan)},
        "Sites": Figure(len(plan.sites), "number"),
        "Sites late too often": Figure(len(plan.uncovered), "number"),
        "Calls on time": Figure(plan.on_time_share, "share"),
        "Late arrivals a year, on average": Figure(plan.expected_late, "late"),
        "No plan can expect fewer than": Figure(late_bound, "late"),
        "Response, minutes on average": Figure(plan.mean_response, "minutes"),
        "Nine calls in ten within, minutes": Figure(plan.p90_response, "minutes"),
    }
    if has_limit(plan):
        if len(plan.priorities) > 1:
            figures["Chance of a good year"] = Figure(good_year_share(plan), "share")
        else:
            figures["Late arrivals allowed in a year"] = Figure(plan.service.max_late, "number")
            figures["Chance of staying within that"] = Figure(good_year_share(plan), "share")
        figures["Chance promised"] = Figure(plan.service.confidence, "share")
    if has_room:
        figures["Trips may take longer by"] = Figure((plan.headroom or 0) - 1, "share")
    return [(title, [figure]) for title, figure in figures.items()]


def _summary(plan: Plan) -> Summary:
    made = without_folders(plan.provenance)
    headline, *findings = sentences(plan)
    return [
        ("Answer", [headline]),
        ("Verdict", [qualified(verdict(plan), caveats(conditions(plan))).text]),
        *_figures(plan),
        ("Search", [_PROOFS[plan.status]]),
        *((condition.label, [condition.text]) for condition in conditions(plan)),
        ("Warnings", made.warnings),
        ("Findings", [line for line in findings if not isinstance(line, InFigures)]),
        ("Assumptions", made.assumptions),
        ("Credits", made.credits),
        ("Command", [made.command]),
    ]


def _priorities(plan: Plan) -> list[Record]:
    unlimited = dict.fromkeys(("max_late", "p_within_max_late"))
    return [
        vars(own)
        | ({"p_within_max_late": good_year_share(own)} if is_limited(own.max_late) else unlimited)
        for own in plan.priorities
    ]


def _shifts(plan: Plan) -> list[Record]:
    return [
        vars(shift)
        | {
            "busy_share": shift.busy_share if is_judged(plan, shift) else None,
            "overtime_hours": overtime(plan, shift),
        }
        for shift in shifts_of(plan)
    ]


def _week(plan: Plan) -> list[Record]:
    if not plan.staffing or (week := plan.staffing.week) is None:
        return []
    return [
        {"hour": hour_name(hour)} | {name: own[hour] for name, own in vars(week).items()}
        for hour in hours_judged(plan)
    ]


def _districts(plan: Plan) -> list[Record]:
    return [
        {
            "district": group.name,
            "sites": len(group.sites),
            "calls": group.calls,
            "expected_late": group.late,
            "on_time_share": group.on_time,
        }
        | {ON_TIME_FOR + own.name: group.of_priority(own.name).on_time for own in plan.priorities}
        for group in districts(plan)
    ]


FILE = workbook_file(
    "plan.xlsx",
    _summary,
    tables.FILES,
    {"Priorities": _priorities, "Shifts": _shifts, "Week": _week, "Districts": _districts},
)
