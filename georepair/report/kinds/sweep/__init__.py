"""Cost against the promise, over many settings."""

from georepair.report.kind import Outcome, ResultKind
from georepair.report.kinds.sweep import page, tables, wording
from georepair.results.sweep import Sweep


def _outcome(sweep: Sweep) -> Outcome:
    if sweep.interrupted:
        return "interrupted"
    if sweep.recurring or any(answer.depots for answer in sweep.tightest):
        return "done"
    is_proven = all(scenario.status == "infeasible" for scenario in sweep.scenarios) and all(
        answer.proven for answer in sweep.tightest
    )
    return "infeasible" if is_proven else "undecided"


KIND = ResultKind(
    record=Sweep,
    sentences=wording.sentences,
    conditions=wording.conditions,
    table=wording.table,
    page=page.content,
    files=tables.FILES,
    outcome=_outcome,
)
