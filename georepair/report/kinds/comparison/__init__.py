"""Roads against straight lines."""

from georepair.report.contract import has_fines
from georepair.report.formats import Record, csv_file, json_file, named_headers
from georepair.report.kind import ResultKind
from georepair.report.kinds.comparison import page, wording
from georepair.report.kinds.plan.roster import crews_by_shift
from georepair.results.comparison import ApproachRow, Comparison, approach_rows
from georepair.results.named_columns import named_columns

_FURTHER = ("repair_crews", "expected_fines")


def _records(comparison: Comparison) -> list[Record]:
    records: list[Record] = []
    for key, row in approach_rows(comparison).items():
        record, approach = row._asdict(), comparison.approaches[key]
        if plan := approach.plan:
            record |= named_columns(crews_by_shift(plan), plan.priorities)
            if plan.staffing:
                record["repair_crews"] = approach.repair and approach.repair.added_crews
            if has_fines(plan):
                record["expected_fines"] = plan.expected_fines
        records.append(record)
    return records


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
            (*ApproachRow._fields, *_FURTHER),
            _records,
            optional=("crews", *_FURTHER),
            at_end=lambda comparison: named_headers(_records(comparison)),
        ),
    ),
)
