"""Fit traffic to observed trips, and test the fit on days that it did not see."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from georepair._text import count, percent
from georepair._types import ClosuresInput, Floats, Progress, TableInput
from georepair.api.arguments import CrsInput, RoadsInput, public
from georepair.inputs.logs.span import day_text
from georepair.options.run import parse_options
from georepair.results.calibration import Calibration
from georepair.study.observed import observe
from georepair.study.opening.reader import Reader
from georepair.travel.checks import tail_checks
from georepair.travel.fitting.fit import Routes, fit_traffic
from georepair.travel.fitting.sample import Sample

_FEWEST_TRIPS = 30
_ENOUGH_TRIPS = 500
_MOST_ON_THE_SPOT = 0.1


@public
def calibrate(
    trips: TableInput | Sequence[TableInput],
    *,
    roads: RoadsInput | None = None,
    place: str | None = None,
    depots: TableInput | None = None,
    where: Mapping[str, object] | None = None,
    span: str | None = None,
    closures: ClosuresInput | None = None,
    road_speeds: Mapping[str, float] | None = None,
    max_snap: float | None = None,
    nominatim_url: str | None = None,
    overpass_url: str | None = None,
    columns: Mapping[str, str] | None = None,
    crs: CrsInput | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    duration_unit: str | None = None,
    timezone: str | None = None,
    date_order: str | None = None,
    seed: int | None = None,
    progress: Progress | None = None,
) -> Calibration:
    """Fit how much slower real trips are than routed ones, and how much they vary.

    Give `roads` or `place`. Junk rows are skipped and counted.

    Args:
        trips: a table, a folder or a list of them, with a row for each trip, each GPS fix,
            or each unit sent to a call
        depots: for a dispatch log, the depot of each unit: by `id`, or in a `units` column
        max_snap: the farthest that a trip's end may be from a road (default: 150)

    Returns:
        The fit and its check on held-out trips. Pass it, or its file, as `traffic`.

    Raises:
        InputError: A file, table or option cannot be used.
        OnlineError: A map or geocoding server failed.
    """
    options = parse_options("calibrate", locals(), subject="trips")
    reader, seed = Reader(options), options.search.seed
    with reader.explaining():
        observed = observe(reader, _FEWEST_TRIPS, "a fit")
    log, clean = observed.log, observed.clean
    starts, ends, row = observed.starts.take(clean), observed.ends.take(clean), observed.row[clean]
    sample = Sample.of(
        observed.routed[clean], observed.minutes[clean], log.hour[row], log.day[row], seed
    )
    routes = Routes(observed.network, starts, ends, observed.links[clean])
    quick_share = _quick_share(reader, observed.on_the_spot_share)
    traffic, scores = fit_traffic(
        sample,
        routes,
        options.progress,
        starts_assumed=log.starts_at_depots,
        quick_share=quick_share,
    )
    tail = tail_checks(ndtr(-scores), sample.block)
    if len(scores) < _ENOUGH_TRIPS:
        reader.log.warnings.append(
            f"{count(len(scores), 'trip')} say little about rare slow ones. "
            f"{_ENOUGH_TRIPS} or more would be better."
        )
    hashes = tuple(dict.fromkeys(file.sha256 for file in log.files if file.sha256))
    return Calibration(
        traffic=replace(
            traffic,
            roads_sha256=observed.network.sha256,
            trips_sha256=hashes,
            span=_span(log.logged_day[row]),
        ),
        trips_used=len(scores),
        holdout_late_share=tail[95].late_share,
        holdout_late_share_99=tail[99].late_share,
        tail=tuple(tail.values()),
        skipped=log.skipped_by_reason,
        provenance=reader.log.provenance(options, {"seed": seed}),
    )


def _quick_share(reader: Reader, share: float) -> float:
    """The delay of such a call runs right up to its arrival, so a drive would be counted twice."""
    seen = f"{percent(share)} of the units arrived at the moment that they left"
    if share > _MOST_ON_THE_SPOT:
        reader.log.warnings.append(
            f"{seen}, so check the log's departures. The fit lets only "
            f"{percent(_MOST_ON_THE_SPOT)} of trips take next to no time."
        )
    elif share:
        reader.log.assumptions.append(f"{seen}. The fit lets as many trips take next to no time.")
    return min(share, _MOST_ON_THE_SPOT)


def _span(days: Floats) -> tuple[str, str] | None:
    return None if np.isnan(days).all() else (day_text(np.nanmin(days)), day_text(np.nanmax(days)))
