"""Score a traffic fit on other trips."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from georepair._text import count
from georepair._types import ClosuresInput, Progress, TableInput
from georepair.api.arguments import CrsInput, RoadsInput, TrafficInput, public
from georepair.errors import InputError
from georepair.inputs.logs.span import day_text
from georepair.options.groups import TrafficOptions
from georepair.options.run import parse_options
from georepair.results.backtest import TRIP_COLUMNS, Backtest
from georepair.roads.retiming import drive
from georepair.study.backtesting import Predicted
from georepair.study.describing.geometry import map_around
from georepair.study.observed import Observed, observe
from georepair.study.opening.reader import Reader
from georepair.study.opening.traffic import warn_of_other_roads
from georepair.travel.areas import with_area_speeds
from georepair.travel.checks import tail_checks
from georepair.travel.fitting.sample import blocks_of, slots_of
from georepair.travel.prediction import predict
from georepair.travel.traffic import Traffic

_SHARES = (0.5, 0.95, 0.99, 0.999)
_ENOUGH_TRIPS = 300


@public
def backtest(
    trips: TableInput | Sequence[TableInput],
    *,
    traffic: TrafficInput | None = None,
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
    progress: Progress | None = None,
) -> Backtest:
    """Score a traffic fit on other trips: by hour, day, month, area and length.

    Give `traffic`, and `roads` or `place`. Junk is judged as by `calibrate`, whatever the fit.

    Args:
        trips: a log, as `calibrate` takes it
        traffic: the fit to score
        depots: for a dispatch log, the depot of each unit: by `id`, or in a `units` column
        max_snap: the farthest that a trip's end may be from a road (default: 150)

    Returns:
        How often trips passed their predicted percentiles, and each trip's predictions.

    Raises:
        InputError: A file, table or option cannot be used.
        OnlineError: A map or geocoding server failed.
    """
    options = parse_options("backtest", locals(), subject="trips")
    if (fit := Reader(options).traffic) is None:
        raise InputError("Give the fit to score: --traffic FILE, from `georepair calibrate`.")
    # On empty roads first, so that every fit is scored on the same trips.
    reader = Reader(replace(options, traffic=TrafficOptions()))
    with reader.explaining():
        observed = observe(reader, 1, "a backtest")
    reader.log.record_file("traffic", traffic)
    _warn(reader, fit, observed)

    log, network, routed = observed.log, observed.network, observed.routed
    if fit.areas is not None:
        slowed = with_area_speeds(network, fit.areas.speeds)
        routed = drive(slowed, observed.starts, observed.ends, options.progress).minutes
    hour, day, clean = log.hour[observed.row], log.day[observed.row], observed.clean
    chance, quantiles = predict(fit, routed, slots_of(hour, day), observed.minutes, _SHARES)
    p50, p95 = quantiles[:2, clean]
    predicted = Predicted(observed, clean, chance[clean], p50, p95, blocks_of(day[clean]))
    miss = observed.minutes[clean] - p95
    square_metres, squares = predicted.squares()
    files = np.array([file.name for file in log.files], dtype=object)[log.file[observed.row]]
    minutes = np.where(np.isfinite(observed.minutes), observed.minutes, np.nan)
    by_trip = (log.row[observed.row] + 1, minutes, log.skipped[observed.row], *quantiles, files)
    return Backtest(
        overall=predicted.check("All trips", np.arange(len(clean))),
        pinball_95=float(np.maximum(0.95 * miss, -0.05 * miss).mean()),
        allowed_cv=fit.doubt.total if fit.doubt else None,
        tail=tuple(tail_checks(predicted.chance, predicted.block).values()),
        by_hour=predicted.by_hour(),
        by_day=predicted.by_day(),
        by_month=predicted.by_month(),
        by_length=predicted.by_length(),
        by_area=predicted.by_area(),
        skipped=log.skipped_by_reason,
        square_metres=square_metres,
        squares=squares,
        provenance=reader.log.provenance(options, {}),
        geometry=map_around(network, observed.ends.lon[clean], observed.ends.lat[clean]),
        _trips=dict(zip(TRIP_COLUMNS, by_trip, strict=True)),
    )


def _warn(reader: Reader, fit: Traffic, observed: Observed) -> None:
    warn_of_other_roads(reader, fit, observed.network.sha256)
    seen = [file for file in observed.log.files if file.sha256 in fit.trips_sha256]
    if seen and not _is_of_other_days(fit, observed):
        reader.log.warnings.append(
            f"The fit was made from {count(len(seen), 'file')} of these, such as {seen[0].name}, "
            "which flatters it. Test it on other days."
        )
    if (trips := len(observed.clean)) < _ENOUGH_TRIPS:
        reader.log.warnings.append(f"With {count(trips, 'trip')}, only a large miss can show.")


def _is_of_other_days(fit: Traffic, observed: Observed) -> bool:
    days = np.unique(observed.log.logged_day[observed.row[observed.clean]])
    if fit.span is None or np.isnan(days).any():
        return False
    return not any(fit.span[0] <= day_text(day) <= fit.span[1] for day in days)
