"""Each result in a few plain sentences, for the terminal and the top of its report."""

import re
from collections.abc import Mapping, Sequence
from functools import singledispatch

from georepair._text import amount, count, label, percent, series, setting_name
from georepair.analysis.results.base import Result
from georepair.analysis.results.calibration import Calibration
from georepair.analysis.results.comparison import Approach, Comparison, Trip
from georepair.analysis.results.plan import Place, Plan, Score
from georepair.analysis.results.simulation import Simulation
from georepair.analysis.results.sweep import Scenario, Sweep

_DEADLINES_SAID = 4
_STOPS = {
    "time_limit": "The time limit ended the search; a longer one may narrow that.",
    "interrupt": "The search was interrupted.",
    "gap": "The search ended at the gap asked for.",
    "iterations": "The search ended after its iterations.",
}


@singledispatch
def sentences(result: Result) -> list[str]:
    """The answer in words. The first sentence is the headline."""
    raise TypeError(f"no wording for {type(result).__name__}")


def _named(place: Place) -> str:
    return label(place.name, place.id)


def _within(plan: Plan) -> str:
    deadlines = {site.deadline for site in plan.sites}
    return f"within {amount(deadlines.pop())} minutes" if len(deadlines) == 1 else "in time"


def _yearly(max_late: int) -> str:
    return f"at most {count(max_late, 'late arrival')}" if max_late else "no late arrival"


def _chance(share: float) -> str:
    text = percent(share)
    if not text[0].isdigit():
        return "almost no chance" if share < 0.5 else "a near-certain chance"
    article = "an" if re.match(r"8|1[18][.%]", text) else "a"
    return f"{article} {text} chance"


def _fares(score: Score | Plan) -> str:
    lost = f"{count(len(score.uncovered), 'site')} uncovered and " if score.uncovered else ""
    return f"{lost}{_chance(score.p_within_max_late)} of keeping the yearly promise"


@sentences.register
def _(plan: Plan) -> list[str]:
    depots, service = count(len(plan.depots), "depot"), plan.service
    sites = "the site" if len(plan.sites) == 1 else f"all {len(plan.sites):,} sites"
    if plan.left_out:
        sites = f"{len(plan.sites):,} of {len(plan.sites) + len(plan.left_out):,} sites"
    reach = f"{sites} {_within(plan)}, at least {percent(service.on_time)} of the time"
    one = len(plan.depots) == 1
    if plan.status != "evaluated":
        lines = [f"Open {depots} to reach {reach}.", _proof(plan)]
    elif plan.meets_service:
        lines = [f"The promise holds: {depots} reach{'es' * one} {reach}."]
    else:
        lines = [f"The promise is broken with {'this depot' if one else f'these {depots}'}."]
    lines += plan.breaches
    if plan.expected_late <= plan.late_budget:
        lines.append(
            f"The chance of {_yearly(service.max_late)} in a year is "
            f"{percent(plan.p_within_max_late)}, against a promise of "
            f"{percent(service.confidence)}."
        )
    lines += [_worst_site(plan), _headroom(plan)]
    if plan.meets_service and not one:
        lines.append(_losses(plan))
    if addition := plan.best_addition:
        restores = addition.score.meets_service and not plan.meets_service
        effect = "restores the promise, with" if restores else "leaves"
        lines.append(
            f"The best single addition is {_named(addition)}, at a cost of "
            f"{amount(addition.cost)}: it {effect} {_fares(addition.score)}."
        )
    if plan.left_out:
        lines.append(f"Not in the plan: {count(len(plan.left_out), 'site')} off the road network.")
    return lines


def _proof(plan: Plan) -> str:
    cost = f"The cost is {amount(plan.cost)}"
    if plan.status == "optimal":
        return f"{cost}, and that is proven optimal: no cheaper plan exists."
    stop = _STOPS.get(plan.stopped_by or "", "")
    if plan.gap is None or plan.lower_bound is None:
        return f"{cost}; how far that is from the best possible is not known. {stop}".strip()
    return (
        f"{cost}, at most {percent(plan.gap)} above the best possible: no plan costs less than "
        f"{amount(plan.lower_bound)}. {stop}"
    ).strip()


def _worst_site(plan: Plan) -> str:
    site = max(plan.sites, key=lambda site: (site.p_late, site.minutes is None, site.minutes))
    if site.minutes is None:
        return f"The worst-served site is {_named(site)}: no depot has a route to it."
    depot = next(depot for depot in plan.depots if depot.id == site.depot)
    return (
        f"The worst-served site is {_named(site)}: {site.minutes:,.1f} minutes on average from "
        f"{_named(depot)}, and on time {percent(1 - site.p_late)} of the time."
    )


