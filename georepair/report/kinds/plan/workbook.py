"""plan.xlsx: the answer with what it rests on, and then the CSV files as sheets."""

from georepair.report.kinds.plan import tables
from georepair.report.kinds.plan.conditions import conditions
from georepair.report.kinds.plan.wording import sentences
from georepair.report.privacy import without_folders
from georepair.report.workbook import Summary, workbook_file
from georepair.results.plan import Plan

_FIGURES = (
    *("status", "cost", "lower_bound", "gap", "meets_service", "on_time_share"),
    *("expected_late", "late_bound", "late_budget", "p_within_max_late", "headroom"),
)


def _summary(plan: Plan) -> Summary:
    made = without_folders(plan.provenance)
    headline, *findings = sentences(plan)
    return [
        ("Answer", [headline]),
        *((condition.label, [condition.text]) for condition in conditions(plan)),
        ("Warnings", made.warnings),
        ("Findings", findings),
        *((name, [getattr(plan, name)]) for name in _FIGURES),
        ("Assumptions", made.assumptions),
        ("Credits", made.credits),
        ("Command", [made.command]),
    ]


FILE = workbook_file("plan.xlsx", _summary, tables.FILES)
