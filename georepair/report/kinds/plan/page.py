"""The page of `plan` and `evaluate`."""

from georepair._text import count
from georepair.report import priorities
from georepair.report.cells import is_too_close, left_out_table, promise_terms, verdict_of
from georepair.report.charts import Chart
from georepair.report.conditions import caveats
from georepair.report.contract import fines_alone_decide
from georepair.report.kinds.plan import baselines, cases, costs, crews, groups, roster
from georepair.report.kinds.plan.alternatives import plan_scene
from georepair.report.kinds.plan.charts import bounds_chart, late_chart, times_chart
from georepair.report.kinds.plan.conditions import conditions
from georepair.report.kinds.plan.figures import figures
from georepair.report.kinds.plan.page_tables import depot_table, loss_table, site_table
from georepair.report.kinds.plan.what_if import what_if
from georepair.report.parts import Content, PageTable, VerdictTag
from georepair.results.plan import Plan


def _sections(plan: Plan) -> list[PageTable | Chart | None]:
    """What follows the map, in order. None, and a table without rows, are left out."""
    return [
        baselines.beside_table(plan),
        priorities.table(plan.priorities),
        cases.table(plan),
        roster.table(plan),
        roster.shift_table(plan),
        costs.table(plan),
        depot_table(plan),
        crews.table(plan),
        loss_table(plan),
        baselines.shifts_table(plan),
        groups.district_table(plan),
        groups.deadline_table(plan),
        site_table(plan),
        left_out_table(plan),
        roster.week_chart(plan),
        # Where the years were abridged, no whole one was counted.
        None if plan.staffing and not plan.staffing.years_by_late else late_chart(plan),
        crews.causes_chart(plan),
        times_chart(plan),
        bounds_chart(plan),
    ]


def content(plan: Plan) -> Content:
    sections, tiles = _sections(plan), figures(plan)
    is_shown = is_too_close(plan) or any(
        tile.tone == "bad" for tile in tiles if tile.label != "Headroom"
    )
    return Content(
        title="Depot evaluation" if plan.status == "evaluated" else "Repair depot plan",
        verdict=verdict(plan),
        # Such as a depot over capacity, which no key figure shows.
        alerts=() if is_shown else plan.breaches,
        figures=tiles,
        scene=plan_scene(plan),
        what_if=what_if(plan),
        map_intro="Click a depot to pick out its territory, or a site to see how it is served.",
        tables=[section for section in sections if isinstance(section, PageTable)],
        charts=[section for section in sections if isinstance(section, Chart)],
        terms=promise_terms(plan),
    )


def verdict(plan: Plan) -> VerdictTag:
    if plan.meets_service and plan.left_out:
        return VerdictTag(
            f"Promise kept, but {count(len(plan.left_out), 'site')} left out", "doubt"
        )
    if plan.meets_service and fines_alone_decide(plan):
        return VerdictTag("Fines alone decide", "doubt" if caveats(conditions(plan)) else "good")
    return verdict_of(plan)
