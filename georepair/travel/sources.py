"""Where travel minutes come from: roads, straight lines, or the user's matrix."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from georepair import roads
from georepair._arrays import mask_of
from georepair._progress import Stage
from georepair._types import Floats, Ints, Progress, silent
from georepair.errors import InputError
from georepair.inputs import Sites
from georepair.roads import Pairs, RoadNetwork, Snaps


class TravelSource(Protocol):
    """Minutes from candidates to sites, before any slowdown."""

    def pairs(
        self, candidates: Ints, sites: Ints, limit: float, progress: Progress = silent
    ) -> Pairs:
        """The trips among the chosen that have a route of at most `limit` minutes.

        Origins and destinations index all candidates and all sites, not just the chosen.
        """


@dataclass(frozen=True, eq=False)
class StoredTimes:
    """All the trips of at most `limit` minutes from `origins`, and no others."""

    stored: Pairs
    origins: Ints
    limit: float

    def holds(self, candidates: Ints, limit: float) -> bool:
        return limit <= self.limit and bool(np.isin(candidates, self.origins).all())

    def pairs(
        self, candidates: Ints, sites: Ints, limit: float, progress: Progress = silent
    ) -> Pairs:
        wanted = self.stored.minutes <= limit
        for ends, chosen in ((self.stored.origin, candidates), (self.stored.destination, sites)):
            is_chosen = mask_of(chosen, max(ends.max(initial=0), chosen.max(initial=0)) + 1)
            if not is_chosen.all():
                wanted &= is_chosen[ends]
        return self.stored if wanted.all() else select(self.stored, np.flatnonzero(wanted))


@dataclass(frozen=True, eq=False)
class RoadTimes:
    """Fastest routes. What `remember` has routed is never routed again."""

    network: RoadNetwork
    candidates: Snaps
    sites: Snaps
    _routed: list[StoredTimes] = field(default_factory=list, init=False)

    def pairs(
        self, candidates: Ints, sites: Ints, limit: float, progress: Progress = silent
    ) -> Pairs:
        for routed in self._routed:
            if routed.holds(candidates, limit):
                return routed.pairs(candidates, sites, limit)
        origins, destinations = self.candidates.take(candidates), self.sites.take(sites)
        found = roads.times(
            self.network, origins, destinations, limit_minutes=limit, progress=progress
        )
        return _renumbered(candidates, sites, found.origin, found.destination, found.minutes)

    def remember(self, candidates: Ints, limit: float, progress: Progress = silent) -> None:
        if not any(routed.holds(candidates, limit) for routed in self._routed):
            found = self.pairs(candidates, np.arange(len(self.sites)), limit, progress)
            new = StoredTimes(found, candidates, limit)
            kept = [old for old in self._routed if not new.holds(old.origins, old.limit)]
            self._routed[:] = [*kept, new]

    def on(self, network: RoadNetwork, max_snap: float) -> "RoadTimes":
        """The same places on changed roads. One that they cut off has no routes."""
        snaps = (
            roads.snap(network, *own.sites.T, max_metres=max_snap)
            for own in (self.candidates, self.sites)
        )
        return RoadTimes(network, *snaps)


@dataclass(frozen=True, eq=False)
class GivenTimes:
    minutes: Floats

    def pairs(
        self, candidates: Ints, sites: Ints, limit: float, progress: Progress = silent
    ) -> Pairs:
        block = self.minutes[np.ix_(candidates, sites)]
        rows, columns = np.nonzero(np.isfinite(block) & (block <= limit))
        return _renumbered(candidates, sites, rows, columns, block[rows, columns])


@dataclass(frozen=True, eq=False)
class StraightTimes:
    """Positions are rows of (lon, lat), or of (x, y) in kilometres where `planar`."""

    candidates: Floats
    sites: Floats
    planar: bool
    speed_kph: float

    def minutes(self, candidates: Ints, sites: Ints) -> Floats:
        """From each candidate to the site in the same position."""
        start, end = self.candidates[candidates], self.sites[sites]
        if self.planar:
            km = np.hypot(*(end - start).T)
        else:
            from pyproj import Geod

            km = np.asarray(Geod(ellps="WGS84").inv(*_flat(start), *_flat(end))[2]) / 1000
        return km / self.speed_kph * 60

    def pairs(
        self, candidates: Ints, sites: Ints, limit: float, progress: Progress = silent
    ) -> Pairs:
        from scipy.spatial import KDTree

        origins = KDTree(self._in_space(self.candidates[candidates]))
        destinations = KDTree(self._in_space(self.sites[sites]))
        near = origins.sparse_distance_matrix(
            destinations, limit / 60 * self.speed_kph * (1 + 1e-9), output_type="ndarray"
        )
        minutes = self.minutes(candidates[near["i"]], sites[near["j"]])
        kept = minutes <= limit
        return _renumbered(candidates, sites, near["i"][kept], near["j"][kept], minutes[kept])

    def _in_space(self, points: Floats) -> Floats:
        if self.planar:
            return points
        # On a sphere of WGS84's tightest curvature no chord is longer than the true geodesic,
        # so the search misses no pair.
        lon, lat = np.radians(points).T
        return 6335 * np.column_stack(
            [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
        )


def straight_times(candidates: Sites, sites: Sites, speed_kph: float) -> StraightTimes:
    """Planar where both lists have x_km and y_km, and geodesic otherwise."""
    for planar, axes in ((True, ("x_km", "y_km")), (False, ("lon", "lat"))):
        start, end = ([getattr(places, axis) for axis in axes] for places in (candidates, sites))
        if start[0] is not None and end[0] is not None:
            return StraightTimes(np.column_stack(start), np.column_stack(end), planar, speed_kph)
    raise InputError(
        f"{sites.source} and {candidates.source} have different kinds of coordinates. "
        "Give both lon and lat, or both x_km and y_km."
    )


def _flat(points: Floats) -> list[Floats] | list[list[float]]:
    # pyproj takes a one-element array for a scalar, which numpy warns about.
    return points.T.tolist() if len(points) == 1 else list(points.T)


def _renumbered(candidates: Ints, sites: Ints, rows: Ints, columns: Ints, minutes: Floats) -> Pairs:
    return Pairs(candidates.astype(np.int32)[rows], sites.astype(np.int32)[columns], minutes)


def select(pairs: Pairs, chosen: Ints) -> Pairs:
    return Pairs(pairs.origin[chosen], pairs.destination[chosen], pairs.minutes[chosen])


def join(parts: list[Pairs]) -> Pairs:
    columns = ("origin", "destination", "minutes")
    return Pairs(*(np.concatenate([getattr(part, name) for part in parts]) for name in columns))


def in_batches(
    source: TravelSource, candidates: Ints, sites: Ints, limit: float, stage: Stage, most: int
) -> Iterator[tuple[Ints, Pairs]]:
    """Some candidates at a time with their pairs, which are about `most` or fewer."""
    count = min(1 + len(candidates) * len(sites) // most, len(candidates))
    for done, batch in enumerate(np.array_split(candidates, count)):
        stage.done(done / count)
        yield batch, source.pairs(batch, sites, limit)


def nearest_pairs(
    source: TravelSource, candidates: Ints, sites: Ints, *, at_least: int, first_limit: float
) -> Pairs:
    """All pairs within `first_limit`, searching on for each site that has under `at_least`."""
    parts = []
    for limit in (first_limit, 3 * first_limit, 9 * first_limit, np.inf):
        found = source.pairs(candidates, sites, limit)
        is_done = np.bincount(found.destination, minlength=sites.max() + 1) >= (
            min(at_least, len(candidates)) if limit < np.inf else 0
        )
        parts.append(select(found, np.flatnonzero(is_done[found.destination])))
        sites = sites[~is_done[sites]]
        if not len(sites):
            break
    return join(parts)
