"""A traffic fit."""

from georepair.report.formats import json_file
from georepair.report.kind import ResultKind
from georepair.report.kinds.calibration import page, wording
from georepair.results.calibration import Calibration

KIND = ResultKind(
    record=Calibration,
    sentences=wording.sentences,
    table=wording.table,
    page=page.content,
    files=(json_file("traffic.json", "trips_used"),),
)
