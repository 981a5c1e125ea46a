"""A fitted failure log."""

from georepair.report.formats import json_file
from georepair.report.kind import ResultKind
from georepair.report.kinds.failures import page, wording
from georepair.results.failures import FailureFit

KIND = ResultKind(
    record=FailureFit,
    sentences=wording.sentences,
    table=wording.table,
    page=page.content,
    files=(json_file("failures.json", "unseen_rate"),),
)
