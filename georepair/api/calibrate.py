"""Fit slowdown and CV to observed trips, and test the fit on trips that it did not see."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy.special import bdtrc, ndtri

from georepair import roads as road_network
from georepair._text import count, listing
from georepair._types import Bools, ClosuresInput, Floats, Progress, TableInput
from georepair.api.arguments import CrsInput, RoadsInput, public
from georepair.errors import InputError
from georepair.inputs import Trips, read_trips
from georepair.inputs.tables.headers import MINUTES_PER
from georepair.options.groups import TRIP_SNAP_METRES
from georepair.options.run import parse_options
from georepair.results.calibration import Calibration, TailCheck
from georepair.study.opening.reader import Reader
from georepair.study.provenance import RunLog
from georepair.travel.fitting import Sample, fit_traffic, is_plausible
from georepair.travel.hours import HOURS_A_DAY

_FEWEST_TRIPS = 30
_ENOUGH_TRIPS = 500
# Below this, a position's error outweighs the route.
_SHORTEST_METRES = 200
_PERCENTILES = (50, 75, 90, 95, 97.5, 99, 99.5, 99.9)
# Units are 60 times apart, so at most one of them puts the slowdown in this range.
_BELIEVABLE_SLOWDOWN = (0.4, 12)


@public
def calibrate(
    trips: TableInput,
    *,
    roads: RoadsInput | None = None,
    place: str | None = None,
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
    seed: int | None = None,
    progress: Progress | None = None,
) -> Calibration:
    """Fit how much slower real trips are than routed ones, and how much they vary.

    Give `roads` or `place`. Junk rows are skipped and counted.

    Args:
        trips: a table with two positions and a duration, or two timestamps
        max_snap: the farthest that a trip's end may be from a road (default: 150)

    Returns:
        The fit and its check on held-out trips. Pass it, or its file, as `traffic`.

    Raises:
        InputError: A file, table or option cannot be used.
        OnlineError: A map or geocoding server failed.
    """
    options = parse_options("calibrate", locals(), subject="trips")
    reader, seed = Reader(options), options.search.seed
    if not options.travel.has_roads:
        raise InputError("Trips are compared with routes. Give --roads FILE or --place NAME.")
    with reader.explaining():
        table = read_trips(
            trips, crs=crs, duration_unit=duration_unit, **options.reading.for_tables
        )
        reader.log.record("trips", table.source, table.sha256, table.notes, table.warnings)
        sieve = _Sieve(table)
        routed, roads_sha256 = _route(reader, table, sieve)
        log_ratio = np.log(table.minutes[sieve.kept] / routed[sieve.kept])
        if not table.unit_known:
            log_ratio += np.log(_minutes_a_unit(reader.log, table, log_ratio))
        plausible = is_plausible(log_ratio)
        sieve.keep_among_kept(plausible, "far too fast or slow for its route")

    hour = np.full(len(routed), np.nan) if table.hour is None else table.hour
    whole_hour = np.where(np.isnan(hour), -1, hour % HOURS_A_DAY).astype(int)
    sample = Sample(routed[sieve.kept], log_ratio[plausible], whole_hour[sieve.kept])
    traffic, scores = fit_traffic(sample, seed)
    tail = {percentile: _tail(scores, percentile) for percentile in _PERCENTILES}
    if len(scores) < _ENOUGH_TRIPS:
        reader.log.warnings.append(
            f"{count(len(scores), 'trip')} say little about rare slow ones. "
            f"{_ENOUGH_TRIPS} or more would be better."
        )
    return Calibration(
        traffic=replace(traffic, roads_sha256=roads_sha256),
        trips_used=len(scores),
        holdout_late_share=tail[95].late_share,
        holdout_late_share_99=tail[99].late_share,
        tail=tuple(tail.values()),
        skipped=sieve.skipped,
        provenance=reader.log.provenance(options, {"seed": seed}),
    )


class _Sieve:
    """Which trips are still in use, and why the others are not."""

    def __init__(self, table: Trips) -> None:
        self.source = table.source
        self.kept = np.ones(len(table.minutes), dtype=bool)
        self.skipped = dict(table.skipped)
        self.keep_among_kept(table.minutes > 0, "no positive duration")

    def keep_among_kept(self, is_good: Bools, reason: str) -> None:
        if dropped := int((~is_good).sum()):
            self.skipped[reason] = self.skipped.get(reason, 0) + dropped
        self.kept[self.kept] = is_good
        if (left := int(self.kept.sum())) < _FEWEST_TRIPS:
            reasons = listing([f"{number:,} rows: {why}" for why, number in self.skipped.items()])
            raise InputError(
                f"{self.source} has {count(left, 'usable trip')}, and a fit needs "
                f"{_FEWEST_TRIPS}. Add trips on these roads.\n{reasons}".rstrip()
            )


def _route(reader: Reader, table: Trips, sieve: _Sieve) -> tuple[Floats, str | None]:
    """Each trip's routed minutes, and the hash of the roads that gave them."""
    ends = ((table.from_lon, table.from_lat), (table.to_lon, table.to_lat))
    # Quantiles, so that a stray position does not drag a whole region into the network.
    network = reader.network(*(np.quantile(axis, [0.005, 0.995]) for axis in np.hstack(ends)))
    reader.options.progress(f"Routing {count(len(table.minutes), 'trip')}")
    limit = reader.options.given.get("max_snap", TRIP_SNAP_METRES)
    starts, finishes = (road_network.snap(network, lon, lat, max_metres=limit) for lon, lat in ends)
    on_roads = np.array([not (a or b) for a, b in zip(starts.faults, finishes.faults, strict=True)])
    sieve.keep_among_kept(on_roads[sieve.kept], "an end is off the road network")

    chosen = np.flatnonzero(sieve.kept)
    minutes, metres = road_network.trips(network, starts.take(chosen), finishes.take(chosen))
    routed = np.full(len(table.minutes), np.nan)
    routed[chosen] = minutes
    usable = np.isfinite(minutes) & (metres >= _SHORTEST_METRES)
    sieve.keep_among_kept(usable, f"no route, or one under {_SHORTEST_METRES} m")
    return routed, network.sha256


def _minutes_a_unit(log: RunLog, table: Trips, log_ratio: Floats) -> float:
    low, high = _BELIEVABLE_SLOWDOWN
    for unit, minutes in MINUTES_PER.items():
        if low <= np.exp(np.median(log_ratio)) * minutes <= high:
            log.assumptions.append(
                f"{table.source}: durations are taken as {unit}, the only unit that suits the "
                "routes. --duration-unit overrides that."
            )
            return minutes
    raise InputError(
        f"{table.source}: the durations suit the routes neither as seconds, minutes nor hours. "
        "Check the columns, or give --duration-unit."
    )


def _tail(scores: Floats, percentile: float) -> TailCheck:
    late = int((scores > ndtri(percentile / 100)).sum())
    as_many_by_chance = bdtrc(late - 1, len(scores), 1 - percentile / 100)
    too_thin = percentile >= 90 and bool(as_many_by_chance < 0.025)
    return TailCheck(percentile=percentile, late_share=late / len(scores), too_thin=too_thin)
