"""Open a failure log, to fit it or to replay it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Protocol

import numpy as np

from georepair.errors import InputError, explained_by
from georepair.inputs import Sites
from georepair.inputs.logs.read import Calls, read_calls
from georepair.inputs.logs.reading import LogReading
from georepair.inputs.logs.roster import Roster
from georepair.inputs.logs.site_list import read_site_list
from georepair.options.run import Options
from georepair.options.spacing import grid_metres
from georepair.results.failures import FailureRates
from georepair.study.provenance import RunLog


class KnownSite(Protocol):
    """Such as a plan's."""

    @property
    def id(self) -> str: ...
    @property
    def name(self) -> str: ...
    @property
    def lon(self) -> float | None: ...
    @property
    def lat(self) -> float | None: ...


def read_log(
    run: RunLog,
    options: Options,
    source: Any,
    known: Sequence[KnownSite] | None = None,
    like: LogReading | None = None,
) -> Calls:
    """Match the log to the `known` sites, or else to those of --sites, or else to its own.

    Beside `known` sites, --sites only tells which equipment each has. What the options leave open
    is as in `like`, the reading of an earlier log.
    """
    chosen, roster = options.logs, None if known is None else _roster(known, like or LogReading())
    with explained_by(run.warnings, run.assumptions):
        if chosen.sites is not None and not grid_metres(chosen.sites, "sites"):
            listed, origin = read_site_list(chosen.sites, options.reading)
            run.record("sites", origin.source, origin.sha256, origin.notes, origin.warnings)
            roster = listed if roster is None else _equipped(roster, listed)
        options.progress("Reading the log")
        calls = read_calls(source, roster, options.reading, chosen, like)
    run.record("log", calls.source, calls.sha256, calls.notes, calls.warnings)
    return calls


def reading_of(fit: FailureRates) -> LogReading:
    """All that a plan must keep to read another log as the fit's own was read."""
    equipment = {site.id: site.equipment for site in fit.sites if site.equipment}
    return replace(fit.reading, equipment=equipment)


def sites_of(fit: FailureRates, source: str) -> Sites:
    """The fit's sites as a list to plan for, named after `source`."""
    lon, lat = np.array([[site.lon, site.lat] for site in fit.sites], dtype=float).T
    if np.isnan(lon).all():
        raise InputError(f"{source} does not say where its sites are. Give the sites as well.")
    ids, names = tuple(site.id for site in fit.sites), tuple(site.name for site in fit.sites)
    return Sites(ids, names, tuple(range(1, len(ids) + 1)), source, lon=lon, lat=lat)


def _roster(sites: Sequence[KnownSite], like: LogReading) -> Roster:
    ids, names = [site.id for site in sites], [site.name for site in sites]
    positions = np.array([[site.lon, site.lat] for site in sites], dtype=float)
    roster = Roster(ids, names, [()] * len(ids), positions=positions)
    earlier = Roster(list(like.equipment), list(like.equipment), list(like.equipment.values()))
    return _equipped(roster, earlier)


def _equipped(known: Roster, listed: Roster) -> Roster:
    equipment = [list(own) for own in known.equipment]
    for own, name, pieces in zip(listed.ids, listed.names, listed.equipment, strict=True):
        site = known.pairing(own).site
        if (site := known.pairing(name).site if site is None else site) is not None:
            equipment[site] += [own, *pieces]
    return replace(known, equipment=equipment)
