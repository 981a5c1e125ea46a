"""A plan in plain sentences."""

from georepair._text import amount, count, late_count, percent, series
from georepair.report import priorities
from georepair.report.contract import (
    any_loss,
    fines_alone_decide,
    has_limit,
    highest_risk,
    is_overloaded,
    promises,
    quoted,
)
from georepair.report.kind import TextTable
from georepair.report.kinds.plan import baselines, cases, costs, crews, groups, roster, traffic
from georepair.report.kinds.plan.headline import headline
from georepair.report.money import money, rounded_down
from georepair.report.phrases import (
    InFigures,
    fares,
    good_year,
    limits,
    named,
    none_cheaper_than,
    yearly_limit,
)
from georepair.results.plan import Depot, Plan, ServedSite

_STOPS = {
    "time_limit": "The time limit ended the search; a longer one may narrow that.",
    "interrupt": "The search was interrupted.",
    "gap": "The search ended at the gap asked for.",
    "iterations": "The search ended after its last round.",
}


def sentences(plan: Plan) -> list[str]:
    """The weightiest first, since a page shows only the first few beside its headline."""
    lines = [headline(plan)]
    if plan.status != "evaluated":
        lines.append(_proof(plan))
    lines += [*costs.sentences(plan), *plan.breaches]
    if plan.left_out:
        lines.append(f"Not in the plan: {count(len(plan.left_out), 'site')} off the road network.")
    if addition := plan.best_addition:
        restores = addition.score.meets_service and not plan.meets_service
        effect = "restores the promise, with" if restores else "leaves"
        lines.append(
            f"The best single addition is {named(addition)}, at a cost of "
            f"{money(plan, addition.cost)}: it {effect} {fares(plan, addition.score)}."
        )
    lines += [*priorities.sentences(plan.priorities), *baselines.sentences(plan)]
    lines += [groups.sentence(plan), *cases.sentences(plan), *groups.district_sentences(plan)]
    if has_limit(plan) and plan.expected_late <= plan.late_budget and not plan.staffing:
        lines.append(InFigures(_good_year(plan)))
    if plan.meets_service and len(plan.depots) > 1:
        lines.append(_losses(plan))
    lines.append(_worst_site(plan))
    response = priorities.response_in_words(plan.mean_response, plan.p90_response)
    lines += (
        map(InFigures, response) if fines_alone_decide(plan) and not plan.staffing else response
    )
    lines += [*roster.sentences(plan), *crews.sentences(plan)]
    if not (plan.staffing or fines_alone_decide(plan)):
        lines.append(InFigures(_headroom(plan)))
    return [*lines, *_substitutes(plan), *traffic.sentences(plan)]


def table(plan: Plan) -> TextTable:
    located = all(depot.lon is not None for depot in plan.depots)
    rows = []
    for depot in plan.depots:
        position = [f"{depot.lon:.5f}", f"{depot.lat:.5f}"] if located else []
        figures = [
            money(plan, depot.cost),
            f"{depot.site_count:,}",
            late_count(depot.expected_late),
        ]
        marks = [baselines.change_of(plan, depot), "required" if depot.required else ""]
        rows.append([", ".join(filter(None, [named(depot), *marks])), *position, *figures])
    header = ["Depot", *["Lon", "Lat"] * located, "Cost", "Sites", "Late a year"]
    return crews.text_table(plan, TextTable(header, rows))


def _proof(plan: Plan) -> str:
    cost, stop = f"The cost is {money(plan, plan.cost)}", _STOPS.get(plan.stopped_by or "", "")
    if plan.staffing and plan.stopped_by == "iterations":
        stop = "The search ran its course."
    if plan.late_bound is not None:
        said = f"{cost}. {_least_late(plan, plan.late_bound)} {stop}".strip()
        return InFigures(said) if plan.status == "optimal" else said
    if plan.status == "optimal":
        within = f" with {limits(plan)}" if plan.limits else ""
        within += f", {crews.IF_LATE_AT_RANDOM}" if plan.staffing else ""
        return InFigures(f"{cost}, and that is proven optimal: no cheaper plan exists{within}.")
    if plan.gap is None or plan.lower_bound is None:
        return f"{cost}; how far that is from the best possible is not known. {stop}".strip()
    bound = none_cheaper_than(plan, plan.lower_bound)
    said = f"{cost}. A cheaper plan may exist, but {bound}. {stop}".strip()
    return said if plan.stopped_by in ("time_limit", "interrupt") else InFigures(said)


