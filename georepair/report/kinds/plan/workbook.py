"""plan.xlsx: the answer with what it rests on, and then the CSV files as sheets."""

from georepair.report.conditions import caveats, qualified
from georepair.report.kinds.plan import crews, tables
from georepair.report.kinds.plan.conditions import conditions
from georepair.report.kinds.plan.page import verdict
from georepair.report.kinds.plan.wording import sentences
from georepair.report.money import rounded_down
from georepair.report.phrases import InFigures, good_year_share
from georepair.report.privacy import without_folders
from georepair.report.workbook import Figure, Summary, workbook_file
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
    figures = {
        "Cost": Figure(plan.cost, "cost"),
        "No plan can cost less than": Figure(bound and rounded_down(bound), "cost"),
        "Depots": Figure(len(plan.depots), "number"),
        "Crews in all": Figure(crews.total(plan) or None, "number"),
        "Sites": Figure(len(plan.sites), "number"),
        "Sites late too often": Figure(len(plan.uncovered), "number"),
        "Calls on time": Figure(plan.on_time_share, "share"),
        "Late arrivals a year, on average": Figure(plan.expected_late, "late"),
        "No plan can expect fewer than": Figure(late_bound, "late"),
        "Late arrivals allowed in a year": Figure(plan.service.max_late, "number"),
        "Chance of staying within that": Figure(good_year_share(plan), "share"),
        "Chance promised": Figure(plan.service.confidence, "share"),
        "Trips may take longer by": Figure((plan.headroom or 0) - 1 if has_room else None, "share"),
    }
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


FILE = workbook_file("plan.xlsx", _summary, tables.FILES)
