"""Add to a plan what its question asked for: today's depots, the plain plan, and the cases."""

from dataclasses import replace

from georepair.model.deployment import Deployment
from georepair.model.judge import Assessment
from georepair.model.lateness import COMPARISON
from georepair.options.tables import parse_cases
from georepair.results.plan import Baseline, Place, Plan, Score, ScoredCase
from georepair.study.describing.plan import roster, scored_priorities
from georepair.study.judging import assess, score_of
from georepair.study.places import place_fields
from georepair.study.study import Study


def with_answers(
    plan: Plan, study: Study, found: Assessment, plain: Deployment | None = None
) -> Plan:
    """`plain` is what would do without the cases and the loss of a depot."""
    own, judge = study.parameters, found.judge
    today, without = (
        assess(study, other, judge.seed, judge.progress) if other else None
        for other in (own.today, plain)
    )
    return replace(
        plan,
        today=_baseline(study, today) if today else None,
        plain=_baseline(study, without) if without else None,
        cases=tuple(
            ScoredCase(
                name=case.name,
                share=case.share,
                settings=case.settings,
                score=_in_case(study, found, number),
                plain=_in_case(study, without, number) if without else None,
            )
            # As they were stored, where the study's own may hold whole tables.
            for number, case in enumerate(parse_cases(plan.provenance.settings.get("cases")))
        ),
    )


def _baseline(study: Study, found: Assessment) -> Baseline:
    depots, crews = found.deployment.depots, found.deployment.crews
    losses = [score_of(study, loss) for loss in found.judge.assess_losses(found)]
    shifts = roster(study.parameters.crews, crews)
    return Baseline(
        depots=tuple(Place(**place_fields(study.candidates, depot)) for depot in depots),
        cost=found.cost,
        score=score_of(study, found),
        p_late=tuple(study.operation.by_site(found.lateness.p_late).tolist()),
        worst_loss=max(losses, key=lambda loss: loss._harm),
        crews=None if crews is None else tuple(crews.sum(axis=1).tolist()),
        shifts=None if shifts is None else tuple(shifts),
        priorities=scored_priorities(found),
        expected_fines=found.fines,
    )


def _in_case(study: Study, found: Assessment, number: int) -> Score:
    """For a whole year of it, with no depot lost, and sites left where capacities put them."""
    cases, deployment = study.parameters.cases, found.deployment
    if deployment.assignment is not None:
        assignment = deployment.assignment.reshape(len(cases), -1)[number]
        deployment = replace(deployment, assignment=assignment)
    whole_year = study.in_case(cases[number]).vary(survive_loss=False)
    return score_of(whole_year, assess(whole_year, deployment, found.judge.seed, effort=COMPARISON))
