"""The page of `failures`."""

from georepair._text import count, label, percent, series
from georepair.model.failure_fit import HeldOut
from georepair.model.failures import mean_of
from georepair.report.kinds.failures import charts
from georepair.report.kinds.failures.wording import (
    busiest_first,
    daytime,
    figure,
    interval,
    miss,
    nine_in_ten,
)
from georepair.report.parts import Cell, Column, Content, KeyFigure, PageTable, Row, VerdictTag
from georepair.results.failures import FailureFit


def content(fit: FailureFit) -> Content:
    drawn = [charts.rates(fit), charts.week(fit)]
    drawn += [charts.day(fit)] if fit.timed else []
    drawn += [charts.bunching(fit)] if len(fit.days_by_count) > 1 else []
    drawn += [charts.repairs(fit)] if fit.pattern.repair_minutes else []
    drawn += [charts.responses(fit)] if fit.response_minutes or fit.pattern.delay_minutes else []
    checks = [_check_table(fit.held_out)] if fit.held_out else []
    return Content(
        title="Failure log",
        verdict=_verdict(fit.held_out),
        figures=_figures(fit),
        tables=[
            *checks,
            _priority_table(fit),
            _site_table(fit),
            _unmatched_table(fit),
            _spelling_table(fit),
            _skipped_table(fit),
        ],
        charts=drawn,
        charts_first=True,
    )


def _verdict(check: HeldOut | None) -> VerdictTag:
    if check is None:
        return VerdictTag("Too thin to check", "doubt")
    if not check.low <= check.failures <= check.high:
        return VerdictTag("The rate is changing", "doubt")
    if check.error < check.raw_error:
        return VerdictTag("Beats raw counts", "good")
    return VerdictTag("No better than raw counts", "")


def _figures(fit: FailureFit) -> list[KeyFigure]:
    lost, repair = fit.unmatched_rows, fit.pattern.mean_repair_minutes
    figures = [
        KeyFigure(
            "Failures a year", figure(fit.rate), f"uncertain by {percent(fit.pattern.year_cv)}"
        ),
        KeyFigure("Bunching", f"{fit.dispersion:.1f}×", "variance ÷ mean by day; chance gives 1"),
    ]
    if not fit.reading.by_position:
        share, note = (
            percent(fit.count / (fit.count + lost)),
            f"{count(lost, 'row')} matched no site",
        )
        figures.insert(1, KeyFigure("Rows matched", share, note, "doubt" if lost else ""))
    if (delay := mean_of(fit.pattern.delay_minutes)) is not None:
        note = f"the mean; uncertain by {percent(fit.pattern.delay_drift_cv)}"
        figures.append(KeyFigure("Delay before leaving", f"{figure(delay)} min", note))
    if (response := mean_of(fit.response_minutes)) is not None:
        note = f"the mean; nine in ten within {nine_in_ten(fit.response_minutes)}"
        figures.append(KeyFigure("Response in the log", f"{figure(response)} min", note))
    if repair is not None:
        note = f"the mean of {count(fit.repairs, 'call')}"
        figures.append(KeyFigure("Repair time", f"{figure(repair)} min", note))
    return figures


def _columns(first: str, *numbers: str) -> list[Column]:
    return [Column(first), *(Column(title, numeric=True) for title in numbers)]


def _rows_cell(rows: int) -> Cell:
    return Cell(f"{rows:,}", rows)


def _check_table(check: HeldOut) -> PageTable:
    total = f"{figure(check.predicted)} ({check.low:,} to {check.high:,})"
    rows = [
        (
            "Typical miss at a site (root mean square)",
            miss(check.error),
            miss(check.raw_error),
            "",
        ),
        (
            "Failures in all, with a 90% range",
            total,
            figure(check.predicted),
            f"{check.failures:,}",
        ),
    ]
    if check.predicted_at_unseen_sites:
        foretold = figure(check.predicted_at_unseen_sites)
        rows.append(
            ("Failures at sites that had none", foretold, "0", f"{check.at_unseen_sites:,}")
        )
    if check.busy_share is not None and check.predicted_busy_share is not None:
        shares = (percent(check.predicted_busy_share), "", percent(check.busy_share))
        rows.append(("Share in the busiest quarter of the hours", *shares))
    return PageTable(
        key="held-out",
        title="Held-out check",
        intro=f"The first {count(check.fitted_days, 'day')} were fitted by themselves, to foretell "
        f"the other {check.days:,}. One rate for all sites misses by {miss(check.flat_error)}.",
        columns=_columns("Measure", "The fit", "Raw counts", "What came"),
        rows=[Row(list(map(Cell, row))) for row in rows],
    )


