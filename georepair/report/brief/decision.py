"""The brief's first page: what to decide, what it costs, and what it changes."""

import math
from collections.abc import Callable, Sequence

from georepair.report import contract
from georepair.report.brief.words import Table, Words
from georepair.report.cells import verdict_of
from georepair.report.conditions import assumes_todays_crews
from georepair.report.kinds.plan import costs, crews
from georepair.report.kinds.plan.baselines import as_baseline, change_of
from georepair.report.kinds.plan.conditions import conditions
from georepair.report.money import rounded_down
from georepair.report.parts import Cell, KeyFigure, VerdictTag
from georepair.report.phrases import good_year
from georepair.report.picture.layout import closed_depots
from georepair.results.plan import Baseline, Place, Plan, Score


def headline(plan: Plan, words: Words) -> str:
    force = words.depots(len(plan.depots))
    if plan.staffing:
        force = words.say(
            "{depots} with {crews}", depots=force, crews=words.crews(crews.total(plan))
        )
    fields = {"depots": force, "cost": words.cost(plan.cost)}
    if plan.status == "evaluated":
        return words.say("Under review: {depots}, at a cost of {cost}", **fields)
    if plan.today:
        return words.say("Proposal: {depots}, at a cost of {cost}", **fields)
    return words.say("Open {depots}, at a cost of {cost}", **fields)


def promise(plan: Plan, words: Words) -> str:
    service, deadlines = plan.service, sorted({site.deadline for site in plan.sites})
    promises = set(plan._site_promises)
    if plan.priorities:
        on_time = words.say("A crew is on time if it meets the deadline of the call's priority.")
    elif len(deadlines) == 1:
        on_time = words.say(
            "A crew is on time if it arrives within {minutes} minutes of the call.",
            minutes=words.amount(deadlines[0]),
        )
    else:
        on_time = words.say(
            "A crew is on time if it meets the site's own deadline, of {least} to {most} minutes.",
            least=words.amount(deadlines[0]),
            most=words.amount(deadlines[-1]),
        )
    each_site = ""
    if any(own.on_time is not None for own in contract.priority_terms(plan)):
        each_site = words.say("Priorities have their own promises of how often that happens.")
    elif len(promises) > 1:
        each_site = words.say("Sites have their own promises of how often that happens.")
    elif promises != {0}:
        each_site = words.say(
            "Each site is promised that on {share} of its calls.",
            share=words.percent(max(promises)),
        )
    if not contract.has_limit(plan):
        return words.sentences(
            on_time, each_site, words.say("A year's late arrivals have no limit.")
        )
    each_year = words.count(
        "A good year has at most {n} late arrival in all.",
        "A good year has at most {n} late arrivals in all.",
        service.max_late,
    )
    if plan.priorities:
        each_year = words.say(
            "In a good year, every priority stays within its limit of late arrivals."
        )
    how_sure = words.say(
        "Its chance is promised to be at least {chance}.", chance=words.percent(service.confidence)
    )
    return words.sentences(on_time, each_site, each_year, how_sure)


def verdict(plan: Plan, words: Words) -> VerdictTag:
    said = _verdict(plan, plan._score, words)
    doubts = [words.say(own.caveat) for own in conditions(plan) if own.caveat]
    if plan.left_out:
        doubts.append(
            words.count("with {n} site left out", "with {n} sites left out", len(plan.left_out))
        )
    if not (plan.meets_service and doubts) or contract.fines_alone_decide(plan):
        return said
    return VerdictTag(
        words.say("Promise kept {conditions}", conditions=words.series(doubts)), "doubt"
    )


def figures(plan: Plan, words: Words) -> list[KeyFigure]:
    today, sites = plan.today, len(plan.sites)

    def against(figure: Callable[[Baseline], str]) -> str:
        return words.say("today: {figure}", figure=figure(today)) if today else ""

    def on_time(side: Baseline) -> str:
        return _on_time(plan, side, words)

    def chance(side: Baseline) -> str:
        return words.figure(good_year(plan, side.score))

    def as_promised(side: Baseline) -> str:
        number = words.amount(sites - len(side.score.uncovered))
        return words.say("{some} of {all}", some=number, all=words.amount(sites))

    shown = {words.say("Calls on time"): on_time}
    if contract.has_limit(plan):
        shown[words.say("Chance of a good year")] = chance
    if any(contract.promises(plan)):
        shown[words.say("Sites served as promised")] = as_promised
    return [
        KeyFigure(words.say("Cost"), words.cost(plan.cost), _against_today(plan, words)),
        *(KeyFigure(label, own(as_baseline(plan)), against(own)) for label, own in shown.items()),
    ]


