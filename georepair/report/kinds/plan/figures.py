"""A plan's key figures: the tiles under its headline."""

from georepair._text import count, late_count, percent
from georepair.report.cells import is_too_close, minutes, tone_of
from georepair.report.contract import (
    fines_alone_decide,
    has_fines,
    has_limit,
    is_overloaded,
    promises,
)
from georepair.report.kinds.plan import costs, crews
from georepair.report.money import money
from georepair.report.parts import KeyFigure, Tone
from georepair.report.phrases import good_year, limits, none_cheaper_than, yearly_limit
from georepair.results.plan import Plan


def figures(plan: Plan) -> list[KeyFigure]:
    return [
        _cost(plan),
        _coverage(plan),
        _good_year(plan) if has_limit(plan) else _fines(plan),
        crews.figure(plan) or (_response(plan) if fines_alone_decide(plan) else _headroom(plan)),
    ]


def _cost(plan: Plan) -> KeyFigure:
    note = f"for {count(len(plan.depots), 'depot')}{crews.with_crews(plan)}"
    if plan.staffing or has_fines(plan):
        note = costs.in_words(plan)
    if plan.late_bound is not None:
        proven = "proven the best service" if plan.status == "optimal" else "the best service found"
        note += f"; {proven} with {limits(plan)}"
        if is_overloaded(plan):
            note += ", capacities aside"
    elif plan.status == "optimal":
        note += "; proven the least possible"
        note += f", {crews.IF_LATE_AT_RANDOM}" if plan.staffing else ""
    elif plan.lower_bound:
        note += f"; not proven the least, but {none_cheaper_than(plan, plan.lower_bound)}"
    elif plan.status != "evaluated":
        note += "; not proven the least"
    return KeyFigure("Cost", money(plan, plan.cost), note)


def _tone(plan: Plan, is_kept: bool) -> Tone:
    return "doubt" if is_too_close(plan) and not is_kept else tone_of(is_kept)


def _coverage(plan: Plan) -> KeyFigure:
    total, missed = len(plan.sites), len(plan.uncovered)
    promised = promises(plan)
    if promised == {0} and not (missed or plan.left_out):
        note = "no promise to single sites"
        if has_limit(plan):
            note = f"{late_count(plan.expected_late)} late a year on average; {note}"
        return KeyFigure("Calls on time", percent(plan.on_time_share), note)
    note = f"on time for at least {percent(min(promised))} of their calls"
    if len(promised) > 1 or 0 in promised:
        note = "on time as often as each is promised"
    if promised == {0}:
        note = "have a route from a depot"
    tone = _tone(plan, not missed)
    if plan.left_out:
        note += f"; {count(len(plan.left_out), 'more site')} left out"
        tone = tone if missed else "doubt"
    return KeyFigure("Sites covered", f"{total - missed:,} of {total:,}", note, tone)


def _good_year(plan: Plan) -> KeyFigure:
    service, staffing = plan.service, plan.staffing
    limit = "every priority within its limit" if len(plan.priorities) > 1 else yearly_limit(plan)
    if staffing:
        note = f"{limit}; {percent(service.confidence)} promised; "
        low, high = staffing.p_within_max_late_ci
        is_close = low < service.confidence <= high
        tone: Tone = "doubt" if is_close else tone_of(low >= service.confidence)
        chance = good_year(plan)
        return KeyFigure("Chance of a good year", chance, note + crews.interval(staffing), tone)
    return KeyFigure(
        "Chance of a good year",
        good_year(plan),
        f"{limit}; {percent(service.confidence)} promised",
        tone_of(plan.p_within_max_late >= service.confidence or plan.meets_service),
    )


def _fines(plan: Plan) -> KeyFigure:
    note = f"in an average year, for {late_count(plan.expected_late)} late arrivals"
    return KeyFigure("Fines", money(plan, plan.expected_fines), note)


def _response(plan: Plan) -> KeyFigure:
    note = f"from call to arrival; nine in ten within {minutes(plan.p90_response)}"
    return KeyFigure("Mean response", minutes(plan.mean_response), note)


def _headroom(plan: Plan) -> KeyFigure:
    if plan.headroom is None:
        return KeyFigure("Headroom", "Any", "no slowdown breaks the promise")
    if plan.headroom >= 1:
        note = "longer trips before the promise breaks"
        return KeyFigure("Headroom", percent(plan.headroom - 1), note)
    if plan.headroom <= 0:
        return KeyFigure("Headroom", "None", "faster trips alone would not mend it", "bad")
    note = f"trips would have to be {percent(1 - plan.headroom)} shorter"
    return KeyFigure("Headroom", "None", note, "bad")
