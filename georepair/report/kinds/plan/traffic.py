"""What a plan says of its fitted traffic."""

from georepair._text import amount
from georepair.report.contract import has_limit
from georepair.report.parts import Cell, ColumnOf
from georepair.results.plan import Plan, ServedSite


def sentences(plan: Plan) -> list[str]:
    if (allowance := plan.allowance) is None or not has_limit(plan):
        return []
    effect = f"and so late arrivals by about {allowance.late_cv:.0%}."
    delays = f"delays to be off by about {allowance.delay_cv:.0%}"
    if not allowance.times_cv:
        opening = "Next year's delays before leaving will differ from the log's."
        return [f"{opening} The chance of a good year allows for {delays}, {effect}"]
    allowed = f"travel times to be off by about {allowance.times_cv:.1%}"
    if allowance.delay_cv:
        allowed += f", for {delays}"
    line = (
        "Next year's traffic will differ from the trips observed. The chance of a good year allows "
        f"for {allowed}, {effect}"
    )
    if allowance.times_cv > 1.2 * allowance.least_times_cv:
        least = amount(round(100 * allowance.least_times_cv, 1))
        return [f"{line} More trips could bring the first figure down to {least}%."]
    return [f"{line} More trips would hardly lower that."]


def site_column(plan: Plan) -> ColumnOf[ServedSite] | None:
    unseen = set(plan.sites_without_trips)

    def cell(site: ServedSite) -> Cell:
        return Cell("City-wide", tone="doubt") if site.id in unseen else Cell("Its area's")

    return ColumnOf("Traffic", cell, numeric=False) if unseen else None
