"""The compiled loop that sends crews to calls. A post is one shift at one depot."""

import math
from typing import NamedTuple

import numpy as np

from georepair._jit import jit, jit_inline
from georepair._types import Bools, Floats, Ints
from georepair.model.queueing.calls import MINUTES_A_WEEK, Arrivals
from georepair.model.trip_kernels import delay_minutes, trip_minutes, trip_p_late
from georepair.model.trip_shape import HOURS_A_WEEK
from georepair.model.trip_times import TripTable

# The columns of `Counts.by_demand` and `by_probe`.
CALLS, LATE, WAITED, HELPED, MINUTES = range(5)
PROBES, FROM_AFAR, FROM_WAITING = range(3)
# Bin b of `Counts.responses` begins at (b / BINS_A_ROOT)² minutes.
RESPONSE_BINS, BINS_A_ROOT = 4096, 32.0
_NONE = -1


class Fleet(NamedTuple):
    """Demand j calls on the `post`s `start[j]:start[j + 1]`, best first, each by its `trip`.

    `own_trip`, `deadline` and `priority` are by demand. Post p has the crews
    `crew_start[p]:crew_start[p + 1]`, its `delay`, and `hours_to_duty[p, h]` from hour h of the
    week until it is on duty. Calls are tallied in the `counted` hours, and a probe of priority k
    has the `weight[k, h]`.
    """

    start: Ints
    post: Ints
    trip: Ints
    own_trip: Ints
    deadline: Floats
    priority: Ints
    trips: TripTable
    crew_start: Ints
    delay: Floats
    hours_to_duty: Ints
    counted: Bools
    weight: Floats
    always_free: bool


class Counts(NamedTuple):
    """Sums over the calls that count. `responses` is a histogram for each priority.

    For each post and hour of the week, `edges` holds the jobs that end in it less those that begin,
    and the same weighted by the minute of the hour. One more hour counts the weeks that jobs cross.
    """

    by_demand: Floats
    by_probe: Floats
    responses: Floats
    edges: Floats


class Answers(NamedTuple):
    """By call. One that nobody can reach is `late`, takes infinite `minutes`, and has no `trip`."""

    late: Bools
    minutes: Floats
    trip: Ints


class Queues(NamedTuple):
    """Each priority's waiting calls in order, from `head` to `length`. A probe's call is negated.

    A call that has been taken has no `demand`. A post has `seen` those before some point, and takes
    none of them. It looks again at its `wake`, which is finite whenever it could take any.
    """

    call: Ints
    demand: Ints
    head: Ints
    length: Ints
    seen: Ints
    wake: Floats


class State(NamedTuple):
    """A post's crews are in the order of their return, the first of which is `first_back`."""

    back: Floats
    first_back: Floats
    queues: Queues
    counts: Counts
    answers: Answers


def empty_counts(fleet: Fleet) -> Counts:
    demands, posts = len(fleet.deadline), len(fleet.delay)
    return Counts(
        np.zeros((demands, 5)),
        np.zeros((demands, 3)),
        np.zeros((len(fleet.weight), RESPONSE_BINS)),
        np.zeros((posts, HOURS_A_WEEK + 1, 2)),
    )


def dispatch(fleet: Fleet, calls: Arrivals, probes: Ints) -> tuple[Answers, Counts]:
    """Play the calls, with all crews at their depots to begin with.

    Before each call, the next demand in `probes` is asked how much likelier to be late a call of
    its own would be than with its own depot free. A probe queues like a call, but holds no crew.
    That averages chances in place of drawing them, even for a site that hardly ever fails.
    """
    size, posts, priorities = len(calls.minute), len(fleet.delay), len(fleet.weight)
    queues = Queues(
        call=np.empty((priorities, 2 * size), np.int64),
        demand=np.empty((priorities, 2 * size), np.int64),
        head=np.zeros(priorities, np.int64),
        length=np.zeros(priorities, np.int64),
        seen=np.zeros((posts, priorities), np.int64),
        wake=np.full(posts, np.inf),
    )
    answers = Answers(np.ones(size, bool), np.full(size, np.inf), np.full(size, _NONE))
    counts = empty_counts(fleet)
    state = State(np.zeros(fleet.crew_start[-1]), np.zeros(posts), queues, counts, answers)
    _play(fleet, calls, probes, state)
    return answers, counts


