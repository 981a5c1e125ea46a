"""A fitted failure log in plain sentences."""

import numpy as np

from georepair._text import amount, count, label, percent
from georepair.model.failure_fit import HeldOut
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
    span, never = fit.span, sum(not site.count for site in fit.sites)
    lines = [
        f"Expect {figure(fit.rate)} failures a year at {count(len(fit.sites), 'site')}.",
        f"That rests on {count(fit.count, 'failure')} in {count(span.days, 'day')}, from "
        f"{span.start} to {span.end}.",
        f"A site's rate is {min(fit.weight, 0.99):.0%} its own count, and the rest the mean of all."
        + f" With no failure in the log ({count(never, 'site')}), it is {figure(fit.unseen_rate)}."
        * bool(never),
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


def _hours(fit: FailureFit) -> str:
    shares = np.reshape(fit.pattern.hour_shares, (7, 24))
    weekdays = f"{percent(shares[:5].sum())} of failures come from Monday to Friday"
    if not fit.timed:
        return f"{weekdays}."
    daytime = percent(shares[:, 8:19].sum())
    return f"{weekdays}, and {daytime} from 08:00 to 19:00{' UTC' * fit.is_utc}."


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
