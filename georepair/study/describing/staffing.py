"""What a simulation found of a deployment's crews, as a plan records it."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from georepair._types import Floats, Ints
from georepair.model.judge import Assessment
from georepair.model.queueing.calls import DAYS_A_YEAR
from georepair.model.queueing.dispatch import CALLS, FROM_WAITING, HELPED, WAITED
from georepair.model.terms import CrewTerms
from georepair.results.staffing import ScoredShift, Staffing, Week

if TYPE_CHECKING:
    from georepair.model.queueing.played import Played

_WEEKS_A_YEAR = DAYS_A_YEAR / 7
_DIGITS = 5


def staffing_of(
    found: Assessment, played: "Played", terms: CrewTerms, crew_cost: float
) -> Staffing:
    operation, tally, interval = found.judge.operation, played.tally, found.lateness.interval
    driving = float(operation.rate @ played.p_late_if_free)
    busy = max(found.expected_late - driving, 0.0)
    waiting = float(np.clip(operation.rate @ played.extra_lateness(FROM_WAITING), 0, busy))
    totals = tally.counts.by_demand.sum(axis=0)
    return Staffing(
        repair_minutes=operation.mean_repair_minutes,
        repairs_vary=operation.repairs_vary,
        crew_cost=crew_cost,
        dispatch=terms.dispatch,
        years=math.ceil(tally.years * played.workload.days_played / played.workload.days_a_year),
        p_within_max_late_ci=interval or (0.0, 1.0),
        years_by_late=() if played.workload.abridged else years_by_late(played),
        late_driving=driving,
        late_from_afar=busy - waiting,
        late_waiting=waiting,
        helped_share=float(totals[HELPED] / max(totals[CALLS], 1)),
        waited_share=float(totals[WAITED] / max(totals[CALLS], 1)),
        shifts=_shifts(played, terms) if terms.has_shifts else (),
        week=_week(played) if terms.has_shifts else None,
    )


def years_by_late(played: "Played") -> tuple[int, ...]:
    return tuple(np.bincount(played.tally.late_by_year.sum(axis=1)).tolist())


def crew_fields(found: Assessment, played: "Played") -> list[dict[str, Any]]:
    """For each depot, the fields of its record that tell of its crews' work."""
    crews, by_demand = found.deployment.crews, played.tally.counts.by_demand
    calls, helped = (found.by_depot(by_demand[:, column]) for column in (CALLS, HELPED))
    busy = np.minimum(played.busy_share(), 1)
    return [
        {
            "crews": None if crews is None else int(crews[place].sum()),
            "busy_share": None if crews is None else float(busy[place]),
            "helped_share": float(helped[place] / max(calls[place], 1)),
        }
        for place in range(len(calls))
    ]


def _shifts(played: "Played", terms: CrewTerms) -> tuple[ScoredShift, ...]:
    crews: Ints = played.crews_on_duty.max(axis=2).sum(axis=0)
    busy = np.minimum(played.busy_share(over=(0, 2)), 1)
    overtime = (played.crews_out.sum(axis=0) * ~terms.on_duty).sum(axis=1) * _WEEKS_A_YEAR
    return tuple(
        ScoredShift(
            name=shift.name,
            hours=shift.hours,
            cost=shift.cost,
            delay=shift.delay,
            crews=int(crews[number]),
            busy_share=float(busy[number]),
            overtime_hours=float(overtime[number]),
        )
        for number, shift in enumerate(terms.shifts)
    )


def _week(played: "Played") -> Week:
    (calls, late), on_duty = played.tally.by_hour, played.crews_on_duty
    weeks = played.tally.years * played.workload.days_played / 7
    crews, out = on_duty.sum(axis=(0, 1)), (played.crews_out * (on_duty > 0)).sum(axis=(0, 1))

    def listed(figures: Floats) -> tuple[float, ...]:
        return tuple(figures.round(_DIGITS).tolist())

    return Week(
        calls=listed(calls / weeks),
        crews=tuple(crews.astype(int).tolist()),
        busy_share=listed(np.minimum(out / np.maximum(crews, 1), 1)),
        late_share=listed(late / np.maximum(calls, 1)),
    )
