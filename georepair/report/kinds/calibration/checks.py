"""What the pages of a fit and of its backtest share: the tail, and the rows not used."""

from collections.abc import Mapping, Sequence

from georepair._text import percent
from georepair.report.charts import Axis, Bar, Chart, Rule, Swatch, Tick, round_axis
from georepair.report.colours import BAD, GOOD, INK
from georepair.report.parts import Cell, Column, KeyFigure, PageTable, Row
from georepair.travel.checks import TailCheck


def _predicted(check: TailCheck) -> float:
    return (100 - check.percentile) / 100


def _excess(check: TailCheck) -> float:
    return check.late_share / _predicted(check)


def tail_figure(check: TailCheck, trips: str) -> KeyFigure:
    return KeyFigure(
        f"Past the {check.percentile:g}th percentile",
        percent(check.late_share),
        f"of {trips}; the fit predicts {percent(_predicted(check))}",
        "doubt" if check.too_thin else "good",
    )


def tail_chart(tail: Sequence[TailCheck], trips: str) -> Chart:
    bars = [
        Bar(
            index - 0.5,
            index + 0.5,
            _excess(check),
            BAD if check.too_thin else GOOD,
            f"{percent(check.late_share)} were slower; predicted {percent(_predicted(check))}",
            f"{_excess(check):.1f}×",
        )
        for index, check in enumerate(tail)
    ]
    ticks = [Tick(index, f"{check.percentile:g}") for index, check in enumerate(tail)]
    too_thin = [Swatch("Too many to be chance", BAD)] * any(c.too_thin for c in tail)
    return Chart(
        title="Does the tail hold?",
        caption=f"{trips} slower than each predicted percentile, against the number that "
        "the fit expects. Above the line, slow trips are commoner than a plan assumes.",
        x=Axis("Predicted percentile", -0.5, len(bars) - 0.5, ticks),
        y=round_axis(
            "Observed over predicted", 0, 1.1 * max(1, *(b.height for b in bars)), unit="×"
        ),
        bars=bars,
        rules=[Rule("y", 1, "")],
        legend=[Swatch("No warning", GOOD), *too_thin, Swatch("As predicted", INK, "dashed")],
    )


def tail_table(tail: Sequence[TailCheck]) -> PageTable:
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
        for check in tail
    ]
    numbers = ("Predicted slower", "Were slower", "Observed over predicted")
    return PageTable(
        key="tail",
        title="The tail, on held-out trips",
        intro="Each trip is judged by a fit that did not see it or, in a long log, its day.",
        columns=[Column("Percentile"), *(Column(n, numeric=True) for n in numbers), Column("Tail")],
        rows=rows,
    )


def skipped_table(skipped: Mapping[str, int], purpose: str) -> PageTable:
    commonest_first = sorted(skipped.items(), key=lambda item: -item[1])
    return PageTable(
        key="skipped",
        title="Rows not used",
        intro=f"These rows play no part in the {purpose}. No trip is left out just for being slow.",
        columns=[Column("Why"), Column("Rows", numeric=True)],
        rows=[Row([Cell(why), Cell(f"{rows:,}", rows)]) for why, rows in commonest_first],
    )
