"""A plan, chosen or evaluated."""

from georepair.report.kind import ResultKind
from georepair.report.kinds.plan import conditions, gis, page, tables, wording, workbook
from georepair.results.plan import Plan

KIND = ResultKind(
    record=Plan,
    sentences=wording.sentences,
    conditions=conditions.conditions,
    table=wording.table,
    page=page.content,
    files=(*tables.FILES, workbook.FILE, *gis.FILES),
    outcome=lambda plan: "interrupted" if plan.stopped_by == "interrupt" else "done",
)
