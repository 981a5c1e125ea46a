"""The conditions of a plan's headline."""

from georepair.report.conditions import (
    Condition,
    changes,
    closures,
    failures,
    far_trips,
    hours,
    present,
    traffic,
)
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
        closures(plan.provenance, plan.geometry),
        cases.condition(plan),
        # An evaluation has them in its headline.
        None if plan.status == "evaluated" else changes(plan.provenance),
    )
