"""Turn judged depots and crews into the Plan that users see."""

from dataclasses import replace

import numpy as np

from georepair._arrays import finite, mask_of
from georepair._types import Ints, Progress, silent
from georepair.model.queueing.dispatch import CALLS, FROM_WAITING, HELPED, WAITED
from georepair.options.cases import CASE_SETTINGS
from georepair.results.base import Geometry, Provenance
from georepair.results.plan import Baseline, Depot, Limits, Place, Plan, Score, ScoredCase
from georepair.results.staffing import Staffing
from georepair.solvers.crews.guide import WORTH_OF_A_CREW
from georepair.solvers.incumbent import PROOF_TOLERANCE
from georepair.study.crews.fleets import depots_a_site, stored_trips
from georepair.study.crews.planning import Staffed, estimate_crews, score_crews
from georepair.study.crews.shortfall import breaches
from georepair.study.crews.terms import max_crews
from georepair.study.crews.what_if import crew_changes, crew_substitutes, swaps_a_depot
from georepair.study.describing.plan import describe
from georepair.study.places import place_fields


def describe_crews(
    staffed: Staffed,
    provenance: Provenance,
    ground: Geometry,
    progress: Progress = silent,
    plain: Staffed | None = None,
) -> Plan:
    """Nothing in it rests on crews being free: it has no headroom or best addition.

    `plain` is the plan that would do without the study's cases.
    """
    study, verdict, size = staffed.study, staffed.verdict, len(staffed.study.candidates)
    fleet, scorer = verdict.fleet, study.scorer(staffed.depots[verdict.fleet.crews > 0])
    is_open = mask_of(staffed.depots, size)
    plan = describe(scorer, scorer.at_best(is_open), _noted(staffed, provenance), ground)
    own, p_late = study.parameters, np.minimum(study.weighted(verdict.p_late), 1)
    covered = np.logical_and.reduce(study.by_case(verdict.covered))
    limits = Limits(max_depots=own.max_depots, budget=own.budget, max_new=own.max_new)
    score, terms = _score(staffed), staffed.terms
    today = None if own.today is None else np.flatnonzero(own.today)
    plan = replace(
        plan,
        cost=staffed.cost,
        meets_service=score.meets_service,
        expected_late=score.expected_late,
        p_within_max_late=score.p_within_max_late,
        headroom=None,
        breaches=tuple(breaches(study, staffed.depots, verdict)),
        depots=_depots(staffed, plan, progress),
        sites=tuple(
            replace(site, p_late=float(p_late[index]), covered=bool(covered[index]))
            for index, site in enumerate(plan.sites)
        ),
        limits=None if limits == Limits() else limits,
        today=None if today is None else _baseline(staffed, today, terms.crews_at(study, today)),
        plain=_baseline(staffed, plain.depots, plain.verdict.fleet.crews) if plain else None,
        cases=_cases(staffed, provenance, plain),
        staffing=_staffing(staffed),
        _trips=stored_trips(study, fleet),
    )
    return _with_search(plan, staffed)


def _score(staffed: Staffed) -> Score:
    verdict = staffed.verdict
    return Score(
        meets_service=verdict.passes,
        expected_late=verdict.expected_late,
        p_within_max_late=verdict.chance,
        uncovered=staffed.study.site_ids(np.flatnonzero(~verdict.covered)),
    )


def _with_search(plan: Plan, staffed: Staffed) -> Plan:
    if (found := staffed.solution) is None:
        return plan
    plan = replace(
        plan,
        status="feasible",
        solver="auto",
        stopped_by=found.stopped_by,
        solve_seconds=found.solve_seconds,
        history=found.history,
    )
    if staffed.study.parameters.objective == "lateness":
        return replace(plan, late_bound=found.bound)
    if found.bound >= plan.cost * (1 - PROOF_TOLERANCE["cost"]):
        return replace(plan, status="optimal", lower_bound=plan.cost, gap=0.0)
    gap = finite(plan.cost / found.bound - 1) if found.bound else None
    return replace(plan, lower_bound=found.bound, gap=gap)