def _headroom(plan: Plan) -> str:
    if plan.headroom is None:
        return "Headroom: no slowdown would make an arrival late, since no site needs a drive."
    if plan.headroom == 0:
        return "Headroom: none, and faster traffic would not help."
    settings, change = plan.provenance.settings, percent(abs(plan.headroom - 1))
    # A fitted slowdown differs from trip to trip, so there is no one figure to give.
    slowdown = settings.get("slowdown", 1) * plan.headroom
    at = "" if "traffic" in settings else f", at a slowdown of {slowdown:.3f}"
    if plan.headroom < 1:
        return f"Headroom: none. Trips would have to be {change} shorter{at}."
    return f"Headroom: the promise breaks once trips take {change} longer{at}."


def _losses(plan: Plan) -> str:
    spare = [depot for depot in plan.depots if depot.if_lost.meets_service]
    worst = max(plan.depots, key=lambda d: (len(d.if_lost.uncovered), d.if_lost.expected_late))
    if len(spare) == len(plan.depots):
        return "The promise survives the loss of any one depot."
    survives = (
        f"any one depot but {series([_named(d) for d in spare], 3)}" if spare else "any depot"
    )
    return (
        f"Losing {survives} breaks the promise. Losing {_named(worst)} hurts most, "
        f"with {_fares(worst.if_lost)}."
    )


@sentences.register
def _(comparison: Comparison) -> list[str]:
    plain, fitted = comparison.straight_line, comparison.straight_line_fitted
    verdicts = [rival.plan is not None and rival.plan.meets_service for rival in (plain, fitted)]
    headline = {
        (False, False): "Planning on straight lines breaks the promise, even with a fitted detour.",
        (False, True): "Plain straight lines break the promise; with a fitted detour it holds.",
        (True, False): "Plain straight lines happen to keep the promise; a fitted detour does not.",
        (True, True): "Here, plans made on straight lines keep the promise on the roads too.",
    }[verdicts[0], verdicts[1]]
    lines = [
        headline,
        _approach("Planned on the roads", comparison.network),
        _approach(f"Planned on straight lines at {comparison.speed_kph:.1f} km/h", plain),
        _approach(f"With a fitted detour factor of {comparison.detour_factor:.2f}", fitted),
    ]
    if comparison.worst_detours:
        trip = comparison.worst_detours[0]
        lines.append(
            f"The worst detour is {_trip(trip)}, where a straight line says "
            f"{trip.straight_minutes:.1f}."
        )
    if comparison.worst_asymmetries:
        trip = comparison.worst_asymmetries[0]
        back = "no way" if trip.minutes_back is None else f"{trip.minutes_back:.1f}"
        lines.append(f"One-way streets matter most {_trip(trip)} there, and {back} back.")
    return lines


def _priced(depots: int, cost: float) -> str:
    return count(depots, "depot") + ("" if cost == depots else f" at a cost of {amount(cost)}")


def _trip(trip: Trip) -> str:
    return f"from {_named(trip.origin)} to {_named(trip.destination)}: {trip.minutes:.1f} minutes"


def _approach(opening: str, approach: Approach) -> str:
    plan = approach.plan
    if plan is None or approach.believed is None or approach.as_assigned is None:
        return f"{opening}, no plan seems to exist, although one does."
    proof = "" if approach.solver_status == "optimal" else " (not proven cheapest)"
    text = f"{opening}: {_priced(len(plan.depots), plan.cost)}{proof}"
    if plan.status != "evaluated":
        return f"{text}, with {_fares(plan)}."
    believed = _chance(approach.believed.p_within_max_late)
    text += f". It believes in {believed}; on the roads it gets {_fares(plan)}."
    if plan.meets_service and not approach.as_assigned.meets_service:
        text += " That takes moving sites to other depots: as it assigned them, it fails."
    if (repair := approach.repair) is not None:
        text += (
            f" The cheapest repair{'' if repair.proven_cheapest else ' found'} adds "
            f"{_priced(len(repair.added), repair.added_cost)}."
        )
    return text


@sentences.register
def _(sweep: Sweep) -> list[str]:
    costed = [scenario for scenario in sweep.scenarios if scenario.cost is not None]
    total = count(len(sweep.scenarios), "scenario")
    if not costed:
        lines = [f"No plan meets the service level in any of {total}."]
    else:
        costed.sort(key=lambda scenario: scenario.cost or 0)
        low, high = (amount(scenario.cost or 0) for scenario in (costed[0], costed[-1]))
        span = f"is {low}" if low == high else f"runs from {low} to {high}"
        lines = [f"Across {total}, the cost {span}."]
        if low != high:
            lines.append(
                f"The cheapest needs {_scenario(costed[0], sweep)}, "
                f"and the dearest {_scenario(costed[-1], sweep)}."
            )
        if infeasible := len(sweep.scenarios) - len(costed):
            lines.append(f"No plan exists in {count(infeasible, 'scenario')}.")
        unproven = sum(scenario.status == "feasible" for scenario in costed)
        lines.append(
            f"Not proven optimal: {count(unproven, 'plan')}; the table gives their bounds."
            if unproven
            else "Every plan is proven optimal."
        )
    if len(costed) > 1:
        common = [f"{_named(depot)} in {depot.scenarios}" for depot in sweep.recurring[:3]]
        lines.append(f"The depots that recur most, of {len(costed)} plans: {series(common)}.")
    for answer in sweep.tightest[:_DEADLINES_SAID]:
        others = [name for name in sweep.varied if name != "deadline"]
        subject = count(answer.max_depots, "depot") + _at(answer.settings, others)
        if answer.deadline is None:
            lines.append(f"No deadline was found that {subject} can keep.")
        else:
            lines.append(
                f"The tightest deadline {'' if answer.proven else 'found '}that {subject} can keep "
                f"is {amount(answer.deadline)} minutes."
            )
    if (unsaid := len(sweep.tightest) - _DEADLINES_SAID) > 0:
        lines.append(f"The report's table has {count(unsaid, 'more such deadline')}.")
    if sweep.interrupted:
        lines.append("The sweep was interrupted, so some scenarios are missing.")
    return lines


