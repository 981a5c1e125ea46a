"""Add to a plan what its question asked for: substitutes, today's depots, and the cases."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from georepair._arrays import mask_of
from georepair._types import Ints
from georepair.options.cases import CASE_SETTINGS
from georepair.results.plan import Baseline, Limits, Place, Plan, Score, ScoredCase
from georepair.solvers import SolverOptions
from georepair.study.describing.losses import scores_if_lost
from georepair.study.describing.substitutes import substitutes
from georepair.study.places import place_fields
from georepair.study.scoring import Outcome, Scorer

Scored = tuple[Scorer, Outcome]


def with_answers(
    plan: Plan, scorer: Scorer, outcome: Outcome, search: SolverOptions, plain: Ints | None = None
) -> Plan:
    """`plain` lists the depots that would do without the cases and the loss of a depot."""
    study, own = scorer.study, scorer.study.parameters

    def scored(depots: Ints) -> Scored:
        other = study.scorer(depots)
        return other, other.at_best(mask_of(depots, len(study.candidates)), search)

    without = None if plain is None else scored(plain)
    limits = Limits(max_depots=own.max_depots, budget=own.budget, max_new=own.max_new)
    return replace(
        plan,
        depots=tuple(
            replace(depot, substitutes=found)
            for depot, found in zip(plan.depots, substitutes(scorer, outcome), strict=True)
        ),
        limits=None if limits == Limits() else limits,
        today=None if own.today is None else _baseline(*scored(np.flatnonzero(own.today))),
        cases=_cases(plan.provenance.settings.get("cases", ()), (scorer, outcome), without),
        plain=without and _baseline(*without),
    )


def _baseline(scorer: Scorer, outcome: Outcome) -> Baseline:
    study, depots = scorer.study, np.flatnonzero(outcome.is_open)
    return Baseline(
        depots=tuple(Place(**place_fields(study.candidates, depot)) for depot in depots),
        cost=outcome.verdict.cost,
        score=outcome.score,
        p_late=tuple(study.weighted(scorer.ranking.p_late[outcome.trips]).tolist()),
        worst_loss=max(scores_if_lost(scorer, outcome.is_open), key=lambda lost: lost._harm),
    )


def _cases(
    tables: Sequence[Mapping[str, Any]], own: Scored, plain: Scored | None
) -> tuple[ScoredCase, ...]:
    return tuple(
        ScoredCase(
            name=case.name,
            share=case.share,
            settings={name: table[name] for name in CASE_SETTINGS if table.get(name) is not None},
            score=_in_case(*own, number),
            plain=plain and _in_case(*plain, number),
        )
        for number, (case, table) in enumerate(zip(own[0].study.stacked, tables, strict=True))
    )


def _in_case(scorer: Scorer, outcome: Outcome, number: int) -> Score:
    study, trips = scorer.study.cases[number].study, scorer.study.by_case(outcome.trips)[number]
    service = study.parameters.service
    expected_late = math.fsum(study.parameters.rate * scorer.ranking.p_late[trips])
    uncovered = study.site_ids(np.flatnonzero(~scorer.ranking.covers[trips]))
    return Score(
        meets_service=not uncovered and expected_late <= service.late_budget,
        expected_late=expected_late,
        p_within_max_late=service.p_within_max_late(expected_late),
        uncovered=uncovered,
    )
