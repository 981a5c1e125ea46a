"""Fit failure rates, hours, bunching and repair times to a log."""

from collections.abc import Mapping, Sequence

import numpy as np

from georepair._text import amount, count
from georepair._types import Progress, TableInput
from georepair.api.arguments import public
from georepair.inputs.logs.read import Calls
from georepair.inputs.logs.span import day_text
from georepair.model.failure_fit import SHOWS_DRIFT_DAYS, Estimate, History, estimate, held_out
from georepair.options.run import parse_options
from georepair.results.failures import FailureFit, FittedSite, LogSpan
from georepair.study.opening.logs import read_log
from georepair.study.provenance import RunLog

_MOST_OF_A_YEAR = 330
_ENOUGH_FAILURES = 30
_SHIFT_MINUTES = 480


@public
def failures(
    log: TableInput | Sequence[TableInput],
    *,
    sites: TableInput | None = None,
    where: Mapping[str, str | Sequence[str]] | None = None,
    span: str | None = None,
    timezone: str | None = None,
    date_order: str | None = None,
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    duration_unit: str | None = None,
    progress: Progress | None = None,
) -> FailureFit:
    """Fit each site's failure rate to a log, with the hours, the bunching and any repair times.

        fit = failures("orders.xlsx", sites="stations.csv", where={"type": "Breakdown"})

    Args:
        log: a table with a row for each failure, or a folder or a list of such tables
        sites: the sites to match the log to, which need no coordinates (default: the log's own)

    Returns:
        The fit and its check on held-out days. Pass it, or its file, as `failures`.

    Raises:
        InputError: A file, table or option cannot be used.
    """
    options, run = parse_options("failures", locals(), subject="log"), RunLog()
    calls = read_log(run, options, log)
    options.progress(f"Fitting {count(len(calls), 'failure')}")
    day, minute = np.divmod(calls.minutes.astype(int), 24 * 60)
    hour = np.where(calls.has_hour, minute // 60, -1)
    roster = calls.roster
    history = History(len(roster.ids), calls.site, day, hour, calls.repair_minutes, calls.days)
    fit, counts, daily = estimate(history), history.counts, history.daily
    _note_limits(run, calls, fit)
    return FailureFit(
        span=LogSpan(
            start=day_text(calls.monday + calls.days[0]),
            end=day_text(calls.monday + calls.days[-1]),
            days=len(calls.days),
        ),
        sites=tuple(
            FittedSite(
                id=roster.ids[site],
                name=roster.names[site],
                count=int(counts[site]),
                rate=float(fit.rate[site]),
                low=float(fit.low[site]),
                high=float(fit.high[site]),
                equipment=tuple(roster.equipment[site]),
            )
            for site in range(len(roster.ids))
        ),
        sites_listed=roster.is_listed,
        unseen_rate=fit.unseen_rate,
        weight=fit.weight,
        pattern=fit.pattern,
        is_utc=calls.is_utc,
        dispersion=float(daily.var() / daily.mean()) if daily.any() else 1.0,
        days_by_count=tuple(np.bincount(daily.astype(int)).tolist()),
        timed=int(calls.has_hour.sum()),
        repairs=int(np.isfinite(calls.repair_minutes).sum()),
        held_out=held_out(history),
        unmatched=calls.unmatched,
        spellings=calls.spellings,
        skipped=calls.skipped,
        provenance=run.provenance(options, {}),
    )


def _note_limits(run: RunLog, calls: Calls, fit: Estimate) -> None:
    if not calls.roster.is_listed:
        run.warnings.append(
            "No list of sites was given, so each name in the log is a site, and those that never "
            "failed are missing. Add --sites FILE."
        )
    if len(calls) < _ENOUGH_FAILURES:
        run.warnings.append(f"The rates rest on only {count(len(calls), 'failure')}.")
    if len(calls.days) < _MOST_OF_A_YEAR:
        run.warnings.append(
            f"The log covers {count(len(calls.days), 'day')}, which are scaled to a year. "
            "Other seasons may differ."
        )
    if len(calls.days) <= SHOWS_DRIFT_DAYS:
        run.assumptions.append(
            "Years are taken to differ as much as the log's quarters do. Real years can differ "
            "more, and only a log of two years or longer shows that."
        )
    if not calls.has_hour.any():
        run.assumptions.append("The log has no times of day, so a day's hours are taken as alike.")
    if (repair := fit.pattern.mean_repair_minutes or 0) > _SHIFT_MINUTES:
        run.warnings.append(
            f"Repairs average {amount(repair / 60)} hours, and a plan keeps a crew away for all of "
            "that. If it is mostly waiting for parts or paperwork, plan with --repair-minutes."
        )
