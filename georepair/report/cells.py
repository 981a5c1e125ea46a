"""Figures and cells that several pages use."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace

from georepair._text import TOO_CLOSE, amount, percent, series
from georepair.model.terms import Priority
from georepair.report import contract
from georepair.report.money import money
from georepair.report.parts import Cell, Column, PageTable, Row, Tone, VerdictTag, place_cell
from georepair.report.phrases import good_year, yearly_limit
from georepair.results.plan import Plan, Score

NOTHING = "–"


def tone_of(is_kept: bool) -> Tone:
    return "good" if is_kept else "bad"


def is_too_close(plan: Plan) -> bool:
    """Whether only the doubt of a simulation stands between the plan and its promise."""
    return bool(plan.breaches) and all(TOO_CLOSE in breach for breach in plan.breaches)


def verdict_of(plan: Plan, score: Score | None = None) -> VerdictTag:
    """On the plan, or on the `score` of other depots in its conditions."""
    if (score or plan).meets_service:
        return VerdictTag("Promise kept", "good")
    if score is None or score == plan._score:
        is_close = is_too_close(plan)
    else:
        # A score has no interval, but one that fails with figures that pass has failed by it.
        looks_kept = score.p_within_max_late >= plan.service.confidence and not score.uncovered
        is_close = bool(plan.staffing) and looks_kept and not plan.service.backup
    if is_close:
        return VerdictTag(TOO_CLOSE.capitalize(), "doubt")
    return VerdictTag("Promise broken", "bad")


def minutes(value: float | None) -> str:
    return "no route" if value is None else f"{value:,.1f} min"


def number_cell(value: float) -> Cell:
    return Cell(amount(value), value)


def amounts(column: Iterable[float]) -> Callable[[float], str]:
    """A way to write a column's amounts with the same decimals, so that they line up."""
    values = list(column)
    # Three digits of the least are all that a yearly rate is good for.
    least = min(filter(None, values), default=0)
    most = 0 if least >= 100 else 1 if least >= 10 else 2
    needed = (len(f"{value:.{most}f}".partition(".")[2].rstrip("0")) for value in values)
    decimals = max(needed, default=0)
    return lambda value: amount(value) if 0 < value < 0.1 else f"{value:,.{decimals}f}"


def chance_cell(chance: float) -> Cell:
    return Cell(percent(chance), chance)


def year_cell(chance: float, expected_late: float) -> Cell:
    """A good year's chance, by formula or simulation. Neither makes it certain if any are late."""
    return Cell("about 100%", 1) if chance == 1 and expected_late else chance_cell(chance)


def good_year_cell(plan: Plan, score: Score) -> Cell:
    return Cell(good_year(plan, score), score.p_within_max_late)


def minutes_cell(value: float | None) -> Cell:
    return Cell(minutes(value), math.inf if value is None else value)


def risk_cell(p_late: float, on_time: float, is_kept: bool) -> Cell:
    """A chance of being late, with a bar that is full at the most that is allowed."""
    bar = min(1, p_late / (1 - on_time))
    return replace(chance_cell(p_late), tone="" if is_kept else "bad", bar=bar)


def full_bar(plan: Plan) -> str:
    """What the bars of `risk_cell` measure."""
    promises = contract.promises(plan)
    if promises == {0}:
        return "A full bar is a site that is always reached late."
    allowed = f"{percent(1 - promises.pop())} " if len(promises) == 1 else ""
    return f"A full bar is the {allowed}chance of a late arrival that a site is allowed."


def promise_terms(plan: Plan) -> list[tuple[str, str]]:
    """The promise in full."""
    service, priorities = plan.service, contract.priority_terms(plan)
    terms = [
        (
            f"Each site, {contract.quoted(own.name)} calls" if own.name else "Each site",
            _promise_to_sites(plan, own),
        )
        for own in priorities
    ]
    if contract.has_limit(plan):
        share = plan.provenance.settings.get("max_late")
        is_share = isinstance(share, str) and not plan.priorities
        terms.append(
            (
                "Each year",
                f"With a chance of at least {percent(service.confidence)}, all sites together see "
                + yearly_limit(plan)
                + (f", which is {share} of the expected calls." if is_share else "."),
            )
        )
    if contract.has_fines(plan):
        fines = [f"{money(plan, own.fine)} for {contract.quoted(own.name)}" for own in priorities]
        if len({own.fine for own in priorities}) == 1:
            fines = [money(plan, priorities[0].fine)]
        terms.append(("Fines", f"Each late arrival costs {series(fines, len(fines))}."))
    if delay := contract.delay_in_words(plan):
        terms.append(("Delay", delay))
    if service.backup:
        terms.append(("Backup", "A second depot also reaches each site in time."))
    if service.survive_loss:
        holds = "Both promises hold" if contract.has_limit(plan) else "The promise holds"
        terms.append(("Loss", f"{holds} after the loss of {contract.any_loss(plan)}."))
    return terms


def _promise_to_sites(plan: Plan, priority: Priority) -> str:
    deadlines = sorted(contract.deadlines(plan, priority))
    deadline = f"{amount(deadlines[0])} minutes"
    if len(deadlines) > 1:
        deadline = f"its own deadline ({amount(deadlines[0])} to {amount(deadlines[-1])} minutes)"
    promises = contract.promises(plan, priority)
    least, most = min(promises), max(promises)
    if not most:
        return f"No promise but a route from a depot. A crew is late after {deadline}."
    often = (
        percent(least) if least == most else f"its own share ({percent(least)} to {percent(most)})"
    )
    return f"A crew arrives within {deadline} on at least {often} of calls."


def left_out_table(plan: Plan) -> PageTable:
    return PageTable(
        key="left-out",
        title="Sites left out",
        intro="These could not be put on the road network. No promise holds for them.",
        columns=[Column("Site"), Column("Why")],
        rows=[Row([place_cell(site), Cell(site.reason)], site=site.id) for site in plan.left_out],
        shown=5,
        printed=20,
    )
