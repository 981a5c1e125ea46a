"""A comparison's charts: belief against outcome, and how each plan spreads its risk."""

from heapq import nlargest

from georepair._text import late_count, percent
from georepair.report import contract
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
                bars.append(Bar(left, left + 0.26, late, reading.colour, tip, late_count(late)))
    ticks = [Tick(group, name) for group, name in enumerate(SHORT_NAMES.values())]
    # Several priorities have no one limit that a line could show.
    limits = [first.late_budget] if contract.has_limit(first) and len(first.priorities) < 2 else []
    caption = [
        *(
            f"The yearly promise allows {late_count(own)} late arrivals on average."
            for own in limits
        ),
        "Reassigning puts each site on the depot that is truly best for it.",
    ]
    highest = max(*limits, *(bar.height for bar in bars))
    return Chart(
        title="What each plan believed, and what it gets",
        caption=" ".join(caption),
        x=Axis("Plan", -0.5, len(ticks) - 0.5, ticks),
        y=round_axis("Late arrivals a year", 0, 1.1 * highest),
        bars=bars,
        rules=[Rule("y", own, "") for own in limits],
        legend=[*_READINGS, *(Swatch("The most allowed", INK, "dashed") for _ in limits)],
    )


def risk_chart(plans: dict[str, Plan], first: Plan) -> Chart:
    """Where promises differ, each risk is a share of the site's allowance, so one line serves."""
    promises, y_title = contract.promises(first), "Chance late"
    limit: float | None = 100 * (1 - max(promises))
    caption = (
        f"A site above the line is late too often: it is allowed a {percent(1 - max(promises))} "
        "chance. Those below it still add to the year's late arrivals."
    )
    if promises == {0}:
        limit, caption = None, "No single site has a promise of its own."
    elif len(promises) > 1:
        limit, y_title = 100.0, "Chance late, as a share of what the site is allowed"
        caption = "Each site is set against its own promise. One above the line is late too often."
    if first.priorities:
        caption += " Each is shown by the priority that is nearest its allowance."

    def heights(plan: Plan) -> list[float]:
        gravest = (contract.gravest_risk(plan, site) for site in plan.sites)
        if len(promises) == 1:
            return [100 * risk.p_late for risk in gravest]
        return [100 * risk.strain for risk in gravest if risk.on_time]

    risks = {key: nlargest(_RISKIEST_CHARTED, heights(plan)) for key, plan in plans.items()}
    highest = max(limit or 0, *(worst_first[0] for worst_first in risks.values()))
    legend = [Swatch(SHORT_NAMES[key], BADGES[key].colour, "solid") for key in plans]
    return Chart(
        title="The riskiest sites under each plan",
        caption=f"On real roads. {caption}",
        x=round_axis("Sites, riskiest first", 0, max(map(len, risks.values())), whole=True),
        y=round_axis(y_title, 0, min(max(100, highest), 1.05 * highest), unit="%"),
        series=[
            Series(BADGES[key].colour, [Point(*pair) for pair in enumerate(worst_first, 1)])
            for key, worst_first in risks.items()
        ],
        rules=[Rule("y", limit, "")] if limit else [],
        legend=[*legend, Swatch("The most allowed", INK, "dashed")] if limit else legend,
    )
