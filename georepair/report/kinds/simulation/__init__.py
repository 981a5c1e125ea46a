"""Years of failures, played against a plan."""

from georepair.report.formats import json_file
from georepair.report.kind import ResultKind
from georepair.report.kinds.simulation import page, wording
from georepair.results.simulation import Simulation

KIND = ResultKind(
    record=Simulation,
    sentences=wording.sentences,
    conditions=wording.conditions,
    table=wording.table,
    page=page.content,
    files=(json_file("simulation.json", "years_by_late"),),
    rests_on="plan.json",
)
