"""The page of `calibrate`."""

from georepair._text import count, percent
from georepair.report.charts import Axis, Chart, Point, Series, Swatch, Tick, round_axis
from georepair.report.colours import PALETTE
from georepair.report.kinds.calibration.checks import (
    skipped_table,
    tail_chart,
    tail_figure,
    tail_table,
)
from georepair.report.kinds.calibration.wording import by_kind_of_day, terms
from georepair.report.parts import Cell, Column, Content, KeyFigure, PageTable, Row, VerdictTag
from georepair.results.calibration import Calibration

_HOURS = Axis("Hour of departure", 0, 24, [Tick(hour, f"{hour:02}:00") for hour in range(0, 25, 6)])


def content(fit: Calibration) -> Content:
    is_thin = any(check.too_thin for check in fit.tail)
    by_hour, doubt = len(fit.traffic.levels) > 1, fit.traffic.doubt
    figures = [
        KeyFigure("Slowdown", f"{fit.slowdown:.2f}×", "observed time over routed time"),
        KeyFigure("Spread (CV)", f"{fit.cv:.2f}", f"from {count(fit.trips_used, 'trip')}"),
        *(tail_figure(c, "held-out trips") for c in fit.tail if c.percentile in (95, 99)),
    ]
    if doubt:
        figures.append(KeyFigure("Allowance", percent(doubt.total), "on a coming year's times"))
    return Content(
        title="Traffic calibration",
        verdict=VerdictTag("Tail too thin", "doubt")
        if is_thin
        else VerdictTag("Tail holds", "good"),
        figures=figures,
        tables=[
            tail_table(fit.tail),
            *[_hour_table(fit)] * by_hour,
            skipped_table(fit.skipped, "fit"),
        ],
        charts=[tail_chart(fit.tail, "Held-out trips"), *([_hour_chart(fit)] if by_hour else [])],
        charts_first=True,
        terms=terms(fit.traffic),
        terms_title="What the fit follows",
    )


def _hour_chart(fit: Calibration) -> Chart:
    days = by_kind_of_day(fit.traffic)
    colours = dict(zip(days, PALETTE, strict=False))
    lines = [
        Series(
            colours[kind],
            [Point(h + 0.5, y, f"{kind}, {h:02}:00: {y:.2f}×") for h, y in by_hour.items()],
        )
        for kind, by_hour in days.items()
    ]
    highest = max(slowdown for by_hour in days.values() for slowdown in by_hour.values())
    return Chart(
        title="Slowdown through the day",
        caption="For a trip of the usual length. Hours without an observed trip have no dot.",
        x=_HOURS,
        y=round_axis("Slowdown", 0, 1.05 * highest, unit="×"),
        series=lines,
        legend=[Swatch(kind, colour, "solid") for kind, colour in colours.items()],
    )


def _hour_table(fit: Calibration) -> PageTable:
    levels = fit.traffic.levels
    slowest = max((level.slowdown for level in levels), default=1)
    rows = [
        Row(
            [
                Cell(f"{hour:02}:00 to {hour + 1:02}:00", hour),
                Cell(f"{level.slowdown:.2f}×", level.slowdown, bar=level.slowdown / slowest),
                Cell(f"{level.cv:.2f}", level.cv),
                Cell(f"{level.trips:,}", level.trips),
            ]
        )
        for hour, level in enumerate(levels)
        if level.trips
    ]
    numbers = ("Slowdown", "Spread (CV)", "Trips")
    return PageTable(
        key="hours",
        title="Hour by hour",
        intro="A plan can be made for any run of these hours, with --hours.",
        columns=[Column("Departure"), *(Column(label, numeric=True) for label in numbers)],
        rows=rows,
        shown=24,
    )
