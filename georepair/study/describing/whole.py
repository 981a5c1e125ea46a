"""The whole result of `plan` or `evaluate`."""

from dataclasses import replace

from georepair._types import silent
from georepair.model.deployment import Deployment
from georepair.model.judge import Assessment
from georepair.results.base import Provenance
from georepair.results.plan import Plan
from georepair.study.describing.answers import with_answers
from georepair.study.describing.geometry import base_map
from georepair.study.describing.plan import describe
from georepair.study.describing.substitutes import with_substitutes
from georepair.study.describing.what_if import tabulate
from georepair.study.study import Study

_CUT_SHORT = (
    "Ctrl-C came before the report was complete, so it may lack the substitutes, the comparisons "
    "and the what-if. `georepair evaluate --like plan.json` adds them."
)


def whole_plan(
    study: Study, found: Assessment, provenance: Provenance, plain: Deployment | None = None
) -> Plan:
    """After Ctrl-C it has what was done by then, and its `stopped_by` is "interrupt"."""
    plan, ground, progress = None, base_map(study.usual), found.judge.progress
    try:
        progress("Checking the plan and tracing its routes")
        plan = describe(study, found, provenance, ground)
        plan = with_answers(plan, study, found, plain)
        plan = with_substitutes(plan, study, found)
        return replace(plan, _what_if=tabulate(study, progress))
    except KeyboardInterrupt:
        quiet = replace(found, judge=replace(found.judge, progress=silent))
        plan = plan or describe(study, quiet, provenance, ground, in_haste=True)
    if study.parameters.cases and not plan.cases:  # its trips make no sense without them
        plan = with_answers(plan, study.vary(today=None), quiet)
    warnings = (*plan.provenance.warnings, _CUT_SHORT)
    return replace(
        plan, stopped_by="interrupt", provenance=replace(plan.provenance, warnings=warnings)
    )
