"""A log's trips on the roads: routed, in minutes and metres, with the junk marked.

Junk is judged by the odometer and the clock. A trip that is merely slow stays, since slow trips
are what a plan has to know about.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from georepair import roads
from georepair._globe import metres_between
from georepair._text import count, listing
from georepair._types import Floats, Ints
from georepair.errors import InputError
from georepair.inputs import Sites, Trips, read_trips
from georepair.inputs.tables.units import MINUTES_IN
from georepair.options.groups import TRIP_SNAP_METRES
from georepair.roads import RoadNetwork, Snaps
from georepair.roads.retiming import drive
from georepair.study.opening.reader import Reader
from georepair.study.provenance import RunLog

# Below this, a position's error outweighs the route.
_SHORTEST_METRES = 200
# Units are 60 times apart, so at most one of them puts the slowdown in this range.
_BELIEVABLE_SLOWDOWN = (0.4, 12)
_DURATION_UNITS = ("seconds", "minutes", "hours", "milliseconds")
_METRES_IN = {"metres": 1.0, "kilometres": 1000.0, "miles": 1609.344, "feet": 0.3048}
# Kilometres and miles are 1.6 times apart, and vans seldom beat the route by much.
_BELIEVABLE_DETOUR = (0.82, 1.32)
_FEWEST_FOR_A_UNIT = 30
_DETOUR_FACTOR, _DETOUR_METRES = 1.5, 500
_FASTEST_KPH, _MOST_SPEEDUP = 180, 4
_STROLL_KPH, _STROLL_HEAD_START = 3, 30


@dataclass(frozen=True, eq=False)
class Observed:
    """The trips of `log` that have a route, junk too. `row` indexes the log."""

    log: Trips
    network: RoadNetwork
    row: Ints
    starts: Snaps
    ends: Snaps
    routed: Floats
    metres: Floats
    links: Any
    minutes: Floats

    @property
    def clean(self) -> Ints:
        return np.flatnonzero(self.log.skipped[self.row] == "")

    @property
    def on_the_spot_share(self) -> float:
        """Of a dispatch log's arrivals, those logged at the very moment of departure.

        They say nothing of traffic, but their calls were reached all the same.
        """
        instant = int((self.log.minutes[self.row] == 0).sum()) if self.log.starts_at_depots else 0
        return instant / (instant + len(self.clean))


def observe(reader: Reader, fewest: int, purpose: str) -> Observed:
    """Read, route and sift the run's trips. `purpose` is what needs `fewest` clean ones."""
    options = reader.options
    if not options.travel.has_roads:
        raise InputError("Trips are compared with routes. Give --roads FILE or --place NAME.")
    options.progress("Reading the trips")
    log = read_trips(
        options.subject,
        crs=options.reading.crs,
        duration_unit=options.reading.duration_unit,
        depots=_depots(reader),
        where=options.logs.where,
        span=options.logs.span,
        timezone=options.logs.timezone,
        date_order=options.logs.date_order,
        **options.reading.for_tables,
    )
    for file in log.files:
        reader.log.record("trips", file.name, file.sha256)
    reader.log.assumptions += log.notes
    reader.log.warnings += log.warnings

    observed = _routed(reader, log)
    if len(observed.clean):
        _settle_durations(reader.log, observed)
        _skip_junk(observed, _odometer_metres(reader.log, observed))
    if (left := len(observed.clean)) < fewest:
        reasons = [f"{count(rows, 'row')}: {why}" for why, rows in log.skipped_by_reason.items()]
        raise InputError(
            f"{log.source} has {count(left, 'usable trip')}, and {purpose} needs {fewest}. "
            f"Add trips on these roads.\n{listing(reasons)}".rstrip()
        )
    return observed


def _depots(reader: Reader) -> Sites | None:
    source = reader.options.depots.depots
    return None if source is None else reader.noted("depots", reader.places(source, merge=False))


def _routed(reader: Reader, log: Trips) -> Observed:
    row = np.flatnonzero(np.isfinite(log.starts + log.ends).all(axis=1))
    # Quantiles, so that a stray position does not drag a whole region into the network.
    places = np.concatenate([log.starts[row], log.ends[row]])
    network = reader.network(*np.quantile(places, [0.005, 0.995], axis=0).T)
    reader.options.progress(f"Snapping {count(len(row), 'trip')} to roads")
    limit = reader.options.given.get("max_snap", TRIP_SNAP_METRES)
    # A depot's yard may lie far from the road, as it may in a plan.
    from_depot = reader.options.roads.max_snap if log.starts_at_depots else limit
    starts, ends = (
        _snapped(network, log.starts[row], from_depot),
        _snapped(network, log.ends[row], limit),
    )
    on_roads = np.flatnonzero((starts.link >= 0) & (ends.link >= 0))
    log.skip(np.delete(row, on_roads), "an end is off the road network")
    row, starts, ends = row[on_roads], starts.take(on_roads), ends.take(on_roads)
    if not len(row):
        none = np.empty(0)
        return Observed(log, network, row, starts, ends, none, none, None, none)
    minutes, metres, links = drive(network, starts, ends, reader.options.progress)
    too_short = row[~np.isfinite(minutes) | (metres < _SHORTEST_METRES)]
    log.skip(too_short, f"no route, or one under {_SHORTEST_METRES} m")
    kept = np.flatnonzero(np.isfinite(minutes))
    figures = minutes[kept], metres[kept], links[kept], log.minutes[row[kept]]
    return Observed(log, network, row[kept], starts.take(kept), ends.take(kept), *figures)


