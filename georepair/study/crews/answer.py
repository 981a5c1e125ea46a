"""The whole of `plan` and `evaluate` where crews are busy."""

from contextlib import suppress
from dataclasses import replace

from georepair._types import Ints
from georepair.errors import InfeasibleError
from georepair.results.plan import Plan
from georepair.solvers import SolverOptions
from georepair.study.crews.terms import crew_terms
from georepair.study.describing.geometry import base_map
from georepair.study.describing.what_if import tabulate
from georepair.study.opening.reader import Reader
from georepair.study.opening.settings import settings_of
from georepair.study.study import Study

_FOR_THE_PLAIN_PLAN = 0.3  # of the time limit


def answer_with_crews(
    reader: Reader, study: Study, plain: Study, search: SolverOptions, depots: Ints | None = None
) -> Plan | None:
    """Choose depots and crews, or score these `depots`. None where crews are always free.

    `plain` is the study without its cases.
    """
    if (terms := crew_terms(reader, study)) is None:
        return None
    # These load numba, which a small plan without crews does not wait for.
    from georepair.study.crews.describing import describe_crews
    from georepair.study.crews.planning import plan_crews, score_crews

    options, without_cases = reader.options, None
    if depots is not None:
        crews = terms.crews_at(study, depots)
        staffed = score_crews(study, terms, depots, crews, search.seed, options.progress)
    else:
        held_back = _FOR_THE_PLAIN_PLAN * search.time_limit * bool(study.stacked)
        first = replace(search, time_limit=search.time_limit - held_back)
        staffed = plan_crews(study, terms, first, options.progress)
        if held_back and staffed.solution and staffed.solution.stopped_by != "interrupt":
            with suppress(InfeasibleError):
                rest = replace(search, time_limit=held_back)
                without_cases = plan_crews(plain, terms, rest, options.progress)
    provenance = reader.log.provenance(options, settings_of(options, plain.parameters, search))
    ground = base_map(study.usual)
    plan = describe_crews(staffed, provenance, ground, options.progress, without_cases)
    return replace(plan, _what_if=tabulate(study, options.progress))