@jit
def _play(fleet: Fleet, calls: Arrivals, probes: Ints, state: State) -> None:
    wake, turn = np.inf, 0
    for call in range(len(calls.minute)):
        now, hour = calls.minute[call], calls.hour[call]
        if wake <= now:
            wake = _serve_queues(fleet, calls, state, now)
        demand = probes[turn] if len(probes) else _NONE
        turn = turn + 1 if turn + 1 < len(probes) else 0
        # A more urgent call would overtake the probe, and it comes at no chance moment.
        if demand != _NONE and fleet.priority[demand] <= fleet.priority[calls.demand[call]]:
            state.counts.by_probe[demand, PROBES] += fleet.weight[fleet.priority[demand], hour]
            choice = _first_free(fleet, state, demand, now, hour)
            if choice == _NONE:
                wake = min(wake, _enqueue(fleet, state, ~call, demand, now))
            elif fleet.trip[choice] != fleet.own_trip[demand] or fleet.delay[fleet.post[choice]]:
                _probe(fleet, calls, state, call, demand, choice, 0.0)
        demand = calls.demand[call]
        choice = _first_free(fleet, state, demand, now, hour)
        if choice == _NONE:
            wake = min(wake, _enqueue(fleet, state, call, demand, now))
        else:
            _send(fleet, calls, state, call, choice, now)
        if fleet.counted[hour]:
            state.counts.by_demand[demand, CALLS] += 1
            state.counts.by_demand[demand, LATE] += fleet.own_trip[demand] == _NONE
    _serve_queues(fleet, calls, state, np.inf)


@jit_inline
def _first_free(fleet: Fleet, state: State, demand: int, now: float, hour: int) -> int:
    for choice in range(fleet.start[demand], fleet.start[demand + 1]):
        post = fleet.post[choice]
        if state.first_back[post] <= now and not fleet.hours_to_duty[post, hour]:
            return choice
    return _NONE


@jit_inline
def _enqueue(fleet: Fleet, state: State, call: int, demand: int, now: float) -> float:
    """Return the first moment at which a crew could take it."""
    queues, priority, soonest = state.queues, fleet.priority[demand], np.inf
    for choice in range(fleet.start[demand], fleet.start[demand + 1]):
        post = fleet.post[choice]
        if queues.wake[post] == np.inf:
            queues.wake[post] = _next_free(fleet, state, post, now)
        soonest = min(soonest, queues.wake[post])
    if soonest < np.inf:
        queues.call[priority, queues.length[priority]] = call
        queues.demand[priority, queues.length[priority]] = demand
        queues.length[priority] += 1
    return soonest


@jit
def _serve_queues(fleet: Fleet, calls: Arrivals, state: State, until: float) -> float:
    """Crews that come free or on duty take waiting calls. Return when the next one will look."""
    queues = state.queues
    while len(queues.wake):
        post = 0
        for other in range(len(queues.wake)):
            post = other if queues.wake[other] < queues.wake[post] else post
        now = queues.wake[post]
        if now > until or now == np.inf:
            return now
        call, demand = _take_most_urgent(fleet, queues, post)
        if demand == _NONE:
            queues.wake[post] = np.inf
            continue
        choice = fleet.start[demand]
        while queues.wake[fleet.post[choice]] > now:  # a whole shift comes on duty at once
            choice += 1
        if call < 0:
            _probe(fleet, calls, state, ~call, demand, choice, now - calls.minute[~call])
        else:
            _send(fleet, calls, state, call, choice, now)
    return np.inf


@jit_inline
def _take_most_urgent(fleet: Fleet, queues: Queues, post: int) -> tuple[int, int]:
    """The call and its demand: the oldest of the most urgent that the post serves."""
    for priority in range(len(queues.head)):
        end = queues.length[priority]
        while queues.head[priority] < end and queues.demand[priority, queues.head[priority]] < 0:
            queues.head[priority] += 1
        for place in range(max(queues.seen[post, priority], queues.head[priority]), end):
            queues.seen[post, priority] = place + 1
            demand = queues.demand[priority, place]
            if demand == _NONE:
                continue
            for choice in range(fleet.start[demand], fleet.start[demand + 1]):
                if fleet.post[choice] == post:
                    queues.demand[priority, place] = _NONE
                    return queues.call[priority, place], demand
    return 0, _NONE