def _snapped(network: RoadNetwork, points: Floats, most_metres: float) -> Snaps:
    """Each place once, since a fleet comes and goes between the same few."""
    places, which = np.unique(points[:, 0] + 1j * points[:, 1], return_inverse=True)
    return roads.snap(network, places.real, places.imag, max_metres=most_metres).take(which)


def _by_file(observed: Observed, trips: Ints) -> list[tuple[Ints, Ints]]:
    """Each file's rows, and those of `trips` that can show its units: its own, if enough."""
    file = observed.log.file[observed.row]
    groups = [(np.flatnonzero(file == own), trips[file[trips] == own]) for own in np.unique(file)]
    return [(rows, own if len(own) >= _FEWEST_FOR_A_UNIT else trips) for rows, own in groups]


def _settle_durations(run: RunLog, observed: Observed) -> None:
    """Turn bare numbers into minutes."""
    log, (low, high) = observed.log, _BELIEVABLE_SLOWDOWN
    is_bare, written = log.is_bare[observed.row], log.minutes[observed.row]
    for rows, judges in _by_file(observed, observed.clean[is_bare[observed.clean]]):
        if not (len(judges) and is_bare[rows].any()):
            continue
        ratio = np.median(written[judges] / observed.routed[judges])
        unit = next((u for u in _DURATION_UNITS if low <= ratio * MINUTES_IN[u] <= high), None)
        if unit is None:
            raise InputError(
                f"{log.source}: the durations suit the routes neither as seconds, minutes nor "
                "hours. Check the columns, or give --duration-unit."
            )
        observed.minutes[rows[is_bare[rows]]] *= MINUTES_IN[unit]
        run.assumptions.append(
            f"{log.source}: durations are taken as {unit}, the only unit that suits the routes. "
            "--duration-unit overrides that."
        )


def _odometer_metres(run: RunLog, observed: Observed) -> Floats:
    log, (low, high) = observed.log, _BELIEVABLE_DETOUR
    written = log.odometer[observed.row]
    metres = log.traced_metres[observed.row]
    if not (written > 0).any() and np.isnan(metres).all():
        run.assumptions.append(f"{log.source} has no odometer, so detours count as slow trips.")
    for rows, judges in _by_file(observed, observed.clean[written[observed.clean] > 0]):
        if not (len(judges) and (written[rows] > 0).any()):
            continue
        first, usual, third = np.quantile(
            written[judges] / observed.metres[judges], [0.2, 0.4, 0.6]
        )
        unit = next((u for u, size in _METRES_IN.items() if low <= usual * size <= high), None)
        if unit is None or third > _DETOUR_FACTOR * first:
            run.warnings.append(
                f"{log.source}: the odometer follows the routes in no unit, so it is not used. "
                "If another column is the distance driven, add --column odometer=HEADER."
            )
            continue
        run.assumptions.append(f"{log.source}: distances driven are in {unit}, as the routes show.")
        # Where many are zero, that is how the log writes "not recorded".
        is_unknown = (written[rows] == 0) & ((written[rows] == 0).mean() > 0.1)
        metres[rows] = np.where(is_unknown, np.nan, written[rows] * _METRES_IN[unit])
    return metres


def _skip_junk(observed: Observed, odometer: Floats) -> None:
    log, minutes = observed.log, observed.minutes
    line = metres_between(*log.starts[observed.row].T, *log.ends[observed.row].T)
    stroll = _STROLL_HEAD_START + observed.metres * 0.06 / _STROLL_KPH
    tests = {
        "a detour, by the odometer": odometer > _DETOUR_FACTOR * observed.metres + _DETOUR_METRES,
        "an odometer short of the straight line": (odometer < 0.8 * line - 200) | (odometer <= 0),
        "a clock that shows an impossible speed": (minutes < line * 0.06 / _FASTEST_KPH)
        | (minutes < observed.routed / _MOST_SPEEDUP),
        "a clock left running": minutes > stroll,
    }
    for reason, is_junk in tests.items():
        log.skip(observed.row[is_junk], reason)
