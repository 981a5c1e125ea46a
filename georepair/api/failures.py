"""Fit failure rates, hours, bunching and repair times to a log."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from georepair._globe import on_a_plane
from georepair._text import amount, count, percent
from georepair._types import Progress, TableInput
from georepair.api.arguments import CrsInput, public
from georepair.inputs.logs.read import Calls
from georepair.inputs.logs.span import day_text
from georepair.model.dispatch_fit import with_delays, with_further_crews, with_priorities
from georepair.model.failure_fit import (
    LEAST_DRIFT_CV,
    SHOWS_DRIFT_DAYS,
    History,
    bands,
    estimate,
    held_out,
)
from georepair.model.failures import FailurePattern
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
    crs: CrsInput | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    duration_unit: str | None = None,
    progress: Progress | None = None,
) -> FailureFit:
    """Fit each site's failure rate to a log, with the hours, the bunching and any repair times.

    A dispatch log also gives the delay before leaving, the crews sent, and each priority's figures.

        fit = failures("orders.xlsx", sites="stations.csv", where={"type": "Breakdown"})

    Args:
        log: a table with a row for each call or each unit sent, or a folder or a list of them
        sites: the sites to match the log to, by name or by position, or "grid:METRES" to gather
            its calls into squares (default: the log's own)

    Returns:
        The fit and its check on held-out days. Pass it, or its file, as `failures`.

    Raises:
        InputError: A file, table or option cannot be used.
    """
    options, run = parse_options("failures", locals(), subject="log"), RunLog()
    calls = read_log(run, options, log)
    options.progress(f"Fitting {count(len(calls), 'failure')}")
    roster, history = calls.roster, _history(calls)
    fit, counts, daily = estimate(history), history.counts, history.daily
    pattern = _with_dispatches(fit.pattern, history, calls)
    _note_limits(run, calls, pattern)
    places = np.full((len(counts), 2), np.nan) if roster.positions is None else roster.positions
    lon, lat = ([None if math.isnan(own) else own for own in axis] for axis in places.T.tolist())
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
                lon=lon[site],
                lat=lat[site],
            )
            for site in range(len(roster.ids))
        ),
        sites_listed=roster.is_listed,
        unseen_rate=fit.unseen_rate,
        weight=fit.weight,
        pattern=pattern,
        reading=calls.reading,
        response_minutes=bands(calls.response_minutes),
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


def _history(calls: Calls) -> History:
    day, minute = np.divmod(calls.minutes.astype(int), 24 * 60)
    hour, positions = np.where(calls.has_hour, minute // 60, -1), calls.roster.positions
    history = History(
        len(calls.roster.ids), calls.site, day, hour, calls.repair_minutes, calls.days
    )
    if positions is None or not calls.reading.by_position:
        return history
    places = on_a_plane(positions[:, 0], positions[:, 1], positions[calls.site[0]])
    return history._replace(places=places, is_gathered=bool(calls.reading.grid_metres))


def _with_dispatches(pattern: FailurePattern, history: History, calls: Calls) -> FailurePattern:
    units, has_arrived = calls.units, np.isfinite(calls.response_minutes)
    # Only the delay of a unit that came decides whether a call was late.
    delay = np.where(has_arrived | ~has_arrived.any(), calls.delay_minutes, np.nan)
    further = np.bincount(units.call) - 1
    pattern = with_delays(pattern, history, delay)
    pattern = with_further_crews(pattern, further, units.job_minutes[~units.is_first])
    return with_priorities(pattern, history, calls.priorities, calls.priority, delay)


def _note_limits(run: RunLog, calls: Calls, pattern: FailurePattern) -> None:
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
            "Only a log of two years or longer shows how years differ. The number of calls is "
            f"taken to drift as much as the log's quarters do, and by {percent(LEAST_DRIFT_CV)} at "
            "least, as it did in five real logs."
        )
    if pattern.delay_minutes:
        run.assumptions.append(
            "A delay runs from the call until the unit that came first left. It includes any wait "
            "for a free crew, which a plan with crews counts again: if today's crews are often all "
            "busy, plan with --delay."
        )
    if pattern.further_crews and not pattern.further_minutes:
        run.warnings.append(
            "Some calls took several crews, but the log does not say until when, so a plan counts "
            "only the first. Name that column with --column available=HEADER."
        )
    if not calls.has_hour.any():
        run.assumptions.append("The log has no times of day, so a day's hours are taken as alike.")
    if (repair := pattern.mean_repair_minutes or 0) > _SHIFT_MINUTES:
        run.warnings.append(
            f"Repairs average {amount(repair / 60)} hours, and a plan keeps a crew away for all of "
            "that. If it is mostly waiting for parts or paperwork, plan with --repair-minutes."
        )
