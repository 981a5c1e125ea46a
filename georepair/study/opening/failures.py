"""Bring a fitted failure log into a study. See docs/failures.md."""

import os
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from georepair._text import amount, count, percent, series
from georepair._types import Bools, Floats
from georepair.errors import InputError
from georepair.inputs import Sites
from georepair.inputs.geocoding.names import bare_key
from georepair.inputs.logs.matching import match_all
from georepair.inputs.logs.roster import Roster
from georepair.inputs.tables.table import quote_some
from georepair.model.failures import FailurePattern
from georepair.results.failures import FailureRates, load_rates
from georepair.study.opening.reader import Reader
from georepair.study.places import filled, place_label

_LOG_SUFFIXES = (".csv", ".xlsx", ".xls", ".parquet")


def read_failures(reader: Reader) -> FailureRates | None:
    source = reader.options.failures.failures
    if source is None or isinstance(source, FailureRates):
        return source
    if not isinstance(source, str | os.PathLike) or Path(source).suffix.lower() in _LOG_SUFFIXES:
        raise InputError(
            "failures (--failures) takes a fit, not the log itself. Make one with "
            "`georepair failures LOG --sites SITES --out failures.json`."
        )
    fit = load_rates(source)
    if twice := [own for own, n in Counter(site.id for site in fit.sites).items() if n > 1]:
        raise InputError(f"{source} lists {quote_some(twice, 3)} twice. Keep one of each.")
    reader.log.record_file("failures", source)
    return fit


def with_failures(
    reader: Reader, fit: FailureRates | None, sites: Sites
) -> tuple[Sites, FailurePattern | None]:
    """The sites with the fit's rates, and its pattern."""
    if fit is None:
        return sites, None
    rate, is_used = _rates(fit, sites) if fit.sites_listed else _rates_by_name(fit, sites)
    if not is_used.any():
        raise InputError(
            f"The failure fit and {sites.source} have no site in common: the fit has "
            f"{quote_some([site.id for site in fit.sites], 3)}, and the list "
            f"{quote_some(sites.ids, 3)}. Fit the log again with --sites {sites.source}."
        )
    _note_differences(reader, fit, sites, rate, is_used)
    pattern = _local(reader, fit, sites)
    return replace(sites, rate=_completed(reader, fit, sites, rate)), pattern


def _rates(fit: FailureRates, sites: Sites) -> tuple[Floats, Bools]:
    """Each site's rate or NaN, and which of the fit's sites gave one.

    By id; then as a piece of a fitted site's equipment, with an equal share; then by name.
    """
    rate, is_used = np.full(len(sites), np.nan), np.zeros(len(fit.sites), dtype=bool)
    by_id = {site.id: index for index, site in enumerate(fit.sites)}
    for site, (own, name) in enumerate(zip(sites.ids, sites.names, strict=True)):
        # An id made from a row's number goes to another site when a row is added.
        if own in by_id and (sites.ids_given or fit.sites[by_id[own]].name in ("", name)):
            rate[site], is_used[by_id[own]] = fit.sites[by_id[own]].rate, True
    left = {sites.ids[site]: site for site in np.flatnonzero(np.isnan(rate))}
    for index in np.flatnonzero(~is_used):
        fitted = fit.sites[index]
        if pieces := [left.pop(piece) for piece in fitted.equipment if piece in left]:
            rate[pieces], is_used[index] = fitted.rate / len(pieces), True
    roster = Roster(sites.ids, sites.names)
    named = {
        i: roster.pairing(fit.sites[i].name or fit.sites[i].id).site
        for i in np.flatnonzero(~is_used)
    }
    claims = Counter(named.values())
    for index, found in named.items():
        if found is not None and claims[found] == 1 and np.isnan(rate[found]):
            rate[found], is_used[index] = fit.sites[index].rate, True
    return rate, is_used


