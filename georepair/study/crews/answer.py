"""The whole of `plan` and `evaluate` where crews are busy."""

from dataclasses import replace

from georepair._types import Ints
from georepair.results.plan import Plan
from georepair.solvers import SolverOptions
from georepair.study.crews.terms import crew_terms
from georepair.study.describing.geometry import base_map
from georepair.study.describing.what_if import tabulate
from georepair.study.opening.reader import Reader
from georepair.study.opening.settings import settings_of
from georepair.study.study import Study


def answer_with_crews(
    reader: Reader, study: Study, search: SolverOptions, depots: Ints | None = None
) -> Plan | None:
    """Choose depots and crews, or score these `depots`. None where crews are always free."""
    if (terms := crew_terms(reader, study)) is None:
        return None
    # These load numba, which a small plan without crews does not wait for.
    from georepair.study.crews.describing import describe_crews
    from georepair.study.crews.planning import plan_crews, score_crews

    options = reader.options
    if depots is None:
        staffed = plan_crews(study, terms, search, options.progress)
    else:
        staffed = score_crews(study, terms, depots, search.seed, options.progress)
    provenance = reader.log.provenance(options, settings_of(options, study.parameters, search))
    plan = describe_crews(staffed, provenance, base_map(study), options.progress)
    return replace(plan, _what_if=tabulate(study, options.progress))
