from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from georepair.model.delay import Delay
from georepair.model.deployment import Deployment
from georepair.model.failures import FailurePattern
from georepair.model.judge import Judge
from georepair.model.lateness import Effort
from georepair.model.operation import Operation
from georepair.model.queueing import dispatch, estimators
from georepair.model.queueing.calls import AliasSampler, Arrivals, Workload
from georepair.model.queueing.fleet import fleet_of
from georepair.model.queueing.simulation import NO_PROBES
from georepair.model.ranking import Ranking
from georepair.model.service import Service
from georepair.model.terms import CrewTerms, Priority, Shift
from georepair.model.trip_times import TripTimes
from tests import crew_oracle as oracle
from tests.crew_oracle import MINUTES_A_YEAR


def operation_of(rate, deadline=30, repair=(0,), delay=0.0, rule="nearest", **more):
    priority = Priority(repair_minutes=tuple(repair), delay=Delay(delay), max_late=8)
    fields = {
        "priorities": (priority,),
        "crews": CrewTerms(dispatch=rule),
        "service": Service(),
    } | more
    return Operation(
        site_rate=np.array(rate, float),
        site_deadline=np.full(len(rate), float(deadline)),
        site_on_time=np.full(len(rate), 0.95),
        cost=np.ones(9),
        capacity=np.full(9, np.inf),
        shapes=(None,) * len(fields["priorities"]),
        **fields,
    )


def ranking_of(operation, minutes, cv=0.0):
    minutes = np.tile(np.array(minutes, dtype=float), len(operation.priorities))
    depot, demand = np.nonzero(np.isfinite(minutes))
    times = TripTimes.lognormal(minutes[depot, demand], cv)
    times = replace(times, delay=operation.priorities[0].delay)
    return Ranking.of(depot, demand, times.mean, times, operation.deadline)


def deployment_of(crews):
    return Deployment(np.arange(len(crews)), np.array(crews).reshape(len(crews), -1))


