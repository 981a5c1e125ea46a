"""What could go wrong with a plan, and what its figures take for granted."""

from georepair.report.brief.words import Words
from georepair.report.cells import is_too_close
from georepair.report.conditions import Condition, far_trips, has_closures, traffic
from georepair.report.contract import has_limit, highest_risk
from georepair.report.kinds.plan.wording import worst_loss, worst_site
from georepair.report.phrases import good_year
from georepair.results.plan import Plan

_MOST_RISKS = 5


def risks(plan: Plan, words: Words) -> list[str]:
    """The gravest first."""
    found = [*_faults(plan, words), _loss(plan, words), _slower_traffic(plan, words)]
    found += [_fewer_crews(plan, words), _worst_case(plan, words), _weakest_site(plan, words)]
    return list(filter(None, found))[:_MOST_RISKS]


def conditions(plan: Plan, words: Words) -> list[Condition]:
    made, service = plan.provenance, plan.service
    calls = words.calls(sum(site.rate for site in plan.sites))
    if "failures" in made.settings:
        demand = words.say(
            "About {calls} a year, as estimated from a log of failures.", calls=calls
        )
    else:
        demand = words.say(
            "About {calls} a year, at the rates that were given or assumed.", calls=calls
        )
    doubted = far_trips(plan.far_trips) or traffic(made)
    said = [
        Condition(words.say("Calls"), demand),
        Condition(words.say("Traffic"), _traffic(plan, words), doubted.caveat),
        _crews(plan, words),
    ]
    if plan.cases:
        names = [f"{words.short(own.name)} ({words.percent(own.share)})" for own in plan.cases]
        text = words.say("The year's calls are shared among {cases}.", cases=words.series(names))
        said.append(Condition(words.say("Scenarios"), text))
    rules = []
    if service.backup:
        rules.append(words.say("Each site must also have a second depot that reaches it in time."))
    if service.survive_loss:
        rules.append(words.say("The promise must hold after the loss of any one depot."))
    if rules:
        said.append(Condition(words.say("Reserve"), words.sentences(*rules)))
    if made.warnings:
        text = words.count(
            "The full report has {n} warning about the data. Read it before deciding.",
            "The full report has {n} warnings about the data. Read them before deciding.",
            len(made.warnings),
        )
        said.append(Condition(words.say("Warnings"), text, caveat=text))
    return said


def credits(plan: Plan, words: Words) -> list[str]:
    """Those of data stay as their owners worded them."""
    translators = words.say("translator-credits")
    lines = [*plan.provenance.credits]
    return lines if translators == "translator-credits" else [translators, *lines]


def _faults(plan: Plan, words: Words) -> list[str]:
    faults = []
    if is_too_close(plan):
        faults.append(
            words.say(
                "The plan is so near its promise that the simulation cannot tell whether it holds."
            )
        )
    elif not plan.meets_service:
        if plan.p_within_max_late < plan.service.confidence:
            faults.append(
                words.say(
                    "The chance of a good year is {chance}, and {promised} is promised.",
                    chance=words.figure(good_year(plan)),
                    promised=words.percent(plan.service.confidence),
                )
            )
        if plan.uncovered:
            faults.append(
                words.count(
                    "{n} site is reached late more often than promised.",
                    "{n} sites are reached late more often than promised.",
                    len(plan.uncovered),
                )
            )
        if not faults:
            faults.append(
                words.say(
                    "A rule on capacity, workload or reserve is broken. The full report says which."
                )
            )
    if plan.left_out:
        faults.append(
            words.count(
                "{n} site is off the road network. No promise holds for it.",
                "{n} sites are off the road network. No promise holds for them.",
                len(plan.left_out),
            )
        )
    return faults


def _loss(plan: Plan, words: Words) -> str:
    if len(plan.depots) == 1:
        return words.say("There is only one depot. If it is lost, no site is served.")
    worst = worst_loss(plan)
    lost, moved = worst.if_lost, worst.if_lost_crews_moved
    if not has_limit(plan):
        return words.say(
            "The depot that is hardest to lose is {depot}. "
            "Without it, a year has {late} late arrivals.",
            depot=words.name(worst),
            late=words.late_count(lost.expected_late),
        )
    if lost.meets_service:
        return ""
    said = [
        words.say(
            "The depot that is hardest to lose is {depot}. "
            "Without it, the chance of a good year is {chance}.",
            depot=words.name(worst),
            chance=words.figure(good_year(plan, lost)),
        )
    ]
    if missed := len(lost.uncovered):
        said.append(
            words.count(
                "{n} site would then be late too often.",
                "{n} sites would then be late too often.",
                missed,
            )
        )
    if moved:
        said.append(
            words.say(
                "If its crews move to other depots, the chance is {chance}.",
                chance=words.figure(good_year(plan, moved)),
            )
        )
    return words.sentences(*said)