def _priority_table(fit: FailureFit) -> PageTable:
    def minutes(bands: tuple[float, ...]) -> Cell:
        return Cell("") if (mean := mean_of(bands)) is None else Cell(f"{figure(mean)} min", mean)

    rows = [
        Row(
            [
                Cell(own.value or "(blank)"),
                _rows_cell(own.count),
                Cell(percent(own.share), own.share, bar=own.share),
                Cell(figure(own.share * fit.rate), own.share),
                Cell(daytime(own.hour_shares) if fit.timed else ""),
                minutes(own.delay_minutes),
                minutes(own.repair_minutes),
            ]
        )
        for own in fit.pattern.priorities
    ]
    titles = ("In the log", "Share", "A year", "08:00 to 19:00", "Mean delay", "Mean repair")
    return PageTable(
        key="priorities",
        title="Priorities",
        intro="Each value of the log's priority column is fitted from its own calls alone.",
        columns=_columns("Value", *titles),
        rows=rows,
    )


def _site_table(fit: FailureFit) -> PageTable:
    sites = busiest_first(fit)
    rows = [
        Row(
            [
                Cell(site.name or site.id, note=site.id if site.name not in ("", site.id) else ""),
                _rows_cell(site.count),
                Cell(figure(site.rate), site.rate, bar=site.rate / sites[0].rate),
                Cell(interval(site), site.low),
            ]
        )
        for site in sites
    ]
    return PageTable(
        key="sites",
        title="Sites",
        intro="Each site's failures in the log, and the rate that a plan will use.",
        columns=_columns("Site", "In the log", "A year", "90% interval"),
        rows=rows,
    )


def _unmatched_table(fit: FailureFit) -> PageTable:
    rows = []
    for own in fit.unmatched:
        options = series(own.options)
        why = f"Fits {options} alike" if own.is_ambiguous else options and f"Resembles {options}"
        cells = [Cell(own.text or "(blank)", note=f"first in {own.first}"), _rows_cell(own.rows)]
        rows.append(Row([*cells, Cell(why, tone="doubt" if own.is_ambiguous else "")]))
    return PageTable(
        key="unmatched",
        title="Rows that matched no site",
        intro="These failures are in no site's rate. To count one, put its text in a column named "
        "alias, on that site's row of the list.",
        columns=[*_columns("The log says", "Rows"), Column("Sites")],
        rows=rows,
    )


def _spelling_table(fit: FailureFit) -> PageTable:
    labels = {site.id: label(site.name, site.id) for site in fit.sites}
    # The boldest readings first, since those are the ones to check.
    spellings = sorted(fit.spellings, key=lambda own: own.rule == "spelling")
    return PageTable(
        key="spellings",
        title="Names that were written otherwise",
        intro="Each of these was counted for the one site that it fits.",
        columns=[*_columns("The log says", "Rows"), Column("Taken as"), Column("Allowing for")],
        rows=[
            Row([Cell(own.text), _rows_cell(own.rows), Cell(labels[own.site]), Cell(own.rule)])
            for own in spellings
        ],
    )


def _skipped_table(fit: FailureFit) -> PageTable:
    return PageTable(
        key="skipped",
        title="Other rows not used",
        intro="These rows of the log are in no rate.",
        columns=_columns("Why", "Rows"),
        rows=[Row([Cell(why), _rows_cell(rows)]) for why, rows in fit.skipped.items()],
    )
