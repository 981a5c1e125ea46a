"""A comparison's charts: belief against outcome, and how each plan spreads its risk."""

from georepair._text import percent
from georepair.report.cells import late_count
from georepair.report.charts import Axis, Bar, Chart, Point, Rule, Series, Swatch, Tick, round_axis
from georepair.report.colours import INK, PALETTE
from georepair.report.kinds.comparison.views import BADGES, SHORT_NAMES
from georepair.results.comparison import Comparison
from georepair.results.plan import Plan

_RISKIEST_CHARTED = 50
_READINGS = (
    Swatch("As it believed", "#c3cad2"),
    Swatch("On roads, as it assigned", PALETTE[1]),
    Swatch("On roads, reassigned", PALETTE[3]),
)


def belief_chart(comparison: Comparison, first: Plan) -> Chart:
    bars = []
    for group, approach in enumerate(comparison.approaches.values()):
        scores = (approach.believed, approach.as_assigned, approach.plan)
        for position, (score, reading) in enumerate(zip(scores, _READINGS, strict=True)):
            if score is not None:
                left, late = group - 0.39 + 0.26 * position, score.expected_late
                tip = f"{reading.text}: {late_count(late)}"
                bars.append(Bar(left, left + 0.26, late, reading.colour, tip, f"{late:,.2f}"))
    budget = first.late_budget
    ticks = [Tick(group, name) for group, name in enumerate(SHORT_NAMES.values())]
    return Chart(
        title="What each plan believed, and what it gets",
        caption=f"The yearly promise allows {late_count(budget)} late arrivals on average. "
        "Reassigning puts each site on the depot that is truly best for it.",
        x=Axis("Plan", -0.5, len(ticks) - 0.5, ticks),
        y=round_axis("Late arrivals a year", 0, 1.1 * max(budget, *(bar.height for bar in bars))),
        bars=bars,
        rules=[Rule("y", budget, "")],
        legend=[*_READINGS, Swatch("The most allowed", INK, "dashed")],
    )


def risk_chart(plans: dict[str, Plan], first: Plan) -> Chart:
    risks = {
        key: sorted((100 * site.p_late for site in plan.sites), reverse=True)[:_RISKIEST_CHARTED]
        for key, plan in plans.items()
    }
    allowed = 1 - first.service.on_time
    shown = min(_RISKIEST_CHARTED, len(first.sites))
    highest = max(100 * allowed, *(worst_first[0] for worst_first in risks.values()))
    return Chart(
        title="The riskiest sites under each plan",
        caption=f"On real roads. A site above the line is uncovered: it is allowed a "
        f"{percent(allowed)} chance. Those below it still add to the year's late arrivals.",
        x=round_axis("Sites, riskiest first", 0, shown, whole=True),
        y=round_axis("Chance late", 0, min(100, 1.05 * highest), unit="%"),
        series=[
            Series(BADGES[key].colour, [Point(*pair) for pair in enumerate(worst_first, 1)])
            for key, worst_first in risks.items()
        ],
        rules=[Rule("y", 100 * allowed, "")],
        legend=[
            *(Swatch(SHORT_NAMES[key], BADGES[key].colour, "solid") for key in plans),
            Swatch("The most allowed", INK, "dashed"),
        ],
    )