def _rates_by_name(fit: FailureRates, sites: Sites) -> tuple[Floats, Bools]:
    """As `_rates`, where the fit's sites are a log's own names. Several may mean one site."""
    found = match_all(Roster(sites.ids, sites.names), {own.id: own.count for own in fit.sites})
    beyond_unseen = np.full(len(sites), np.nan)
    for own in fit.sites:
        if (site := found[own.id].site) is not None:
            beyond_unseen[site] = np.nan_to_num(beyond_unseen[site]) + own.rate - fit.unseen_rate
    is_used = np.array([found[own.id].site is not None for own in fit.sites])
    return np.maximum(beyond_unseen + fit.unseen_rate, 0), is_used


def _note_differences(
    reader: Reader, fit: FailureRates, sites: Sites, rate: Floats, is_used: Bools
) -> None:
    log, is_fitted = reader.log, ~np.isnan(rate)
    has_own = np.any(filled(sites, "rate", -1)[is_fitted] >= 0)
    own = " They replace the list's own." if has_own else ""
    log.assumptions.append(
        f"The rates of {count(int(is_fitted.sum()), 'site')} are fitted to a log, and come to "
        f"{amount(float(np.nansum(rate)))} failures a year.{own}"
    )
    if not is_used.all():
        missing = sorted((fit.sites[i] for i in np.flatnonzero(~is_used)), key=lambda s: -s.rate)
        lacking = "The plan" if reader.options.subject is None else sites.source
        log.warnings.append(
            f"{lacking} lacks {count(len(missing), 'site')} of the failure fit, so "
            f"{percent(sum(site.rate for site in missing) / (fit.rate or 1))} of its failures "
            f"are not planned for: {series([site.name or site.id for site in missing], 3)}."
        )
    if lost := fit.unmatched_rows:
        log.warnings.append(
            f"{percent(lost / (lost + fit.count))} of the log's failures matched no site when it "
            "was fitted, and are not planned for."
        )
    names = {site.id: bare_key(site.name) for site in fit.sites if site.name not in ("", site.id)}
    same = [
        names[own] == bare_key(name)
        for own, name in zip(sites.ids, sites.names, strict=True)
        if own in names and name != own
    ]
    if 2 * sum(same) < len(same):
        log.warnings.append(
            f"The failure fit gives other names to the ids of {sites.source}, so it may be for "
            "another list of sites."
        )


def _completed(reader: Reader, fit: FailureRates, sites: Sites, rate: Floats) -> Floats:
    """A site that the fit lacks keeps its own rate, or takes --rate, or else the fit's guess."""
    lacking, given = np.isnan(rate), reader.options.given
    if fit.sites_listed:
        default, whose = fit.rate / len(fit.sites), "the fit's mean"
    else:
        default, whose = fit.unseen_rate, "that of a site with no failure in the log"
    if "rate" in given:
        default, whose = reader.options.failures.rate, "--rate"
    blank = lacking & np.isnan(filled(sites, "rate", np.nan))
    if "rate" in given and not blank.any():
        reader.log.warnings.append("--rate has no effect: the fit and the list give every rate.")
    for rows, fate in (
        (lacking & ~blank, "kept the list's own rate"),
        (blank, f"took {amount(default)} failures a year ({whose})"),
    ):
        if rows.any():
            named = series([place_label(sites, site) for site in np.flatnonzero(rows).tolist()], 3)
            reader.log.warnings.append(
                f"The failure fit lacks {count(int(rows.sum()), 'site')}, which {fate}: {named}."
            )
    return np.where(lacking, filled(sites, "rate", default), rate)


def _local(reader: Reader, fit: FailureRates, sites: Sites) -> FailurePattern:
    """The pattern on the local clock, as nearly as it can be had, since traffic is on that."""
    options, pattern = reader.options, fit.pattern
    if not fit.is_utc:
        return pattern
    lon = filled(sites, "lon", np.nan)
    ahead = round(float(np.nanmedian(lon)) / 15) if np.isfinite(lon).any() else 0
    if options.traffic.traffic is not None:
        reader.log.warnings.append(
            f"The log's hours are in UTC, and were moved by {ahead:+} hours, by the sites' "
            "longitude if known, to meet the traffic's. Fit the log again with --timezone ZONE."
        )

    def moved(own: Any) -> Any:
        return replace(own, hour_shares=tuple(np.roll(own.hour_shares, ahead).tolist()))

    return replace(moved(pattern), priorities=tuple(map(moved, pattern.priorities)))
