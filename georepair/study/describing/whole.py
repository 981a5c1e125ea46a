"""The whole result of `plan` or `evaluate`."""

from dataclasses import replace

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


def whole_plan(
    study: Study, found: Assessment, provenance: Provenance, plain: Deployment | None = None
) -> Plan:
    found.judge.progress("Checking the plan and tracing its routes")
    plan = describe(study, found, provenance, base_map(study.usual))
    plan = with_substitutes(with_answers(plan, study, found, plain), study, found)
    return replace(plan, _what_if=tabulate(study, found.judge.progress))