def _slower_traffic(plan: Plan, words: Words) -> str:
    if plan.meets_service and plan.headroom is not None and plan.headroom >= 1:
        return words.say(
            "The promise breaks if trips take over {share} longer than planned.",
            share=words.percent(plan.headroom - 1),
        )
    if plan.allowance and plan.allowance.times_cv and has_limit(plan):
        return words.say(
            "Traffic changes from year to year. "
            "The figures allow for travel times to be off by about {share}.",
            share=words.percent(round(plan.allowance.times_cv, 3)),
        )
    return ""


def _fewer_crews(plan: Plan, words: Words) -> str:
    changes = [(depot.one_fewer, depot) for depot in plan.depots if depot.one_fewer]
    if not changes:
        return ""
    score, depot = min(changes, key=lambda change: change[0]._harm)
    if score.p_within_max_late >= plan.service.confidence or not plan.meets_service:
        return ""
    return words.say(
        "Even at {depot}, where it matters least, "
        "one crew fewer leaves the chance of a good year at {chance}.",
        depot=words.name(depot),
        chance=words.figure(good_year(plan, score)),
    )


def _worst_case(plan: Plan, words: Words) -> str:
    if len(plan.cases) < 2:
        return ""
    case = max(plan.cases, key=lambda own: own.score.expected_late)
    return words.say(
        "The hardest scenario is {case}, in which {share} of calls are on time.",
        case=words.short(case.name),
        share=words.percent(plan._on_time_share(case.score.expected_late)),
    )


def _weakest_site(plan: Plan, words: Words) -> str:
    site = worst_site(plan)
    if not site.p_late:
        return ""
    risk = highest_risk(plan, site)
    if risk.priority:
        return words.say(
            "The worst-served site is {site}, where {share} of “{priority}” calls are on time.",
            site=words.name(site),
            share=words.percent(1 - risk.p_late),
            priority=words.short(risk.priority),
        )
    return words.say(
        "The worst-served site is {site}, where {share} of calls are on time.",
        site=words.name(site),
        share=words.percent(1 - risk.p_late),
    )


def _traffic(plan: Plan, words: Words) -> str:
    settings = plan.provenance.settings
    if "traffic" in settings:
        source = words.say("Travel times are fitted to observed trips.")
    elif "times" in settings:
        source = words.say("Travel times are as supplied.")
    elif settings.get("straight_line"):
        source = words.say("Trips are taken as straight lines, and not on real roads.")
    else:
        source = words.say("Travel times are those of empty roads.")
    said = [source]
    if (slowdown := settings.get("slowdown", 1)) != 1:
        said.append(
            words.say(
                "They are multiplied by {factor}, which is an assumption.",
                factor=words.amount(slowdown),
            )
        )
    if far_trips(plan.far_trips):
        said.append(
            words.say("Many trips are longer than those observed, so their times are less sure.")
        )
    if hours := settings.get("hours"):
        said.append(words.say("Only these hours are planned for: {hours}.", hours=hours))
    if has_closures(plan.provenance, plan.geometry):
        said.append(words.say("Some roads are closed or slowed."))
    return words.sentences(*said)


def _crews(plan: Plan, words: Words) -> Condition:
    delay = ""
    if plan.service.delay:
        delay = words.say(
            "A crew takes {minutes} minutes on average to set off.",
            minutes=words.amount(round(plan.service.delay, 1)),
        )
    if (staffing := plan.staffing) is None:
        free = words.say(
            "A crew is taken to be always free. Waiting for a busy one is not counted."
        )
        return Condition(words.say("Crews"), words.sentences(free, delay), caveat=free)
    rule = words.say("Each crew serves its own depot's sites.")
    if staffing.dispatch == "nearest":
        rule = words.say("The nearest free crew goes.")
    work = words.say(
        "A repair takes {minutes} minutes on average, and waiting for a busy crew is counted.",
        minutes=words.amount(round(staffing.repair_minutes)),
    )
    basis = words.count(
        "The figures come from {n} simulated year.",
        "The figures come from {n} simulated years.",
        staffing.years,
    )
    return Condition(words.say("Crews"), words.sentences(rule, delay, work, basis))