def comparison(plan: Plan, words: Words) -> Table:
    """Today beside the proposal, or else what the key figures leave out."""
    sides = [side for side in (plan.today, as_baseline(plan)) if side]
    rows: list[list[Cell]] = []

    def add(label: str, figure: Callable[[Baseline], str]) -> None:
        rows.append([Cell(label), *(Cell(figure(side)) for side in sides)])

    add(words.say("Depots"), lambda side: words.amount(len(side.depots)))
    if plan.staffing:
        add(words.say("Crews"), lambda side: words.amount(sum(side.crews or ())))
    add(words.say("Late arrivals a year"), lambda side: words.late_count(side.score.expected_late))
    if plan.today is None:
        if plan.mean_response is not None:
            minutes = words.amount(round(plan.mean_response, 1))
            rows.append([Cell(words.say("Mean minutes from call to arrival")), Cell(minutes)])
        return Table(words.say("In figures"), [], rows, note=_cost_note(plan, words))
    add(words.say("Calls on time"), lambda side: _on_time(plan, side, words))
    if contract.has_limit(plan):
        add(
            words.say("Chance of a good year"),
            lambda side: words.figure(good_year(plan, side.score)),
        )
    if any(contract.promises(plan)):
        add(words.say("Sites late too often"), lambda side: words.amount(len(side.score.uncovered)))
    add(words.say("Cost"), lambda side: words.cost(side.cost))
    verdicts = (_verdict(plan, side.score, words) for side in sides)
    rows.append([Cell(words.say("Verdict")), *(Cell(own.text, tone=own.tone) for own in verdicts)])
    header = ["", words.say("Today"), words.say("Proposal")]
    note = _cost_note(plan, words)
    if plan.mean_response is not None:
        minutes = words.amount(round(plan.mean_response, 1))
        response = words.say(
            "Under the proposal, a crew arrives {minutes} minutes after the call on average.",
            minutes=minutes,
        )
        note = words.sentences(note, response)
    if assumes_todays_crews(plan.provenance):
        assumed = words.say("Today's crews were not all given, so today's figures rest on a guess.")
        note = words.sentences(assumed, note)
    return Table(words.say("Today and the proposal"), header, rows, note=note)


def changes(plan: Plan, words: Words) -> list[tuple[str, str]]:
    if plan.today is None:
        return []
    moves: dict[str, Sequence[Place]] = {
        words.say("Open"): [depot for depot in plan.depots if change_of(plan, depot) == "new"],
        words.say("Close"): closed_depots(plan),
        words.say("Keep"): [depot for depot in plan.depots if change_of(plan, depot) == "kept"],
    }
    return [(verb, words.series(list(map(words.name, own)))) for verb, own in moves.items() if own]


def _on_time(plan: Plan, side: Baseline, words: Words) -> str:
    return words.percent(plan._on_time_share(side.score.expected_late))


def _verdict(plan: Plan, score: Score, words: Words) -> VerdictTag:
    tone = verdict_of(plan, score).tone
    if score.meets_service and contract.fines_alone_decide(plan):
        return VerdictTag(words.say("Fines alone decide"), tone)
    texts = {"good": words.say("Promise kept"), "bad": words.say("Promise broken")}
    return VerdictTag(texts.get(tone, words.say("Too close to call")), tone)


def _against_today(plan: Plan, words: Words) -> str:
    if plan.today is None:
        return ""
    if math.isclose(plan.cost, plan.today.cost):
        return words.say("the same as today")
    difference = words.cost(abs(plan.cost - plan.today.cost))
    if plan.cost > plan.today.cost:
        return words.say("{cost} more than today", cost=difference)
    return words.say("{cost} less than today", cost=difference)


def _cost_note(plan: Plan, words: Words) -> str:
    (depots, pay, fines), parts = costs.split(plan), ""
    shares = [words.say("{cost} for depots", cost=words.cost(depots))]
    if pay is not None:
        shares.append(words.say("{cost} for crews", cost=words.cost(pay)))
    if fines:
        shares.append(words.say("{cost} in expected fines", cost=words.cost(fines)))
    if len(shares) > 1:
        parts = words.say("The cost is made up of {parts}.", parts=words.series(shares))
    unit = ""
    if all(depot.cost == 1 for depot in plan.depots):
        unit = words.say("Each depot is counted at a cost of 1, so this is not a real price.")
    return words.sentences(parts, unit, _proof(plan, words), _proof_condition(plan, words))


def _proof_condition(plan: Plan, words: Words) -> str:
    claimed = plan.status == "optimal" or (plan.lower_bound and plan.late_bound is None)
    if not (claimed and plan.staffing):
        return ""
    return words.say("That assumes late arrivals come singly or in short bursts.")


def _proof(plan: Plan, words: Words) -> str:
    if plan.status == "evaluated":
        return ""
    if plan.late_bound is not None:
        if plan.status == "optimal":
            return words.say("Within the limits that were set, no plan gives better service.")
        return words.say("This is the best service found within the limits that were set.")
    if plan.status == "optimal":
        if contract.fines_alone_decide(plan) and not plan.limits:
            return words.say("No plan costs less once its fines are counted.")
        if plan.limits:
            return words.say("Within the limits that were set, no cheaper plan keeps the promise.")
        return words.say("No cheaper plan keeps the promise.")
    if plan.lower_bound:
        bound = words.cost(rounded_down(plan.lower_bound))
        return words.say(
            "A cheaper plan may exist, but none can cost less than {cost}.", cost=bound
        )
    return words.say("A cheaper plan may exist.")
