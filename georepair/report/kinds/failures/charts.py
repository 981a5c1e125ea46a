"""The charts of a fitted failure log."""

import numpy as np
from scipy.special import pdtr

from georepair._text import count, label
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
from georepair.report.kinds.failures.wording import figure
from georepair.results.failures import FailureFit
from georepair.travel.hours import DAYS

_MOST_BARS = 30


def rates(fit: FailureFit) -> Chart:
    alike: dict[int, list[str]] = {}
    for site in fit.sites:
        alike.setdefault(site.count, []).append(label(site.name, site.id))
    points = [
        Point(
            n * YEAR_DAYS / fit.span.days,
            rate,
            f"{alike[n][0] if len(alike[n]) == 1 else count(len(alike[n]), 'site')}: "
            f"{n:,} in the log, {figure(rate)} a year",
        )
        for n, rate in sorted({site.count: site.rate for site in fit.sites}.items())
    ]
    top = max(point.x for point in points)
    return Chart(
        title="From counts to rates",
        caption="Part of a high or a low count is luck, so each is drawn towards the mean. The "
        "thinner the log, the further.",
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
    days = [Tick(24 * day + 12, name[:3].title()) for day, name in enumerate(DAYS)]
    return Chart(
        title="Failures through the week",
        caption="Smoothed as far as the log is thin. Each day's name stands at its noon.",
        x=Axis("Hour of the week" + ", in UTC" * fit.is_utc, 0, HOURS_A_WEEK, days),
        y=round_axis("Against the mean hour", 0, 1.05 * max(p.y for p in points), unit="×"),
        series=[Series(GOOD, points)],
        rules=[Rule("y", 1, "")],
    )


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
    shown = times[: round(0.98 * len(times))]  # the last can be a hundred times the rest
    points = [Point(minutes, 100 * (at + 1) / len(times)) for at, minutes in enumerate(shown)]
    return Chart(
        title="Repair times",
        caption=f"Half are over in {figure(float(np.median(times)))} minutes, and nine in ten in "
        f"{figure(float(np.quantile(times, 0.9)))}.",
        x=round_axis("Minutes", 0, shown[-1]),
        y=round_axis("Repairs finished", 0, 100, unit="%"),
        series=[Series(GOOD, [Point(shown[0], 0), *points])],
    )
