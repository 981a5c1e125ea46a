"""Predicted beside observed, in figures, charts, tables and maps."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from georepair._text import amount, count, percent
from georepair.report.cells import minutes, minutes_cell
from georepair.report.charts import Axis, Chart, Point, Rule, Series, Swatch, Tick, round_axis
from georepair.report.colours import GOOD, INK, MISS_COLOURS, PALETTE, Badge
from georepair.report.contract import deadlines
from georepair.report.kinds.simulation.match.wording import (
    FINDINGS,
    gap,
    points,
    round_points,
    verdict,
)
from georepair.report.parts import Cell, ColumnOf, KeyFigure, PageTable, Row, Tone, grid, place_cell
from georepair.report.scene import Dot, Facts, Key, Pin, View, position_of
from georepair.results.match import Match, MatchedGroup
from georepair.results.plan import Plan
from georepair.results.simulation import Replay

MAP_INTRO = (
    "Each site has the colour of its whole area or depot, since one site has too few calls. "
    '"Perhaps" marks a gap of over 5 points that could be chance.'
)
_OBSERVED = PALETTE[1]
_LEGEND = (Swatch("Predicted", GOOD, "solid"), Swatch("Observed", _OBSERVED, "solid"))
_TONES: dict[str, Tone] = {"too_hopeful": "bad", "too_cautious": "doubt"}
_NOTABLE_GAP = 0.05
_GAP_LABELS = (
    "Too cautious",
    "Perhaps cautious",
    "Within 5 points",
    "Perhaps hopeful",
    "Too hopeful",
)
_LABELS = ("Group", "Its calls", "On time, predicted", "On time, observed", "The model")
_MOST_RULES, _HOURS_A_TICK = 2, 6


def figures(replay: Replay, match: Match) -> list[KeyFigure]:
    calls = count(replay.observed_calls, "call")
    return [
        KeyFigure(
            "On time, predicted",
            percent(replay.on_time_share),
            f"observed: {percent(replay.observed_on_time_share or 0)} of {calls}",
            "" if match.is_other_fleet else verdict(match).tone,
        ),
        KeyFigure(
            "Mean response, predicted",
            minutes(match.mean_response),
            f"observed: {minutes(match.observed_mean_response)}",
        ),
        KeyFigure(
            "Nine in ten within, predicted",
            minutes(match.p90_response),
            f"observed: {minutes(match.observed_p90_response)}",
        ),
    ]


def charts(plan: Plan, match: Match) -> list[Chart]:
    return [_curve(plan, match), *([_hours(match)] if len(match.by_hour) > 1 else [])]


def _curve(plan: Plan, match: Match) -> Chart:
    marked = round_points(match)

    def line(shares: Sequence[float], colour: str, name: str) -> Series:
        tips = {
            at: f"{name}: {percent(shares[at])} within {amount(match.minutes[at])} minutes"
            for at in marked
        }
        places = enumerate(zip(match.minutes, shares, strict=True))
        return Series(colour, [Point(x, 100 * y, tips.get(at, "")) for at, (x, y) in places])

    gaps = np.abs(np.subtract(match.share_within, match.observed_share_within))
    shown = sorted(own for own in deadlines(plan) if own <= match.minutes[-1])
    return Chart(
        title="Predicted and observed response times",
        caption="The share of the same calls reached within so many minutes. The curves are "
        f"farthest apart at {amount(match.minutes[int(gaps.argmax())])} minutes, by "
        f"{points(gaps.max())}.",
        x=round_axis("Minutes from call to arrival", 0, match.minutes[-1]),
        y=round_axis("Calls reached", 0, 100, unit="%"),
        series=[
            line(match.share_within, GOOD, "Predicted"),
            line(match.observed_share_within, _OBSERVED, "Observed"),
        ],
        rules=[Rule("x", own, "deadline") for own in shown] if len(shown) <= _MOST_RULES else [],
        legend=_LEGEND,
    )


def _hours(match: Match) -> Chart:
    bands = match.by_hour
    half = (int(bands[0].name[-5:-3]) - int(bands[0].id)) / 2

    def line(shares: list[float], colour: str, name: str) -> Series:
        return Series(
            colour,
            [
                Point(int(own.id) + half, 100 * share, f"{name}, {own.name}: {percent(share)}")
                for own, share in zip(bands, shares, strict=True)
            ],
        )

    predicted = [own.on_time_share for own in bands]
    observed = [own.observed_on_time_share for own in bands]
    widest = max(bands, key=lambda own: abs(gap(own)))
    return Chart(
        title="Predicted and observed, by hour",
        caption=f"The gap is widest from {widest.name}, at {points(abs(gap(widest)))}. Chance "
        f"alone explains up to {points(widest.margin)} there.",
        x=Axis(
            "Hour of the call", 0, 24, [Tick(h, f"{h:02}") for h in range(0, 25, _HOURS_A_TICK)]
        ),
        y=round_axis("Calls on time", 100 * min(*predicted, *observed, 0.99), 100, unit="%"),
        series=[line(predicted, GOOD, "Predicted"), line(observed, _OBSERVED, "Observed")],
        legend=_LEGEND,
    )


def tables(match: Match, badges: Mapping[str, Badge]) -> list[PageTable]:
    by_gap = sorted(match.by_depot, key=lambda own: -abs(gap(own)) / own.margin)
    areas = [replace(own, id=_area_pin(own)) for own in match.by_area]
    return [
        _table(match, "depot", by_gap, [place_cell(own, badges[own.id]) for own in by_gap]),
        _table(match, "hour", match.by_hour, [Cell(own.name) for own in match.by_hour]),
        _table(match, "area", areas, [Cell(own.name, int(own.id)) for own in match.by_area]),
    ]


def _table(match: Match, by: str, groups: Sequence[MatchedGroup], names: list[Cell]) -> PageTable:
    name_of = {own.id: name for own, name in zip(groups, names, strict=True)}

    def share(value: float) -> Cell:
        return Cell(f"{value:.1%}", value)

    def finding(own: MatchedGroup) -> Cell:
        return Cell(FINDINGS[own.finding].capitalize(), tone=_TONES.get(own.finding, ""))

    columns, cells = grid(
        groups if len(groups) > 1 else [],
        [
            ColumnOf(by.capitalize(), lambda own: name_of[own.id], numeric=False),
            ColumnOf("Calls", lambda own: Cell(f"{own.calls:,}", own.calls)),
            ColumnOf("On time, predicted", lambda own: share(own.on_time_share)),
            ColumnOf("On time, observed", lambda own: share(own.observed_on_time_share)),
            ColumnOf("Chance explains", lambda own: Cell(f"±{points(own.margin)}", own.margin)),
            ColumnOf("Mean, predicted", lambda own: minutes_cell(own.mean_response)),
            ColumnOf("Mean, observed", lambda own: minutes_cell(own.observed_mean_response)),
            None if match.is_other_fleet else ColumnOf("The model", finding, numeric=False),
        ],
    )
    intros = {
        "depot": "The calls of a depot's own sites, whoever went. The clearest gaps come first.",
        "hour": "By the time of the call.",
        "area": "The areas hold about equal numbers of calls.",
    }
    return PageTable(
        key=f"match-{by}",
        title=f"Predicted and observed, by {by}",
        intro=intros[by],
        columns=columns,
        rows=[
            Row(row, depot=None if by == "hour" else own.id)
            for own, row in zip(groups, cells, strict=False)
        ],
        shown=10,
    )


def views(plan: Plan, match: Match, badges: Mapping[str, Badge]) -> list[View]:
    """Where the model misses: by area, and by depot."""
    by_area = [
        Pin(
            **position_of(replace(own, id=_area_pin(own))),
            badges=[Badge(own.id, INK)],
            facts=_facts(own),
        )
        for own in match.by_area
    ]
    by_depot = [
        Pin(**position_of(own), badges=[badges[own.id]], facts=_facts(own))
        for own in match.by_depot
    ]
    depots = [site.depot for site in plan.sites]
    both = [
        replace(
            _view(plan, "Misses by area", match.by_area, match.area_by_site, by_area),
            pins_are_areas=True,
        ),
        _view(plan, "Misses by depot", match.by_depot, depots, by_depot),
    ]
    return [view for view in both if len(view.pins) > 1]


def _view(
    plan: Plan,
    title: str,
    groups: Sequence[MatchedGroup],
    group_by_site: Sequence[str | None],
    pins: list[Pin],
) -> View:
    by_id: dict[str | None, MatchedGroup] = {own.id: own for own in groups}
    dots = [
        Dot(
            **position_of(site),
            facts=[own.name or own.id, *(value for _, value in _facts(own))],
            risk=_gap_class(own),
        )
        for site, key in zip(plan.sites, group_by_site, strict=True)
        if (own := by_id.get(key))
    ]
    keys = zip(MISS_COLOURS, _GAP_LABELS, strict=True)
    return View(
        title=title,
        pins=pins,
        dots=dots,
        dot_labels=_LABELS,
        risks=[Key(badge=Badge("", colour), text=text) for colour, text in keys],
        risk_title="The predicted share on time",
        opens_on="Risk",
    )


def _area_pin(area: MatchedGroup) -> str:
    """An id that no depot is likely to have."""
    return f"Area {area.id}"


def _gap_class(group: MatchedGroup) -> int:
    """An index into `MISS_COLOURS`."""
    steps = 2 if group.finding in _TONES else int(abs(gap(group)) > _NOTABLE_GAP)
    return len(MISS_COLOURS) // 2 + (steps if gap(group) > 0 else -steps)


def _facts(group: MatchedGroup) -> Facts:
    shares = map(percent, (group.on_time_share, group.observed_on_time_share))
    values = (f"{group.calls:,}", *shares, FINDINGS[group.finding])
    return list(zip(_LABELS[1:], values, strict=True))
