"""The page of `backtest`."""

from collections.abc import Sequence

from georepair._text import count, distance, percent
from georepair.report.charts import Axis, Bar, Chart, Rule, Swatch, Tick, round_axis
from georepair.report.colours import BAD, GOOD, INK, Badge
from georepair.report.kinds.backtest.view import scene
from georepair.report.kinds.backtest.wording import FINDINGS, groups, misses
from georepair.report.kinds.calibration.checks import skipped_table, tail_chart, tail_figure
from georepair.report.parts import (
    Cell,
    Column,
    Content,
    KeyFigure,
    PageTable,
    Row,
    Tone,
    VerdictTag,
)
from georepair.results.backtest import Backtest, GroupCheck

_TONES: dict[str, Tone] = {"holds": "good", "too_hopeful": "bad", "too_cautious": "doubt"}
_COLOURS = {"holds": GOOD, "too_hopeful": BAD, "too_cautious": "#9aa4af"}
_MOST_TICKS = 9
_INTROS = {
    "Hour": "By the local time at the start.",
    "Day": "By the day of the start.",
    "Month": "A rise from month to month is a fit going stale. A rise each autumn is a season.",
    "Area": "By where trips end. The areas hold equal numbers of trips.",
    "Length": "By the length of the fastest route on empty roads.",
}


def content(test: Backtest) -> Content:
    overall = test.overall
    verdict = VerdictTag(f"Fit {FINDINGS[overall.finding]}", _TONES[overall.finding])
    if overall.finding == "holds" and misses(test):
        verdict = VerdictTag("Fit holds, with weak spots", "doubt")
    return Content(
        title="Traffic backtest",
        verdict=verdict,
        figures=[
            KeyFigure(
                "Past the 95th percentile",
                percent(overall.late_share),
                f"{_interval(overall)}; the fit predicts 5%",
                _TONES[overall.finding],
            ),
            *(tail_figure(check, "trips") for check in test.tail if check.percentile in (99, 99.9)),
            KeyFigure("Slow trips took", f"{overall.slow_ratio:.2f}×", "their predicted time"),
        ],
        scene=scene(test),
        charts_first=True,
        map_intro=f"Each square is {distance(test.square_metres)} wide, and shows the trips whose "
        "routes pass through it. Squares with few trips are left out.",
        charts=[
            *(_chart(heading, checks) for heading, checks in groups(test).items()),
            tail_chart(test.tail, "Trips"),
        ],
        tables=[
            *(_table(heading, checks) for heading, checks in groups(test).items()),
            skipped_table(test.skipped, "score"),
        ],
    )


def _interval(check: GroupCheck) -> str:
    return " to ".join(f"{end:.1%}" for end in check.late_share_ci)


def _tick(heading: str, number: int, label: str) -> str:
    short = {
        "Hour": label[:2],
        "Day": label[:3],
        "Area": str(number + 1),
        "Length": label.removesuffix(" km").replace(" to ", "–").replace("over ", ">"),
    }
    return short.get(heading, label)


def _chart(heading: str, checks: Sequence[GroupCheck]) -> Chart:
    bars = [
        Bar(
            number - 0.5,
            number + 0.5,
            100 * check.late_share,
            _COLOURS[check.finding],
            f"{check.label}: {percent(check.late_share)} of {count(check.trips, 'trip')}",
        )
        for number, check in enumerate(checks)
    ]
    # An hour marks the edge at which its bar begins, so that it need not name the end too.
    edge = 0.5 if heading == "Hour" else 0
    ticks = [Tick(n - edge, _tick(heading, n, check.label)) for n, check in enumerate(checks)]
    step = -(-len(ticks) // (4 if heading == "Month" else _MOST_TICKS))
    ticks = ticks[::step]
    if heading == "Hour":
        ticks.append(Tick(len(checks) - edge, checks[-1].label[-5:-3]))
    found = [finding for finding in FINDINGS if any(c.finding == finding for c in checks)]
    return Chart(
        title=f"By {heading.lower()}",
        caption=f"The share of trips past their predicted 95th percentile. {_INTROS[heading]}",
        x=Axis("Kilometres" if heading == "Length" else heading, -0.5, len(bars) - 0.5, ticks),
        y=round_axis("Trips slower", 0, max(8, *(bar.height for bar in bars)), unit="%"),
        bars=bars,
        rules=[Rule("y", 5, "")],
        legend=[
            *(Swatch(FINDINGS[finding].capitalize(), _COLOURS[finding]) for finding in found),
            Swatch("Predicted", INK, "dashed"),
        ],
    )


def _table(heading: str, checks: Sequence[GroupCheck]) -> PageTable:
    is_area, rows = heading == "Area", []
    for number, check in enumerate(checks, 1):
        tone = "" if check.finding == "holds" else _TONES[check.finding]
        cells = [
            Cell(check.label, number, badges=[Badge(str(number), INK)] * is_area),
            Cell(f"{check.trips:,}", check.trips),
            Cell(f"{check.late_share:.1%}", check.late_share, tone=tone),
            Cell(_interval(check), check.late_share_ci[0]),
            Cell(f"{check.late_share_99:.1%}", check.late_share_99),
            Cell(f"{check.median_ratio:.2f}×", check.median_ratio),
            Cell(FINDINGS[check.finding].capitalize(), tone=tone),
        ]
        rows.append(Row(cells, depot=str(number) if is_area else None))
    numbers = ("Trips", "Past the 95th", "95% interval", "Past the 99th", "Median over predicted")
    return PageTable(
        key=f"by-{heading.lower()}",
        title=f"By {heading.lower()}",
        intro=_INTROS[heading],
        columns=[Column(heading), *(Column(n, numeric=True) for n in numbers), Column("The fit")],
        rows=rows,
    )
