"""Say in words which rules a deployment breaks."""

import numpy as np

from georepair._text import OVER_CAPACITY, TOO_CLOSE, amount, count, late_count, percent, series
from georepair._types import Ints
from georepair.inputs import Sites
from georepair.model.judge import Assessment
from georepair.model.service import keeps_site_promise
from georepair.model.terms import CrewTerms
from georepair.study.places import place_label
from georepair.travel.hours import hours_in_words

_MOST_NAMED = 3


def breaches(found: Assessment, sites: Sites, candidates: Sites) -> list[str]:
    lines = [*_of_sites(found, sites), *_of_depots(found, sites, candidates), *_of_the_year(found)]
    if found.fit_is_undecided:
        lines.append("An assignment that fits may exist: the search for one ran out of time.")
    if not (lines or found.survives_loss):
        failed = {
            depot: loss
            for depot, loss in zip(found.deployment.depots.tolist(), found.losses, strict=True)
            if not loss.meets_service
        }
        depot = min(failed, key=lambda own: failed[own].lateness.chance)
        lost, loss = place_label(candidates, depot), failed[depot]
        if loss.year == "broken":
            falls = f"its chance falls to {percent(loss.lateness.chance)}"
            return [f"The yearly promise does not survive the loss of {lost}: {falls}."]
        return [f"After the loss of {lost}: {' '.join(breaches(loss, sites, candidates))}"]
    terms = found.judge.operation.crews
    if lines and terms is not None and terms.is_unstaffed.any():
        gap = hours_without_a_shift(terms)
        lines.append(gap[0].upper() + gap[1:])
    return lines


def hours_without_a_shift(terms: CrewTerms) -> str:
    hours = "; ".join(hours_in_words(terms.is_unstaffed))
    return f"no shift is on duty in the hours {hours}, and calls then wait for the next."


def _of_sites(found: Assessment, sites: Sites) -> list[str]:
    operation, lateness, lines = found.judge.operation, found.lateness, []

    def say(demands: Ints, fault: str) -> None:
        worst_first = demands[np.argsort(-lateness.p_late[demands], kind="stable")]
        listed = dict.fromkeys((worst_first % operation.n_sites).tolist())
        if listed:
            names = series([place_label(sites, site) for site in listed], _MOST_NAMED)
            verb = "is" if len(listed) == 1 else "are"
            lines.append(f"{count(len(listed), 'site')} {verb} {fault}: {names}.")

    fault, uncovered = "not reached in time often enough", found.uncovered
    is_promised_a_route_only = (operation.on_time[uncovered] == 0) & (found.trips[uncovered] < 0)
    say(uncovered[is_promised_a_route_only], "without a route from any depot")
    uncovered = uncovered[~is_promised_a_route_only]
    lowest = (lateness.p_late - np.abs(lateness.margin))[uncovered]
    may_do = keeps_site_promise(lowest, operation.on_time[uncovered]) & (
        found.trips[uncovered] >= 0
    )
    if may_do.all():
        fault = f"so near the promised share of calls on time that it is {TOO_CLOSE}"
    say(uncovered, fault if operation.crews is None else f"{fault}, waiting counted")
    say(found.without_backup, "without a second depot that covers")
    return lines


def _of_depots(found: Assessment, sites: Sites, candidates: Sites) -> list[str]:
    operation, lines = found.judge.operation, []
    if len(found.swamped):
        names = series([place_label(candidates, depot) for depot in found.swamped], _MOST_NAMED)
        lines.append(f"The crews of {names} get more work than a year holds.")
    if not len(found.overloaded):
        return lines
    load = dict(zip(found.deployment.depots, found.by_depot(operation.rate), strict=True))
    loads = [
        f"{place_label(candidates, depot)}, with {amount(load[depot])} calls a year on a capacity "
        f"of {amount(operation.capacity[depot])}"
        for depot in found.overloaded
    ]
    verb = "is" if len(loads) == 1 else "are"
    lines.append(
        f"{count(len(loads), 'depot')} {verb} {OVER_CAPACITY}: {series(loads, _MOST_NAMED)}."
    )
    if len(
        too_large := operation.sites_of(np.flatnonzero(operation.rate > operation.capacity.max()))
    ):
        names = series([place_label(sites, site) for site in too_large], _MOST_NAMED)
        lines.append(f"No depot can hold {names}, even alone. Raise a capacity.")
    return lines


def _of_the_year(found: Assessment) -> list[str]:
    if found.year == "kept":
        return []
    operation, lateness = found.judge.operation, found.lateness
    promised, chance = percent(operation.service.confidence), percent(lateness.chance)
    if lateness.interval is not None:
        chance += " (95% interval {} to {})".format(*map(percent, lateness.interval))
    opening = f"The yearly promise is {'broken' if found.year == 'broken' else TOO_CLOSE}"
    if len(operation.priorities) == 1:
        return [
            f"{opening}: {late_count(found.expected_late)} late arrivals are expected, so the "
            f"chance of at most {operation.service.max_late:,} is {chance}, not {promised}."
        ]
    worst = int(lateness.chances.argmin())
    priority = operation.priorities[worst]
    return [
        f"{opening}: the chance of a good year for every priority is {chance}, not {promised}. "
        f'"{priority.name}" expects {late_count(lateness.expected[worst])} late arrivals, and may '
        f"have {priority.max_late:,}."
    ]