def answered(operation, minutes, crews, calls, further=((), ())):
    """A call is (time, site, repair), and its priority where there are several."""
    minute, site, repair, priority = np.array([(*call, 0)[:4] for call in calls], float).T.copy()
    demand = site + operation.n_sites * priority * (len(operation.priorities) > 1)
    hour = (minute // 60 % 168).astype(int)
    more = np.empty(0), np.array(further[0], int), np.array(further[1], float)
    arrivals = Arrivals(minute, hour, demand.astype(int), hour[None], 0 * minute, repair, *more)
    fleet = fleet_of(Workload(operation), ranking_of(operation, minutes), deployment_of(crews))
    return dispatch.dispatch(fleet, arrivals, NO_PROBES)


def played(operation, minutes, crews, years, cv=0.0):
    deployment = deployment_of(crews) if operation.crews else Deployment(np.arange(len(minutes)))
    judge = Judge(operation, ranking_of(operation, minutes, cv), seed=1)
    return judge.assess(deployment, Effort("years", years=years)).lateness


def minutes_away(counts):
    return (counts.edges[:, :, 0] @ (60 * np.arange(169)) + counts.edges[:, :, 1].sum(1)).tolist()


def daily(start, end):
    return tuple((24 * day + hour) % 168 for day in range(7) for hour in range(start, end))


def test_a_log_played_by_hand():
    minutes, operation = [[5, 20], [28, 10]], operation_of([1, 1], delay=3)
    calls = [
        (0, 0, 60),  # depot 0 arrives at 8, and is back at 73
        (10, 0, 30),  # depot 1 helps, takes 31 minutes, and is back at 99
        (68, 1, 0),  # waits 5 for depot 0, takes 28 in all; back at 116
        (70, 1, 0),  # waits 29 for depot 1, the next one back
        (116, 0, 0),  # depot 0 is back this very minute
    ]
    answers, counts = answered(operation, minutes, [1, 1], calls)
    assert answers.late.tolist() == [False, True, False, True, False]
    assert counts.by_demand[:, dispatch.WAITED].tolist() == [0, 2]
    assert counts.by_demand[:, dispatch.HELPED].tolist() == [1, 1]
    assert minutes_away(counts) == [73 + 43 + 13, 89 + 23]
    alone = answered(operation_of([1, 1], delay=3, rule="own"), minutes, [1, 1], calls)[1]
    assert minutes_away(alone) == [73 + 43 + 13, 23 + 23]
    assert alone.by_demand[:, dispatch.WAITED].tolist() == [1, 1]


def test_a_log_played_by_hand_across_a_change_of_shift():
    shifts = (
        Shift(name="day", on_duty=daily(6, 14)),
        Shift(name="late", on_duty=daily(14, 22), delay=15),
    )
    priorities = Priority(name="urgent", share=0.5), Priority(name="other", share=0.5)
    operation = operation_of([1], crews=CrewTerms(shifts=shifts), priorities=priorities)
    calls = [
        (300, 0, 40, 1),  # 5:00: nobody is on duty, and an urgent call overtakes it
        (330, 0, 40, 0),  # the day crew leaves at 6:00, is back at 7:00, and then takes the first
        (830, 0, 100, 1),  # 13:50: the day crew goes, and works on until 15:50
        (835, 0, 10, 1),  # waits 5 for the late crew, which takes 15 more to leave; back at 14:45
        (880, 0, 200, 0),  # waits 5 for it again; back at 18:40
        (960, 0, 0, 0),  # 16:00: the day crew is back but off duty, so this waits until 18:40
    ]
    answers, _ = answered(operation, [[10]], [[1, 1]], calls)
    assert answers.minutes.tolist() == [130, 40, 10, 30, 30, 185]


def test_further_crews_are_held_as_far_as_any_are_free():
    calls = [(0, 0, 0), (15, 0, 0), (16, 0, 0)]
    answers, _ = answered(operation_of([1]), [[5], [8]], [1, 1], calls, ([3, 0, 0], [50, 0, 0]))
    # The second depot is held until 50, so the third call waits for the first, back at 25.
    assert answers.minutes.tolist() == [5, 5, 14]


@given(st.integers(0, 10**6), st.sampled_from(["nearest", "own"]))
def test_shifts_and_priorities_fare_as_in_a_plain_event_simulation(seed, rule):
    random = np.random.default_rng(seed)
    minutes, crews = random.uniform(0, 35, (3, 4)), random.integers(0, 3, (3, 3))
    crews[0, 0] = 1
    starts, delays = random.integers(24, size=3), random.choice([0, 7.3, 16.1], 3, replace=False)
    hours = [daily(start, start + random.integers(2, 16)) for start in starts]
    shifts = tuple(Shift(name="a", on_duty=h, delay=d) for h, d in zip(hours, delays, strict=True))
    priorities = tuple(Priority(name=name, share=1 / 3) for name in "abc")
    operation = operation_of(
        [1] * 4, crews=CrewTerms(shifts=shifts, dispatch=rule), priorities=priorities
    )
    times = np.sort(random.uniform(8000, 13000, 80))
    calls = [(t, random.integers(4), random.uniform(0, 200), random.integers(3)) for t in times]
    expected = oracle.by_events_in_shifts(
        calls, minutes, crews, [*zip(hours, delays, strict=True)], rule
    )
    assert answered(operation, minutes, crews, calls)[0].minutes == pytest.approx(expected)


def test_one_crew_keeps_priorities_waiting_as_cobham_says():
    shares, repairs, rate = np.array([0.2, 0.3, 0.5]), np.array([30, 90, 60]), 5000
    priorities = tuple(
        Priority(name=str(share), share=share, repair_minutes=(repair,))
        for share, repair in zip(shares, repairs, strict=True)
    )
    seen = played(operation_of([rate], priorities=priorities), [[0]], [1], 200).played
    pace = shares * rate / MINUTES_A_YEAR
    load = np.append(0, np.cumsum(pace * repairs))
    waits = pace @ repairs**2 / 2 / ((1 - load[:-1]) * (1 - load[1:]))
    assert [seen.mean_response(k) for k in range(3)] == pytest.approx(waits, rel=0.02)
    # A probe must wait for the urgent calls that come after it, as a real call does.
    calls, late = seen.tally.counts.by_demand.T[:2]
    assert seen.p_late == pytest.approx(late / calls, rel=0.02)


@given(st.integers(0, 10**6), st.sampled_from(["nearest", "own"]))
def test_each_call_fares_as_in_a_plain_event_simulation(seed, rule):
    random = np.random.default_rng(seed)
    minutes = random.uniform(0, 35, (4, 5))
    minutes[random.random(minutes.shape) < 0.2] = np.inf
    crews = [1, *random.integers(0, 4, 3)]
    times = np.sort(random.uniform(0, 3000, 100))
    calls = [(time, random.integers(5), random.uniform(0, 200), 1) for time in times]
    expected = oracle.by_events(calls, minutes, crews, 30, 2, rule)
    assert (
        answered(operation_of([1] * 5, delay=2, rule=rule), minutes, crews, calls)[0].late
        == expected
    ).all()


def test_chances_and_their_errors_agree_with_a_plain_event_simulation():
    minutes, crews, rate = [[5, 15, 25], [22, 12, 4]], [2, 1], [1500, 500, 1000]
    calls = oracle.poisson_calls(rate, 30, 100, 0.4, np.random.default_rng(0))
    late, site = oracle.by_events(calls, minutes, crews, 30), np.array([c[1] for c in calls])
    seen = played(operation_of(rate, repair=[100]), minutes, crews, 200, cv=0.4).played
    assert seen.p_late == pytest.approx(np.bincount(site, late) / np.bincount(site), rel=0.1)
    drawn = seen.tally.late_by_year[:, 0]
    assert seen.expected[0] == pytest.approx(drawn.mean(), abs=3 * stats.sem(drawn))
    assert 0.3 < seen.errors[1][0] / stats.sem(drawn) < 1.2


@pytest.mark.parametrize(("crews", "load"), [(1, 0.4), (3, 2.0), (8, 5.5)])
def test_pooled_crews_wait_as_erlang_says(crews, load):
    repairs = stats.expon(scale=100).ppf((np.arange(2000) + 0.5) / 2000)
    rate = load * MINUTES_A_YEAR / repairs.mean()
    operation = operation_of([rate], deadline=20, repair=repairs)
    seen = played(operation, [[0]] * crews, [1] * crews, round(6e5 / rate)).played
    waits = oracle.erlang_c(crews, load)
    calls, late, waited, *_ = seen.tally.counts.by_demand[0]
    assert waited / calls == pytest.approx(waits, rel=0.04)
    too_long = waits * np.exp(-(crews - load) * 20 / 100)
    assert (late / calls, seen.p_late[0]) == pytest.approx((too_long, too_long), rel=0.05)
    assert seen.busy_share().sum() == pytest.approx(load, rel=0.01)


def test_a_site_that_never_fails_still_gets_its_chance():
    seen = played(operation_of([1000, 0], deadline=1e-6, repair=[100]), [[0, 0]], [1], 100)
    assert seen.p_late[1] == pytest.approx(1000 * 100 / MINUTES_A_YEAR, rel=0.03)


def test_calls_follow_the_hours_and_the_bunching():
    shares = np.zeros(168)
    shares[[0, 8, 9, 60, 167]] = [0.1, 0.4, 0.2, 0.2, 0.1]
    pattern = FailurePattern(hour_shares=tuple(shares), day_cv=0.8, drift_cv=0.1)
    workload = Workload(operation_of([300, 0, 100], pattern=pattern))
    calls = workload.draw(1000, np.random.default_rng(0))
    assert (np.diff(calls.minute) >= 0).all()
    assert (calls.hour == calls.minute // 60 % 168).all()
    assert np.bincount(calls.hour) / len(calls.demand) == pytest.approx(shares, abs=0.005)
    assert np.bincount(calls.demand) / 1000 == pytest.approx([300, 0, 100], rel=0.015)
    day = (calls.minute // 1440).astype(int)
    mondays = np.bincount(day)[::7]
    square = (1 + 0.8**2) * (1 + 0.1**2) - 1
    assert mondays.var() == pytest.approx(mondays.mean() + square * mondays.mean() ** 2, rel=0.05)
    years = np.bincount(day // 365)
    assert years.var() == pytest.approx(400 + (400 * pattern.year_cv) ** 2, rel=0.15)


def test_the_years_doubt_is_counted_once():
    pattern, service = FailurePattern(drift_cv=0.3), Service(max_late=8, year_cv=0.5)
    seen = played(
        operation_of([5], crews=None, service=service, pattern=pattern), [[40]], [1], 40_000
    )
    assert seen.chance == pytest.approx(stats.nbinom(4, 4 / 9).cdf(8), abs=0.008)


@given(st.lists(st.floats(0, 100), min_size=1, max_size=8).filter(lambda w: sum(w) > 0.1))
def test_the_alias_sampler_draws_by_weight(weights):
    drawn = AliasSampler(np.array(weights)).draw(20_000, np.random.default_rng(0))
    shares = np.bincount(drawn, minlength=len(weights)) / len(drawn)
    assert shares == pytest.approx(np.array(weights) / sum(weights), abs=0.015)
    assert not shares[np.array(weights) == 0].any()


@pytest.mark.parametrize("drift_cv", [0, 0.2])
def test_abridged_years_give_the_chance_that_counting_whole_ones_does(drift_cv, monkeypatch):
    pattern, minutes = FailurePattern(drift_cv=drift_cv, day_cv=0.2), [[5, 15], [18, 6]]
    service = Service(year_cv=pattern.year_cv, confidence=0.95)
    operation = operation_of([6000, 4000], repair=[30, 90], pattern=pattern, service=service)
    late = played(operation, minutes, [2, 2], 600, cv=0.3).played.tally.late_by_year
    limited = replace(operation.priorities[0], max_late=int(np.quantile(late, 0.95)))
    operation = replace(operation, priorities=(limited,))
    for name, calls in {"_MANY_CALLS": 1, "_MOST_CALLS": 1, "_MOST_ABRIDGED_CALLS": 2e6}.items():
        monkeypatch.setattr(estimators, name, calls)
    judge = Judge(operation, ranking_of(operation, minutes, 0.3), seed=2)
    lateness = judge.assess(deployment_of([2, 2])).lateness
    assert lateness.played.workload.days_played < 200
    assert lateness.chance == pytest.approx(0.95, abs=0.025)
    assert lateness.interval[0] < lateness.chance < lateness.interval[1]
