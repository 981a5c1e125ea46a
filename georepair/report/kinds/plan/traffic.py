"""What a plan says of its fitted traffic."""

from georepair._text import amount
from georepair.report.parts import Cell, ColumnOf
from georepair.results.plan import Plan, ServedSite


def sentences(plan: Plan) -> list[str]:
    if (allowance := plan.allowance) is None:
        return []
    line = (
        f"The yearly chance allows for a year's travel times to differ from the fit's by "
        f"{allowance.times_cv:.1%}, and so its late arrivals by {allowance.late_cv:.0%}."
    )
    if allowance.times_cv > 1.2 * allowance.least_times_cv:
        least = amount(round(100 * allowance.least_times_cv, 1))
        return [f"{line} A longer log of trips would buy some back, down to about {least}%."]
    return [f"{line} That is nearly all drift, so a longer log would buy little back."]


def site_column(plan: Plan) -> ColumnOf[ServedSite] | None:
    unseen = set(plan.sites_without_trips)

    def cell(site: ServedSite) -> Cell:
        return Cell("City-wide", tone="doubt") if site.id in unseen else Cell("Its area's")

    return ColumnOf("Traffic", cell, numeric=False) if unseen else None
