"""The conditions of a plan's headline."""

from georepair.report.conditions import (
    Condition,
    changes,
    closures,
    failures,
    far_trips,
    hours,
    present,
    todays_crews,
    traffic,
)
from georepair.report.contract import delay_in_words, priority_terms
from georepair.report.kinds.plan import cases, crews
from georepair.results.plan import Plan


def conditions(plan: Plan) -> list[Condition]:
    """In the order shown. A line that gives None is left out."""
    return present(
        traffic(plan.provenance),
        far_trips(plan.far_trips),
        hours(plan.provenance),
        failures(plan.provenance),
        crews.condition(plan),
        crews.shifts_condition(plan),
        _delay(plan),
        closures(plan.provenance, plan.geometry),
        cases.condition(plan),
        todays_crews(plan.provenance),
        # An evaluation has them in its headline.
        None if plan.status == "evaluated" else changes(plan.provenance),
    )


def _delay(plan: Plan) -> Condition | None:
    is_logged = any(own.delay.observed for own in priority_terms(plan))
    said = delay_in_words(plan)
    return Condition("Delay", said) if said and (is_logged or plan.service.delay_cv) else None
