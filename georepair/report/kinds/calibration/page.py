"""The page of `calibrate`."""

from georepair._text import count, percent
from georepair.report.charts import Axis, Bar, Chart, Rule, Swatch, Tick, round_axis
from georepair.report.colours import BAD, GOOD, INK
from georepair.report.parts import Cell, Column, Content, KeyFigure, PageTable, Row, VerdictTag
from georepair.results.calibration import Calibration, TailCheck


def content(fit: Calibration) -> Content:
    is_thin = any(check.too_thin for check in fit.tail)
    by_hour = len(fit.traffic.levels) > 1
    return Content(
        title="Traffic calibration",
        verdict=VerdictTag("Tail too thin", "doubt")
        if is_thin
        else VerdictTag("Tail holds", "good"),
        figures=[
            KeyFigure("Slowdown", f"{fit.slowdown:.2f}×", "observed time over routed time"),
            KeyFigure("Spread (CV)", f"{fit.cv:.2f}", f"from {count(fit.trips_used, 'trip')}"),
            *(_tail_figure(check) for check in fit.tail if check.percentile in (95, 99)),
        ],
        tables=[_tail_table(fit), *[_hour_table(fit)] * by_hour, _skipped_table(fit)],
        charts=[_tail_chart(fit), *([_hour_chart(fit)] if by_hour else [])],
        charts_first=True,
    )


def _predicted(check: TailCheck) -> float:
    return (100 - check.percentile) / 100


def _excess(check: TailCheck) -> float:
    return check.late_share / _predicted(check)


def _tail_figure(check: TailCheck) -> KeyFigure:
    return KeyFigure(
        f"Past the {check.percentile:g}th percentile",
        percent(check.late_share),
        f"of held-out trips; the fit predicts {percent(_predicted(check))}",
        "doubt" if check.too_thin else "good",
    )


def _tail_chart(fit: Calibration) -> Chart:
    bars = [
        Bar(
            index - 0.5,
            index + 0.5,
            _excess(check),
            BAD if check.too_thin else GOOD,
            f"{percent(check.late_share)} were slower; predicted {percent(_predicted(check))}",
            f"{_excess(check):.1f}×",
        )
        for index, check in enumerate(fit.tail)
    ]
    ticks = [Tick(index, f"{check.percentile:g}") for index, check in enumerate(fit.tail)]
    too_thin = [Swatch("Too many to be chance", BAD)] * any(c.too_thin for c in fit.tail)
    return Chart(
        title="Does the tail hold?",
        caption="Held-out trips slower than each predicted percentile, against the number that "
        "the fit expects. Above the line, slow trips are commoner than a plan assumes.",
        x=Axis("Predicted percentile", -0.5, len(bars) - 0.5, ticks),
        y=round_axis(
            "Observed over predicted", 0, 1.1 * max(1, *(b.height for b in bars)), unit="×"
        ),
        bars=bars,
        rules=[Rule("y", 1, "")],
        legend=[Swatch("No warning", GOOD), *too_thin, Swatch("As predicted", INK, "dashed")],
    )


def _hour_chart(fit: Calibration) -> Chart:
    bars = [
        Bar(hour, hour + 1, level.slowdown, GOOD, f"{hour:02}:00: {level.slowdown:.2f}×")
        for hour, level in enumerate(fit.traffic.levels)
        if level.trips
    ]
    return Chart(
        title="Slowdown through the day",
        caption="For a trip of the usual length. Hours without an observed trip are left blank.",
        x=Axis(
            "Hour of departure", 0, 24, [Tick(hour, f"{hour:02}:00") for hour in range(0, 25, 6)]
        ),
        y=round_axis("Slowdown", 0, 1.05 * max(bar.height for bar in bars), unit="×"),
        bars=bars,
    )


def _tail_table(fit: Calibration) -> PageTable:
    rows = [
        Row(
            [
                Cell(f"{check.percentile:g}", check.percentile),
                Cell(percent(_predicted(check)), _predicted(check)),
                Cell(percent(check.late_share), check.late_share),
                Cell(f"{_excess(check):.2f}×", _excess(check)),
                Cell("Too thin", tone="bad") if check.too_thin else Cell("No warning"),
            ]
        )
        for check in fit.tail
    ]
    numbers = ("Predicted slower", "Were slower", "Observed over predicted")
    return PageTable(
        key="tail",
        title="The tail, on held-out trips",
        intro="Each trip is judged by a fit that did not see it.",
        columns=[Column("Percentile"), *(Column(n, numeric=True) for n in numbers), Column("Tail")],
        rows=rows,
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


def _skipped_table(fit: Calibration) -> PageTable:
    commonest_first = sorted(fit.skipped.items(), key=lambda item: -item[1])
    return PageTable(
        key="skipped",
        title="Rows not used",
        intro="These rows of the trips file play no part in the fit.",
        columns=[Column("Why"), Column("Rows", numeric=True)],
        rows=[Row([Cell(why), Cell(f"{rows:,}", rows)]) for why, rows in commonest_first],
    )
