"""The trips that crews may be sent on: from a study, into a plan, and back out of it."""

from dataclasses import replace

import numpy as np

from georepair._ragged import offsets_of, owners
from georepair._types import Ints
from georepair.errors import InputError
from georepair.model.queueing.fleet import Dispatch, Fleet
from georepair.model.trip_times import TripTimes
from georepair.model.trips_by_case import AnyTripTimes, TripsByCase
from georepair.results.plan import Plan
from georepair.results.staffing import NearestTrips
from georepair.study.scoring import rank
from georepair.study.study import Study
from georepair.travel.sources import nearest_pairs

# A site calls on every depot or, where that makes more trips than these, on its nearest so many.
_MOST_TRIPS, _LEAST_DEPOTS_A_SITE = 50_000, 16
_MILLIONTHS = 1e6


def depots_a_site(sites: int) -> int:
    return max(_MOST_TRIPS // sites, _LEAST_DEPOTS_A_SITE)


def fleet_in(study: Study, depots: Ints, crews: Ints, dispatch: Dispatch = "nearest") -> Fleet:
    """`depots` are candidates in rising order, and `crews` theirs."""
    parameters, most = study.parameters, depots_a_site(len(study.sites)) + int((crews == 0).sum())
    first_limit = np.inf if len(depots) <= most else 2 * parameters.reach(0.5)
    pairs = nearest_pairs(
        study.source, depots, study.all_sites, at_least=most, first_limit=first_limit
    )
    ranking = rank(parameters, pairs)
    site = owners(ranking.site_start)
    kept = np.flatnonzero(np.arange(len(site)) - ranking.site_start[site] < most)
    return Fleet(
        site_start=offsets_of(np.bincount(site[kept], minlength=len(study.sites))),
        depot=np.searchsorted(depots, ranking.depot[kept]),
        times=ranking.times.take(kept),
        p_late=ranking.p_late[kept],
        allowed=parameters.deadline - parameters.service.delay,
        delay=parameters.service.delay,
        crews=crews,
        dispatch=dispatch,
    )


def stored_trips(study: Study, fleet: Fleet) -> NearestTrips:
    # Rounded down, so that a certain trip that just meets its deadline still does.
    minutes = np.minimum(np.floor(fleet.times.mean * _MILLIONTHS) / _MILLIONTHS, fleet.times.mean)
    return NearestTrips(
        per_site=tuple(np.diff(fleet.site_start).tolist()),
        depot=tuple(fleet.depot.tolist()),
        minutes=tuple(minutes.tolist()),
        cv=tuple(fleet.times.cv.round(6).tolist()),
        shapes=tuple(own.shape for own in study.parameters.by_case),
    )


def with_trips(plan: Plan, study: Study, depots: Ints) -> Plan:
    """A plan made for free crews, with what `simulate` needs to send the nearest one."""
    fleet = fleet_in(study, depots, np.ones(len(depots), dtype=np.int64))
    return replace(plan, _trips=stored_trips(study, fleet))


def fleet_of(plan: Plan, crews: Ints | None, dispatch: Dispatch) -> Fleet:
    """A saved plan's depots with these crews, or with crews that are always free."""
    times: AnyTripTimes
    if plan.cases or (dispatch == "nearest" and crews is not None and len(plan.depots) > 1):
        if (trips := plan._trips) is None:
            raise InputError(
                "--dispatch nearest needs every depot's trip to every site, and this plan holds "
                "only each site's own, as those of release 1.0 do. Score its depots again with "
                "`georepair evaluate --like plan.json`, and simulate the plan.json that it writes."
            )
        per_site, depot = np.array(trips.per_site), np.array(trips.depot, dtype=np.int64)
        times = _stored_times(plan, trips)
    else:
        per_site = np.array([s.depot is not None and s.minutes is not None for s in plan.sites])
        served = np.flatnonzero(per_site)
        number: dict[str | None, int] = {own.id: index for index, own in enumerate(plan.depots)}
        depot, times = (
            np.array([number[plan.sites[site].depot] for site in served], dtype=np.int64),
            plan._trip_times().take(served),
        )
    allowed = np.tile([s.deadline for s in plan.sites], len(plan.cases) or 1) - plan.service.delay
    return Fleet(
        site_start=offsets_of(per_site),
        depot=depot,
        times=times,
        p_late=times.p_late(np.repeat(allowed, per_site)),
        allowed=allowed,
        delay=plan.service.delay,
        crews=np.ones(len(plan.depots), dtype=np.int64) if crews is None else crews,
        dispatch=dispatch,
        always_free=crews is None,
    )


def _stored_times(plan: Plan, trips: NearestTrips) -> AnyTripTimes:
    minutes, cv = np.array(trips.minutes, dtype=float), np.array(trips.cv, dtype=float)
    if not plan.cases:
        return TripTimes(minutes, cv, plan.trip_shape)
    case = owners(offsets_of(np.array(trips.per_site))) // len(plan.sites)
    parts = tuple(TripTimes(minutes, cv, shape) for shape in trips.shapes)
    return TripsByCase(parts, case, np.arange(len(case)))
