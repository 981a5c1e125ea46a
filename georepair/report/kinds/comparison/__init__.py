"""Roads against straight lines."""

from georepair.report.formats import csv_file, json_file
from georepair.report.kind import ResultKind
from georepair.report.kinds.comparison import page, wording
from georepair.results.comparison import ApproachRow, Comparison, approach_rows

KIND = ResultKind(
    record=Comparison,
    sentences=wording.sentences,
    conditions=wording.conditions,
    table=wording.table,
    page=page.content,
    files=(
        json_file("compare.json", "straight_line_fitted"),
        csv_file(
            "compare.csv",
            ApproachRow._fields,
            lambda comparison: (row._asdict() for row in approach_rows(comparison).values()),
        ),
    ),
)
