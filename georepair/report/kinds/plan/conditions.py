"""The conditions of a plan's headline."""

from georepair._text import amount
from georepair.report.conditions import (
    FREE_CREWS,
    Condition,
    changes,
    closures,
    hours,
    present,
    traffic,
)
from georepair.results.plan import Plan


def conditions(plan: Plan) -> list[Condition]:
    """In the order shown. A line that gives None is left out."""
    return present(
        traffic(plan.provenance),
        hours(plan.provenance),
        _crews(plan),
        closures(plan.provenance, plan.geometry),
        changes(plan.provenance),
    )


def _crews(plan: Plan) -> Condition:
    if minutes := plan.provenance.settings.get("repair_minutes"):
        return Condition("Crews", f"Busy for the drive and {amount(minutes)} minutes of repair.")
    return FREE_CREWS
