"""A plan beside today's depots, or beside the plain plan that shows the price of robustness."""

from collections.abc import Callable

from georepair._text import count, late_count, percent, series
from georepair.report.cells import (
    chance_cell,
    good_year_cell,
    tone_of,
    verdict_of,
)
from georepair.report.colours import LEAST_CHANGE
from georepair.report.contract import fines_alone_decide, has_fines, has_limit, quoted
from georepair.report.money import money
from georepair.report.parts import Cell, Column, PageTable, Row, place_cell
from georepair.report.phrases import fares, named
from georepair.results.plan import Baseline, Place, Plan, Score, ServedSite

Figure = Callable[[Baseline], Cell]


def change_of(plan: Plan, depot: Place) -> str:
    if plan.today is None:
        return ""
    return "kept" if any(own.id == depot.id for own in plan.today.depots) else "new"


def shifts(plan: Plan, today: Baseline) -> list[tuple[ServedSite, float]]:
    """The sites that gain or lose, each with its chance of lateness today."""
    uncovered = set(today.score.uncovered)
    return [
        (site, was)
        for site, was in zip(plan.sites, today.p_late, strict=True)
        if abs(site.p_late - was) >= LEAST_CHANGE or site.covered == (site.id in uncovered)
    ]


def sentences(plan: Plan) -> list[str]:
    return [*_against_today(plan), *_against_plain(plan)]


def today_in_words(plan: Plan, today: Baseline) -> str:
    return (
        f"Today, at a cost of {money(plan, today.cost)}, "
        f"{percent(plan._on_time_share(today.score.expected_late))} of calls are on time, with "
        f"{fares(plan, today.score)}."
    )


def _against_today(plan: Plan) -> list[str]:
    if (today := plan.today) is None:
        return []
    kept = {depot.id for depot in plan.depots}
    moves = {
        "New": [named(depot) for depot in plan.depots if change_of(plan, depot) == "new"],
        "Closed": [named(depot) for depot in today.depots if depot.id not in kept],
    }
    changed = shifts(plan, today)
    gain = sum(site.p_late < was for site, was in changed)
    lose = len(changed) - gain
    effect = f"{count(gain, 'site') if gain else 'No site'} gain{'s' * (gain < 2)}"
    effect += f" and {lose or 'none'} lose{'s' * (lose < 2)}."
    return [
        today_in_words(plan, today),
        " ".join(
            [*(f"{word}: {series(names)}." for word, names in moves.items() if names), effect]
        ),
    ]


def _against_plain(plan: Plan) -> list[str]:
    if (plain := plan.plain) is None:
        return []
    risks = series(["the cases"] * bool(plan.cases) + ["a loss"] * plan.service.survive_loss)
    worst = plain.worst_loss if plan.service.survive_loss and plain.worst_loss else plain.score
    setting = "after its worst loss" if plan.service.survive_loss else "over the cases"
    crews = f" and {count(sum(plain.crews), 'crew')}" if plain.crews else ""
    other = (
        f"The plain plan has {count(len(plain.depots), 'depot')}{crews} at a cost of "
        f"{money(plan, plain.cost)}, and {setting} it leaves {fares(plan, worst)}."
    )
    if plan.late_bound is not None:
        return [other]
    extra = plan.cost - plain.cost
    price = f"{money(plan, extra)} more" + (f" ({extra / plain.cost:+.0%})" if plain.cost else "")
    return [f"Planning for {risks} costs {price if extra > 0 else 'nothing more'}. {other}"]


def as_baseline(plan: Plan) -> Baseline:
    worst_loss = max((depot.if_lost for depot in plan.depots), key=lambda lost: lost._harm)
    return Baseline(
        depots=plan.depots,
        cost=plan.cost,
        score=plan._score,
        p_late=(),
        worst_loss=worst_loss,
        crews=tuple(depot.crews or 0 for depot in plan.depots),
        shifts=tuple(depot.shifts for depot in plan.depots if depot.shifts) or None,
        priorities=plan.priorities,
        expected_fines=plan.expected_fines,
    )


