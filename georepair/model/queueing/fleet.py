"""Lay a deployment out for the dispatch loop: its posts, and the order in which calls try them."""

import numpy as np

from georepair._ragged import gather, offsets_of
from georepair._types import Bools, Ints
from georepair.model.deployment import NONE, Deployment
from georepair.model.queueing.calls import Workload
from georepair.model.queueing.dispatch import Fleet
from georepair.model.ranking import Ranking, depots_called_on
from georepair.model.terms import CrewTerms
from georepair.model.trip_shape import HOURS_A_WEEK

_ALWAYS_FREE = CrewTerms(dispatch="own")


def posts_of(deployment: Deployment) -> tuple[Ints, Ints, Ints]:
    """Each post's place among the depots, its shift and its crews."""
    crews = deployment.crews
    crews = np.ones((len(deployment.depots), 1), np.int64) if crews is None else crews
    place, shift = np.nonzero(crews)
    return place, shift, crews[place, shift]


def fleet_of(workload: Workload, ranking: Ranking, deployment: Deployment) -> Fleet:
    operation = workload.operation
    terms, own = operation.crews or _ALWAYS_FREE, ranking.own_trips(deployment)
    trips = own[own != NONE]
    if terms.dispatch == "nearest":
        most = depots_called_on(len(own))
        trips = ranking.nearest(deployment.staffed, most, deployment.assignment)
    place, shift, crews = posts_of(deployment)
    post_start = offsets_of(np.bincount(place, minlength=len(deployment.depots)))
    post, which = gather(post_start, np.searchsorted(deployment.depots, ranking.depot[trips]))
    trip, delay = trips[which], terms.delay[shift]
    demand = ranking.demand[trip]
    keys = [] if deployment.assignment is None else [trip != own[demand]]
    if delay.any():
        times = ranking.times.take(trip)
        p_late = times.p_late(operation.deadline[demand] - delay[post])
        keys = [times.mean + delay[post], p_late, *keys]
    order = np.lexsort([*keys, demand])
    return Fleet(
        start=offsets_of(np.bincount(demand, minlength=len(own))),
        post=post[order],
        trip=trip[order],
        own_trip=own,
        deadline=operation.deadline.astype(float),
        priority=operation.priority,
        trips=ranking.table,
        crew_start=offsets_of(crews),
        delay=delay,
        hours_to_duty=hours_to_duty(terms.on_duty)[shift],
        counted=workload.counted,
        weight=workload.probe_weights,
        always_free=operation.crews is None,
    )


def hours_to_duty(on_duty: Bools) -> Ints:
    """By shift and hour of the week, the hours until it is on duty."""
    hours = np.arange(2 * HOURS_A_WEEK)
    starts = np.where(np.tile(on_duty, 2), hours, len(hours))
    return (np.minimum.accumulate(starts[:, ::-1], axis=1)[:, ::-1] - hours)[:, :HOURS_A_WEEK]