@jit_inline
def _send(fleet: Fleet, calls: Arrivals, state: State, call: int, choice: int, now: float) -> None:
    demand, trip, post = calls.demand[call], fleet.trip[choice], fleet.post[choice]
    wait, priority = now - calls.minute[call], fleet.priority[demand]
    drive = trip_minutes(fleet.trips, trip, _traffic(fleet, calls, trip, call), calls.score[call])
    delay = delay_minutes(fleet.trips, trip, calls.delay_score, call) + fleet.delay[post]
    late, minutes = drive > fleet.deadline[demand] - delay - wait, wait + delay + drive
    answers, counts = state.answers, state.counts
    answers.late[call], answers.minutes[call], answers.trip[call] = late, minutes, trip
    if fleet.counted[calls.hour[call]]:
        counts.by_demand[demand, LATE] += late
        counts.by_demand[demand, WAITED] += wait > 0
        counts.by_demand[demand, HELPED] += trip != fleet.own_trip[demand]
        counts.by_demand[demand, MINUTES] += minutes
        root = min(math.sqrt(max(minutes, 0.0)) * BINS_A_ROOT, RESPONSE_BINS - 1.0)
        counts.responses[priority, int(root)] += 1
    if fleet.always_free:
        return
    _hold(fleet, state, post, now, now + delay + 2 * drive + calls.repair[call])
    for _ in range(calls.further_crews[call] if len(calls.further_crews) else 0):
        choice = _first_free(fleet, state, demand, now, _week_and_hour(now)[1])
        if choice != _NONE:
            _hold(fleet, state, fleet.post[choice], now, now + calls.further_minutes[call])


@jit_inline
def _probe(
    fleet: Fleet, calls: Arrivals, state: State, call: int, demand: int, choice: int, wait: float
) -> None:
    trips, trip = fleet.trips, fleet.trip[choice]
    hour = _traffic(fleet, calls, trip, call)
    weight = fleet.weight[fleet.priority[demand], calls.hour[call]]
    allowed = fleet.deadline[demand] - delay_minutes(trips, trip, calls.delay_score, call)
    if_free = trip_p_late(trips, fleet.own_trip[demand], hour, allowed)
    allowed -= fleet.delay[fleet.post[choice]]
    unhindered = trip_p_late(trips, trip, hour, allowed)
    state.counts.by_probe[demand, FROM_AFAR] += weight * (unhindered - if_free)
    if wait > 0:
        hindered = trip_p_late(trips, trip, hour, allowed - wait)
        state.counts.by_probe[demand, FROM_WAITING] += weight * (hindered - unhindered)


@jit_inline
def _hold(fleet: Fleet, state: State, post: int, now: float, until: float) -> None:
    """Book the post's first crew."""
    crew, end = fleet.crew_start[post], fleet.crew_start[post + 1]
    while crew + 1 < end and state.back[crew + 1] < until:
        state.back[crew] = state.back[crew + 1]
        crew += 1
    state.back[crew] = until
    state.first_back[post] = state.back[fleet.crew_start[post]]
    if state.queues.wake[post] < np.inf:
        state.queues.wake[post] = _next_free(fleet, state, post, now)
    _mark_edge(state.counts.edges, post, now, -1.0)
    _mark_edge(state.counts.edges, post, until, 1.0)


@jit_inline
def _mark_edge(edges: Floats, post: int, minute: float, sign: float) -> None:
    week, hour = _week_and_hour(minute)
    edges[post, hour, 0] += sign
    edges[post, hour, 1] += sign * (minute - week * MINUTES_A_WEEK - 60 * hour)
    edges[post, HOURS_A_WEEK, 0] += sign * week


@jit_inline
def _next_free(fleet: Fleet, state: State, post: int, now: float) -> float:
    """When the post next has a crew that is both back and on duty."""
    back = max(state.first_back[post], now)
    week, hour = _week_and_hour(back)
    hours = fleet.hours_to_duty[post, hour]
    return max(week * MINUTES_A_WEEK + 60.0 * (hour + hours), back) if hours else back


@jit_inline
def _week_and_hour(minute: float) -> tuple[float, int]:
    week = np.floor(minute / MINUTES_A_WEEK)
    # Held in range, since an absurd repair time leaves no digits for the hour.
    return week, int(max(0.0, min((minute - week * MINUTES_A_WEEK) / 60, HOURS_A_WEEK - 1.0)))


@jit_inline
def _traffic(fleet: Fleet, calls: Arrivals, trip: int, call: int) -> int:
    """The hour of the week whose traffic the trip meets."""
    return calls.traffic_hour[fleet.trips.kind[trip] if len(calls.traffic_hour) > 1 else 0, call]