def beside_table(plan: Plan) -> PageTable | None:
    sides = {
        "Today": plan.today,
        "Plain plan": plan.plain,
        "Proposal" if plan.today else "This plan": as_baseline(plan),
    }
    shown = {title: side for title, side in sides.items() if side}
    if len(shown) == 1:
        return None
    sites = len(plan.sites)

    def on_shift(name: str) -> Figure:
        return lambda side: Cell(f"{sum(own[name] for own in side.shifts or ()):,}")

    def on_time(number: int) -> Figure:
        return lambda side: chance_cell(side.priorities[number].on_time_share)

    def year(score: Score) -> Cell:
        return good_year_cell(plan, score) if is_limited else Cell(late_count(score.expected_late))

    is_limited, shifts = has_limit(plan), plan.staffing.shifts if plan.staffing else ()
    after_loss = "The same" if is_limited else "Late a year"
    rows: dict[str, Figure | None] = {
        "Depots": lambda side: Cell(f"{len(side.depots):,}"),
        "Crews": (lambda side: Cell(f"{sum(side.crews or ()):,}")) if plan.staffing else None,
        **{f"Crews on {quoted(shift.name)}": on_shift(shift.name) for shift in shifts},
        "Cost": lambda side: Cell(money(plan, side.cost)),
        "Of which fines": (lambda side: Cell(money(plan, side.expected_fines)))
        if has_fines(plan)
        else None,
        "Calls on time": lambda side: chance_cell(plan._on_time_share(side.score.expected_late)),
        **{
            f"{quoted(own.name)} calls on time": on_time(n) for n, own in enumerate(plan.priorities)
        },
        "Late a year": lambda side: Cell(late_count(side.score.expected_late)),
        "Sites late too often": lambda side: Cell(f"{len(side.score.uncovered):,} of {sites:,}"),
        "Chance of a good year": (lambda side: year(side.score)) if is_limited else None,
        f"{after_loss} after the worst loss": None
        if any(side.worst_loss is None for side in shown.values())
        else lambda side: year(side.worst_loss or side.score),
        "Promise": lambda side: promise_cell(plan, side.score),
    }
    if fines_alone_decide(plan) and all(side.score.meets_service for side in shown.values()):
        del rows["Sites late too often"], rows["Promise"]
    return PageTable(
        key="beside",
        title="Today and the proposal" if plan.today else "The price of robustness",
        intro="All are scored in the same conditions."
        + " The plain plan is chosen with no regard to cases or losses." * bool(plan.plain),
        columns=[Column("Figure"), *(Column(title, numeric=True) for title in shown)],
        rows=[Row([Cell(name), *map(cell, shown.values())]) for name, cell in rows.items() if cell],
    )


def promise_cell(plan: Plan, score: Score) -> Cell:
    verdict = verdict_of(plan, score)
    return Cell(
        verdict.text.removeprefix("Promise ").lower(), score.meets_service, tone=verdict.tone
    )


def shifts_table(plan: Plan) -> PageTable | None:
    if plan.today is None:
        return None
    changed = shifts(plan, plan.today)
    # Those who lose come first: they are the ones who will ask.
    changed.sort(key=lambda own: (own[0].p_late < own[1], -abs(own[0].p_late - own[1])))
    return PageTable(
        key="shifts",
        title="Sites that gain and lose",
        intro=f"Each site whose chance of a late arrival moves by {100 * LEAST_CHANGE:g} points or "
        "more, or across its promise. Those that lose come first.",
        columns=[
            Column("Site"),
            *(Column(label, numeric=True) for label in ("Late today", "Proposal", "Change")),
        ],
        rows=[
            Row(
                [place_cell(site), chance_cell(was), chance_cell(site.p_late), _shift(site, was)],
                site=site.id,
            )
            for site, was in changed
        ],
        shown=10,
        printed=20,
    )


def _shift(site: ServedSite, was: float) -> Cell:
    points = 100 * (site.p_late - was)
    return Cell(
        "gains" if points < 0 else "loses", points, f"{points:+.1f} points", tone_of(points < 0)
    )