def _at(settings: Mapping[str, float | None], names: Sequence[str]) -> str:
    words = [f"{setting_name(name)} {settings[name]:g}" for name in names]
    return f" ({', '.join(words)})" if words else ""


def _scenario(scenario: Scenario, sweep: Sweep) -> str:
    return count(len(scenario.depots), "depot") + _at(scenario.settings, sweep.varied)


@sentences.register
def _(simulation: Simulation) -> list[str]:
    plan, (low, high) = simulation.plan, simulation.p_within_max_late_ci
    verdict = {"kept": "holds", "broken": "is broken", "too_close_to_call": "is too close to call"}
    changes = []
    if simulation.correlation:
        changes.append(f"a day's trips correlated at {simulation.correlation:g}")
    if simulation.crews is not None:
        changes.append(
            f"{count(simulation.crews, 'crew')} a depot, busy for the round trip and "
            f"{amount(simulation.repair_minutes)} minutes of repair"
        )
    lines = [
        f"The yearly promise {verdict[simulation.promise]}: "
        f"{percent(simulation.p_within_max_late)} of {count(simulation.years, 'simulated year')} "
        f"have {_yearly(plan.service.max_late)}, against the "
        f"{percent(plan.service.confidence)} promised.",
        f"That is with {series(changes)}." if changes else "That is under the model's assumptions.",
        f"The 95% interval is {percent(low)} to {percent(high)}; the formula gives "
        f"{percent(plan.p_within_max_late)}.",
        f"A year has {amount(simulation.mean_late)} late arrivals on average; the formula gives "
        f"{amount(plan.expected_late)}.",
    ]
    if below := set(simulation.sites_below_promise):
        names = series([_named(site) for site in simulation.sites if site.id in below], 3)
        lines.append(
            f"On time less than {percent(plan.service.on_time)} of the time: "
            f"{count(len(below), 'site')} ({names})."
        )
    busiest = max(simulation.depots, key=lambda depot: depot.waited_share)
    if busiest.waited_share:
        lines.append(
            f"Calls wait most at {_named(busiest)}, where {percent(busiest.waited_share)} find no "
            "crew free."
        )
    return lines


@sentences.register
def _(fit: Calibration) -> list[str]:
    traffic = fit.traffic
    lines = [
        f"Trips take {fit.slowdown:.2f} times their routed time, with a CV of {fit.cv:.2f}.",
        f"That rests on {count(fit.trips_used, 'trip')}"
        + (
            f"; {count(sum(fit.skipped.values()), 'row')} could not be used."
            if fit.skipped
            else "."
        ),
    ]
    if len(traffic.levels) > 1:
        seen = {hour: level.slowdown for hour, level in enumerate(traffic.levels) if level.trips}
        fast, slow = min(seen, key=seen.__getitem__), max(seen, key=seen.__getitem__)
        lines.append(
            f"The time of day matters: the slowdown runs from {seen[fast]:.2f} at {fast:02}:00 to "
            f"{seen[slow]:.2f} at {slow:02}:00. Pick a period with --hours."
        )
    if traffic.by_length:
        lines.append("The length of the trip matters, and the fit follows it.")
    lines.append(
        f"Of held-out trips, {percent(fit.holdout_late_share)} are slower than the predicted 95th "
        f"percentile (5% should be) and {percent(fit.holdout_late_share_99)} than the 99th (1%)."
    )
    if thin := [check for check in fit.tail if check.too_thin]:
        worst = max(thin, key=lambda check: check.late_share / (100 - check.percentile))
        lines.append(
            f"The lognormal tail is too thin from percentile {thin[0].percentile:g} on: beyond "
            f"percentile {worst.percentile:g}, real trips are late "
            f"{100 * worst.late_share / (100 - worst.percentile):.1f} times as often as predicted. "
            "The yearly promise rests on that tail, so leave headroom."
        )
    else:
        lines.append("These trips do not show the lognormal tail to be too thin.")
    return lines