def _depots(staffed: Staffed, plan: Plan, progress: Progress) -> tuple[Depot, ...]:
    verdict, crews = staffed.verdict, staffed.verdict.fleet.crews
    most, by_depot = max_crews(staffed.study)[staffed.depots], verdict.fleet.by_depot
    substitutes = crew_substitutes(staffed, progress)
    late, busy = by_depot(verdict.rate * verdict.p_late), verdict.tally.busy_share(crews)
    calls, helped = (by_depot(verdict.tally.by_site[:, column]) for column in (CALLS, HELPED))
    return tuple(
        replace(
            depot,
            expected_late=float(late[index]),
            crews=int(crews[index]),
            busy_share=min(float(busy[index]), 1.0),
            helped_share=float(helped[index] / max(calls[index], 1)),
            one_more=changes.one_more if crews[index] < most[index] else None,
            one_fewer=changes.one_fewer,
            if_lost=changes.if_lost,
            substitutes=substitutes[index],
        )
        for index, (depot, changes) in enumerate(
            zip(plan.depots, crew_changes(staffed, progress), strict=True)
        )
    )


def _staffing(staffed: Staffed) -> Staffing:
    verdict, terms, tally = staffed.verdict, staffed.terms, staffed.verdict.tally
    driving = float(verdict.rate @ verdict.fleet.p_late_if_free)
    busy = max(verdict.expected_late - driving, 0.0)
    waiting = min(float(verdict.rate @ tally.extra_lateness(FROM_WAITING)), busy)
    totals = tally.by_site.sum(axis=0)
    return Staffing(
        repair_minutes=float(np.mean(terms.repair_minutes)),
        repairs_vary=len(terms.repair_minutes) > 1,
        crew_cost=terms.crew_cost,
        dispatch=terms.dispatch,
        years=tally.years,
        p_within_max_late_ci=verdict.interval,
        years_by_late=tuple(np.bincount(tally.late_by_year).tolist()),
        late_driving=driving,
        late_from_afar=busy - waiting,
        late_waiting=waiting,
        helped_share=float(totals[HELPED] / max(totals[CALLS], 1)),
        waited_share=float(totals[WAITED] / max(totals[CALLS], 1)),
    )


def _baseline(staffed: Staffed, depots: Ints, crews: Ints) -> Baseline:
    study = staffed.study
    other = score_crews(study, staffed.terms, depots, crews, staffed.trials.seed)
    return Baseline(
        depots=tuple(Place(**place_fields(study.candidates, depot)) for depot in depots),
        cost=other.cost,
        score=_score(other),
        p_late=tuple(np.minimum(study.weighted(other.verdict.p_late), 1).tolist()),
        crews=tuple(crews.tolist()),
    )


def _cases(
    staffed: Staffed, provenance: Provenance, plain: Staffed | None
) -> tuple[ScoredCase, ...]:
    return tuple(
        ScoredCase(
            name=name,
            share=share,
            settings={key: table[key] for key in CASE_SETTINGS if table.get(key) is not None},
            score=estimate_crews(study, staffed),
            plain=estimate_crews(study, plain) if plain else None,
        )
        for (name, share, study), table in zip(
            staffed.study.stacked, provenance.settings.get("cases", ()), strict=True
        )
    )


def _noted(staffed: Staffed, provenance: Provenance) -> Provenance:
    own, notes = staffed.study.parameters, []
    if len(staffed.depots) > (most := depots_a_site(len(own.rate))):
        notes.append(f"A site calls on its {most} nearest depots, and no others.")
    if swaps := swaps_a_depot(staffed):
        notes.append(
            f"A substitute takes over a depot's crews. At most the {swaps} likeliest of each were "
            "simulated, and briefly: `georepair evaluate` gives a full verdict."
        )
    is_unbounded = own.budget is None or not staffed.terms.crew_cost
    if staffed.solution and own.objective == "lateness" and is_unbounded:
        notes.append(
            f"No budget limits the crews, so each must save {WORTH_OF_A_CREW:.0%} of the expected "
            "late arrivals and the late budget together. --budget hires by cost instead."
        )
    return replace(
        provenance,
        settings={**provenance.settings, **staffed.terms.settings},
        assumptions=(*provenance.assumptions, *notes),
    )
