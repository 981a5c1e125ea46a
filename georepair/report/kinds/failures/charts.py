"""The charts of a fitted failure log."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from scipy.special import pdtr

from georepair._text import count, label
from georepair._types import Floats
from georepair.model.failures import YEAR_DAYS
from georepair.model.trip_shape import HOURS_A_WEEK
from georepair.report.charts import (
    Axis,
    Bar,
    Chart,
    Point,
    Rule,
    Series,
    Swatch,
    Tick,
    round_axis,
    round_step,
)
from georepair.report.colours import GOOD, INK
from georepair.report.kinds.failures.wording import figure, nine_in_ten, the_mean
from georepair.results.failures import FailureFit, FittedSite
from georepair.travel.hours import DAYS

_MOST_BARS = 30


def rates(fit: FailureFit) -> Chart:
    alike: dict[tuple[int, str], list[FittedSite]] = {}
    for site in fit.sites:
        alike.setdefault((site.count, f"{site.rate:.2g}"), []).append(site)
    points = [
        Point(
            n * YEAR_DAYS / fit.span.days,
            own[0].rate,
            f"{count(len(own), 'site') if own[1:] else label(own[0].name, own[0].id)}: "
            f"{n:,} in the log, {figure(own[0].rate)} a year",
        )
        for (n, _), own in sorted(alike.items())
    ]
    top = max(max(point.x, point.y) for point in points)
    return Chart(
        title="From counts to rates",
        caption="Part of a high or a low count is luck, so each is drawn towards "
        f"{the_mean(fit)}. The thinner the log, the further.",
        x=round_axis("Raw count, scaled to a year", 0, top),
        y=round_axis("Fitted failures a year", 0, top),
        series=[
            Series(INK, [Point(0, 0), Point(top, top)], "dashed"),
            Series(GOOD, points, "none"),
        ],
        legend=[Swatch("Sites", GOOD, "dot"), Swatch("Raw count", INK, "dashed")],
    )


def week(fit: FailureFit) -> Chart:
    points = [
        Point(h + 0.5, share * HOURS_A_WEEK) for h, share in enumerate(fit.pattern.hour_shares)
    ]
    ticks = [Tick(24 * at + 12, name[:3].title()) for at, name in enumerate(DAYS)]
    return Chart(
        title="Failures through the week",
        caption="Smoothed as far as the log is thin. Each day's name stands at its noon.",
        x=Axis(_on_its_clock(fit, "Day of the week"), 0, HOURS_A_WEEK, ticks),
        y=round_axis("Against the mean hour", 0, 1.05 * max(p.y for p in points), unit="×"),
        series=[Series(GOOD, points)],
        rules=[Rule("y", 1, "")],
    )


def day(fit: FailureFit) -> Chart:
    levels = np.reshape(fit.pattern.hour_shares, (7, 24)) * HOURS_A_WEEK
    weekdays, weekend = levels[:5].mean(axis=0), levels[5:].mean(axis=0)
    busiest, quietest = int(weekdays.argmax()), int(weekdays.argmin())

    def line(level: Floats) -> list[Point]:
        return [Point(hour + 0.5, own) for hour, own in enumerate(level.tolist())]

    return Chart(
        title="Failures through the day",
        caption=f"On weekdays the busiest hour begins at {busiest:02}:00, and the quietest at "
        f"{quietest:02}:00.",
        x=Axis(
            _on_its_clock(fit, "Hour of the day"),
            0,
            24,
            [Tick(h, f"{h:02}:00") for h in range(0, 24, 4)],
        ),
        y=round_axis("Against the mean hour", 0, 1.05 * max(*weekdays, *weekend), unit="×"),
        series=[Series(GOOD, line(weekdays)), Series(INK, line(weekend), "dashed")],
        legend=[Swatch("Monday to Friday", GOOD, "solid"), Swatch("Weekend", INK, "dashed")],
    )


def _on_its_clock(fit: FailureFit, title: str) -> str:
    return f"{title}, in UTC" if fit.is_utc else title


def bunching(fit: FailureFit) -> Chart:
    days = np.array(fit.days_by_count)
    step = int(max(round_step(len(days), _MOST_BARS), 1))
    edges = np.arange(0, len(days) + step, step)
    seen = np.add.reduceat(days, edges[:-1]).tolist()
    mean = days @ np.arange(len(days)) / days.sum()
    by_chance = (days.sum() * np.diff(np.r_[0, pdtr(edges[1:] - 1, mean)])).tolist()
    lefts = (edges[:-1] - 0.5).tolist()
    axis = round_axis("Failures in a day", 0, int(edges[-1]) - 1, whole=True)
    return Chart(
        title="How bunched are they?",
        caption="Bars that spread wider than the line mean more quiet days and more bad ones than "
        "chance would give. Bad days keep crews busy, and widen a year's count.",
        x=Axis(axis.title, -0.5, axis.high + 0.5, axis.ticks),
        y=round_axis("Days", 0, 1.05 * max(*seen, *by_chance), whole=True),
        bars=[
            Bar(left, left + step, n, GOOD, f"{count(n, 'day')}; by chance, {figure(chance)}")
            for left, n, chance in zip(lefts, seen, by_chance, strict=True)
            if n
        ],
        series=[
            Series(
                INK,
                [Point(x + step / 2, n) for x, n in zip(lefts, by_chance, strict=True)],
                "dashed",
            )
        ],
        legend=[Swatch("In the log", GOOD), Swatch("By chance alone (Poisson)", INK, "dashed")],
    )


def repairs(fit: FailureFit) -> Chart:
    times = fit.pattern.repair_minutes
    points = _rising(times)
    return Chart(
        title="Repair times",
        caption=f"Half are over in {figure(float(np.median(times)))} minutes, and nine in ten in "
        f"{nine_in_ten(times)}.",
        x=round_axis("Minutes", 0, points[-1].x),
        y=round_axis("Repairs finished", 0, 100, unit="%"),
        series=[Series(GOOD, points)],
    )


def responses(fit: FailureFit) -> Chart:
    lines: list[tuple[str, str, Literal["solid", "dashed"], Sequence[float]]] = [
        ("Had left", INK, "dashed", fit.pattern.delay_minutes),
        ("Had arrived", GOOD, "solid", fit.response_minutes),
    ]
    series = [Series(colour, _rising(times), line) for _, colour, line, times in lines if times]
    return Chart(
        title="From the call to the arrival",
        caption="The share of the log's calls whose first crew had left, or had arrived, so many "
        "minutes after the call.",
        x=round_axis("Minutes after the call", 0, max(own.points[-1].x for own in series)),
        y=round_axis("Calls", 0, 100, unit="%"),
        series=series,
        legend=[Swatch(text, colour, line) for text, colour, line, times in lines if times],
    )


def _rising(times: Sequence[float]) -> list[Point]:
    """The share of equally likely times that have passed."""
    shown = times[: round(0.98 * len(times))]  # the last can be a hundred times the rest
    points = [Point(minutes, 100 * (at + 1) / len(times)) for at, minutes in enumerate(shown)]
    return [Point(shown[0], 0), *points]
