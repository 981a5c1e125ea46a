"""A fitted failure log in plain sentences."""

from collections.abc import Sequence

import numpy as np

from georepair._text import amount, count, label, percent
from georepair.model.failure_fit import HeldOut
from georepair.model.failures import mean_of
from georepair.report.kind import TextTable
from georepair.report.phrases import InFigures
from georepair.results.failures import FailureFit, FittedSite

_ROWS = 10


def figure(value: float) -> str:
    """To the digits that an estimate deserves: '1,204', '11.7', '0.43'."""
    return amount(round(value, 0 if value >= 100 else 1) if value >= 1 else float(f"{value:.2g}"))


def miss(error: float) -> str:
    return f"{error:,.{1 if error >= 10 else 2}f}"


def busiest_first(fit: FailureFit) -> list[FittedSite]:
    return sorted(fit.sites, key=lambda site: -site.rate)


def sentences(fit: FailureFit) -> list[str]:
    span = fit.span
    lines = [
        f"Expect {figure(fit.rate)} failures a year at {count(len(fit.sites), 'site')}.",
        f"That rests on {count(fit.count, 'failure')} in {count(span.days, 'day')}, from "
        f"{span.start} to {span.end}.",
        _weight(fit),
        _hours(fit),
        InFigures(
            f"Daily counts have a variance of {fit.dispersion:.1f} times their mean, where pure "
            f"chance gives 1. A year's rate is uncertain by {percent(fit.pattern.year_cv)}."
        ),
    ]
    if (repair := fit.pattern.mean_repair_minutes) is not None:
        lines.append(InFigures(f"Repairs take {figure(repair)} minutes on average."))
    else:
        lines.append("The log has no repair times. To plan crews, give --repair-minutes.")
    lines += [*_dispatches(fit), *map(InFigures, _priorities(fit))]
    lines += _check(fit.held_out) if fit.held_out else ["The log is too thin for a held-out check."]
    return [*lines, "Pass this fit to `georepair plan` as --failures."]


def table(fit: FailureFit) -> TextTable:
    rows = [
        [label(site.name, site.id), f"{site.count:,}", figure(site.rate), interval(site)]
        for site in busiest_first(fit)[:_ROWS]
    ]
    return TextTable(["Busiest sites", "In the log", "A year", "90% interval"], rows)


def interval(site: FittedSite) -> str:
    return f"{figure(site.low) if site.low >= 0.01 else 0} to {figure(site.high)}"


def the_mean(fit: FailureFit) -> str:
    return "the mean of its neighbours" if fit.reading.by_position else "the mean of all"


def daytime(hour_shares: Sequence[float]) -> str:
    return percent(np.reshape(hour_shares, (7, 24))[:, 8:19].sum())


def _weight(fit: FailureFit) -> str:
    line = (
        f"A site's rate is {min(fit.weight, 0.99):.0%} its own count, and the rest {the_mean(fit)}."
    )
    never = sum(not site.count for site in fit.sites)
    if never and not fit.reading.by_position:
        unseen = figure(fit.unseen_rate)
        line += f" With no failure in the log ({count(never, 'site')}), it is {unseen}."
    return line


def _dispatches(fit: FailureFit) -> list[str]:
    pattern, lines = fit.pattern, list[str]()
    if (delay := mean_of(pattern.delay_minutes)) is not None:
        lines.append(
            InFigures(
                f"The first crew left {figure(delay)} minutes after the call on average. Next "
                f"year's delay is uncertain by {percent(pattern.delay_drift_cv)}."
            )
        )
    if (response := mean_of(fit.response_minutes)) is not None:
        lines.append(
            InFigures(
                f"Calls were reached in {figure(response)} minutes on average, and nine in ten "
                f"within {nine_in_ten(fit.response_minutes)}."
            )
        )
    if (held := mean_of(pattern.further_minutes)) is not None:
        lines.append(
            f"{percent(1 - pattern.further_crews[0])} of calls took more than one crew. Each "
            f"further crew was held for {figure(held)} minutes on average."
        )
    return lines


def nine_in_ten(bands: Sequence[float]) -> str:
    return figure(float(np.quantile(bands, 0.9, method="hazen")))


def _priorities(fit: FailureFit) -> list[str]:
    lines = []
    for own in fit.pattern.priorities:
        times = {"delay": mean_of(own.delay_minutes), "repair": mean_of(own.repair_minutes)}
        means = [f", mean {name} {figure(m)} min" for name, m in times.items() if m is not None]
        value = own.value or "(blank)"
        lines.append(f"Priority {value}: {percent(own.share)} of calls{''.join(means)}.")
    return lines


def _hours(fit: FailureFit) -> str:
    shares = np.reshape(fit.pattern.hour_shares, (7, 24))
    weekdays = f"{percent(shares[:5].sum())} of failures come from Monday to Friday"
    if not fit.timed:
        return f"{weekdays}."
    zone = " UTC" if fit.is_utc else ""
    return f"{weekdays}, and {daytime(fit.pattern.hour_shares)} from 08:00 to 19:00{zone}."


def _check(check: HeldOut) -> list[str]:
    lines = [
        f"Fitted to the first {count(check.fitted_days, 'day')} alone, the rates miss a site's "
        f"count in the other {check.days:,} by {miss(check.error)}, and raw counts by "
        f"{miss(check.raw_error)}."
    ]
    if not check.low <= check.failures <= check.high:
        lines.append(
            f"The total moved more than that fit allowed for: {check.failures:,} failures came, "
            f"against {check.low:,} to {check.high:,}. Fit again as the log grows."
        )
    return lines