def _least_late(plan: Plan, bound: float) -> str:
    late = f"{late_count(plan.expected_late)} late arrivals a year"
    must_cover = any(promises(plan)) and not plan.uncovered
    rule = " that covers every site" if must_cover else ""
    if plan.service.survive_loss and plan.meets_service:
        rule = " that survives the loss of any depot"
    elif plan.service.backup and not plan.uncovered and plan.meets_service:
        rule = " that covers every site twice"
    if is_overloaded(plan):
        rule = ", capacities aside,"
    rivals = f"plan with {limits(plan)}{rule}"
    if plan.status == "optimal":
        return f"It expects {late}, and that is proven optimal: no {rivals} expects fewer."
    if bound == 0:
        return f"It expects {late}; how far that is from the best possible is not known."
    return f"It expects {late}, and no {rivals} can expect under {amount(rounded_down(bound))}."


def _good_year(plan: Plan) -> str:
    return (
        f"The chance of {yearly_limit(plan)} in a year is "
        f"{good_year(plan)}, against a promise of "
        f"{percent(plan.service.confidence)}."
    )


def worst_site(plan: Plan) -> ServedSite:
    def harm(site: ServedSite) -> tuple[float, bool, float]:
        return highest_risk(plan, site).p_late, site.minutes is None, site.minutes or 0

    return max(plan.sites, key=harm)


def worst_loss(plan: Plan) -> Depot:
    """Of the depots whose loss breaks the promise, if any does."""
    return max(
        plan.depots, key=lambda depot: (not depot.if_lost.meets_service, depot.if_lost._harm)
    )


def _worst_site(plan: Plan) -> str:
    site = worst_site(plan)
    if site.minutes is None:
        return f"The worst-served site is {named(site)}: no depot has a route to it."
    risk = highest_risk(plan, site)
    share = percent(1 - risk.p_late)
    often = f"on time {share} of the time"
    if risk.priority:
        often = f"on time for {share} of its {quoted(risk.priority)} calls"
    if plan.cases:
        return f"The worst-served site is {named(site)}: over all cases, {often}."
    depot = next(depot for depot in plan.depots if depot.id == site.depot)
    return (
        f"The worst-served site is {named(site)}: {site.minutes:,.1f} minutes on average from "
        f"{named(depot)}, and {often}."
    )


def _headroom(plan: Plan) -> str:
    if plan.headroom is None:
        if any(site.minutes for site in plan.sites):
            return "Headroom: no slowdown would break the promise."
        return "Headroom: no slowdown would make an arrival late, since no site needs a drive."
    if plan.headroom == 0:
        return "Headroom: none, and faster traffic would not help."
    settings, change = plan.provenance.settings, percent(abs(plan.headroom - 1))
    # A fitted slowdown differs from trip to trip, so there is no one figure to give.
    slowdown = settings.get("slowdown", 1) * plan.headroom
    at = "" if "traffic" in settings or plan.cases else f", at a slowdown of {slowdown:.3g}"
    if plan.headroom < 1:
        return f"Headroom: none. Trips would have to be {change} shorter{at}."
    return f"Headroom: the promise breaks once trips take {change} longer{at}."


def _losses(plan: Plan) -> str:
    said, worst = _loss_alone(plan), worst_loss(plan)
    if (moved := worst.if_lost_crews_moved) is None or (
        worst.if_lost.meets_service and has_limit(plan)
    ):
        return said
    return (
        f"{said} That is with its crews lost too. Moving them to other depots leaves "
        f"{fares(plan, moved)}."
    )


def _loss_alone(plan: Plan) -> str:
    vital = [depot for depot in plan.depots if not depot.if_lost.meets_service]
    worst = worst_loss(plan)
    if fines_alone_decide(plan):
        return f"Losing {named(worst)} hurts most, with {fares(plan, worst.if_lost)}."
    if not vital:
        return (
            f"The promise survives the loss of {any_loss(plan)}. The worst, of {named(worst)}, "
            f"leaves {fares(plan, worst.if_lost)}."
        )
    if len(vital) == 1:
        return f"Only losing {named(worst)} breaks the promise, with {fares(plan, worst.if_lost)}."
    which = f"any one of {series([named(depot) for depot in vital], 3)}"
    return (
        f"Losing {'any depot' if len(vital) == len(plan.depots) else which} breaks the promise. "
        f"Losing {named(worst)} hurts most, with {fares(plan, worst.if_lost)}."
    )


def _substitutes(plan: Plan) -> list[str]:
    if not plan.meets_service or any(depot.substitutes is None for depot in plan.depots):
        return []
    if fines_alone_decide(plan):  # any place would keep so slight a promise
        return []
    alone = [named(depot) for depot in plan.depots if not depot.substitutes]
    if not alone:
        return ["Every depot has a substitute: another place that could replace it alone."]
    which = "any depot" if len(alone) == len(plan.depots) else series(alone, 3)
    if 1 < len(alone) < len(plan.depots):
        which = f"any one of {which}"
    found = "that was tried " * bool(plan.staffing)
    return [f"No single other place {found}could replace {which}."]
