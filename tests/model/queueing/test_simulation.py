from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from georepair.model.failures import FailurePattern
from georepair.model.queueing import dispatch
from georepair.model.queueing.calls import Arrivals, Lottery, Workload
from georepair.model.queueing.fleet import Fleet
from georepair.model.queueing.simulation import NO_PROBES, play, player
from georepair.model.queueing.verdict import Evidence
from georepair.model.service import Service
from georepair.model.trip_times import TripTimes
from tests import crew_oracle as oracle
from tests.crew_oracle import MINUTES_A_YEAR


def fleet_of(minutes, crews, deadline, cv=0.0, delay=0.0, rule="nearest"):
    minutes = np.array(minutes, dtype=float).T
    site, depot = np.nonzero(np.isfinite(minutes))
    order = np.lexsort((minutes[site, depot], site))
    times = TripTimes.lognormal(minutes[site, depot][order], cv)
    return Fleet(
        site_start=np.searchsorted(site, np.arange(len(minutes) + 1)),
        depot=depot[order],
        times=times,
        p_late=times.p_late(deadline - delay),
        allowed=np.full(len(minutes), deadline - delay),
        delay=delay,
        crews=np.array(crews),
        dispatch=rule,
    )


def late_of(fleet, calls):
    minute, site, repair = (np.array([call[k] for call in calls], dtype=float) for k in range(3))
    arrivals = Arrivals(minute, site.astype(int), np.zeros((1, len(site)), int), 0 * minute, repair)
    return player(fleet)(arrivals, NO_PROBES)


def played(fleet, rate, repair, years, service=None, **more):
    service = service or Service()
    workload = Workload(rate=np.array(rate, float), repair_minutes=np.array(repair, float), **more)
    (tally,) = play([fleet], workload, service, years, [1])
    return Evidence(fleet, tally, workload.rate, np.full(len(rate), 0.95), service)


def test_a_log_played_by_hand():
    fleet = fleet_of([[5, 20], [28, 10]], [1, 1], deadline=30, delay=3)
    calls = [
        (0, 0, 60),  # depot 0 arrives at 8, and is back at 73
        (10, 0, 30),  # depot 1 helps, takes 31 minutes, and is back at 99
        (68, 1, 0),  # waits 5 for depot 0, takes 28 in all; back at 116
        (70, 1, 0),  # waits 29 for depot 1, the next one back
        (116, 0, 0),  # depot 0 is back this very minute
    ]
    late, counts = late_of(fleet, calls)
    assert late.tolist() == [False, True, False, True, False]
    assert counts.by_site[:, dispatch.WAITED].tolist() == [0, 2]
    assert counts.by_site[:, dispatch.HELPED].tolist() == [1, 1]
    assert counts.by_depot[:, dispatch.MINUTES_AWAY].tolist() == [73 + 43 + 13, 89 + 23]
    alone = late_of(replace(fleet, dispatch="own"), calls)[1]
    assert alone.by_depot[:, dispatch.MINUTES_AWAY].tolist() == [73 + 43 + 13, 23 + 23]
    assert alone.by_site[:, dispatch.WAITED].tolist() == [1, 1]


@given(st.integers(0, 10**6), st.sampled_from(["nearest", "own"]))
def test_each_call_fares_as_in_a_plain_event_simulation(seed, rule):
    random = np.random.default_rng(seed)
    minutes = random.uniform(0, 35, (4, 5))
    minutes[random.random(minutes.shape) < 0.2] = np.inf
    crews = [1, *random.integers(0, 4, 3)]
    times = np.sort(random.uniform(0, 3000, 100))
    calls = [(time, random.integers(5), random.uniform(0, 200), 1) for time in times]
    expected = oracle.by_events(calls, minutes, crews, 30, 2, rule)
    assert (late_of(fleet_of(minutes, crews, 30, 0, 2, rule), calls)[0] == expected).all()


def test_chances_and_their_errors_agree_with_a_plain_event_simulation():
    minutes, crews, rate = [[5, 15, 25], [22, 12, 4]], [2, 1], [1500, 500, 1000]
    calls = oracle.poisson_calls(rate, 30, 100, 0.4, np.random.default_rng(0))
    late, site = oracle.by_events(calls, minutes, crews, 30), np.array([c[1] for c in calls])
    seen = played(fleet_of(minutes, crews, 30, cv=0.4), [*rate], [100], 200)
    assert seen.p_late == pytest.approx(np.bincount(site, late) / np.bincount(site), rel=0.1)
    drawn = seen.tally.late_by_year
    assert seen.expected_late == pytest.approx(drawn.mean(), abs=3 * stats.sem(drawn))
    assert 0.3 < seen.errors[-1] / stats.sem(drawn) < 1.2


@pytest.mark.parametrize(("crews", "load"), [(1, 0.4), (3, 2.0), (8, 5.5)])
def test_pooled_crews_wait_as_erlang_says(crews, load):
    repairs = stats.expon(scale=100).ppf((np.arange(2000) + 0.5) / 2000)
    rate = load * MINUTES_A_YEAR / repairs.mean()
    spread_out = fleet_of([[0]] * crews, [1] * crews, deadline=20)
    seen = played(spread_out, [rate], repairs, round(6e5 / rate))
    waits = oracle.erlang_c(crews, load)
    calls, late, waited, _ = seen.tally.by_site[0]
    assert waited / calls == pytest.approx(waits, rel=0.04)
    too_long = waits * np.exp(-(crews - load) * 20 / 100)
    assert (late / calls, seen.p_late[0]) == pytest.approx((too_long, too_long), rel=0.05)
    assert seen.tally.busy_share(spread_out.crews).sum() == pytest.approx(load, rel=0.01)


def test_a_site_that_never_fails_still_gets_its_chance():
    seen = played(fleet_of([[0, 0]], [1], deadline=1e-6), [1000, 0], [100], 100)
    assert seen.p_late[1] == pytest.approx(1000 * 100 / MINUTES_A_YEAR, rel=0.03)


def test_calls_follow_the_hours_and_the_bunching():
    shares = np.zeros(168)
    shares[[0, 8, 9, 60, 167]] = [0.1, 0.4, 0.2, 0.2, 0.1]
    pattern = FailurePattern(hour_shares=tuple(shares), day_cv=0.8, drift_cv=0.1)
    workload = Workload(rate=np.array([300.0, 0, 100]), repair_minutes=np.ones(1), pattern=pattern)
    calls = workload.draw(1000, np.random.default_rng(0))
    assert (np.diff(calls.minute) >= 0).all()
    assert (calls.hour == calls.minute // 60 % 168).all()
    assert np.bincount(calls.hour[0]) / len(calls.site) == pytest.approx(shares, abs=0.005)
    assert np.bincount(calls.site) / 1000 == pytest.approx([300, 0, 100], rel=0.015)
    day = (calls.minute // 1440).astype(int)
    mondays = np.bincount(day)[::7]
    square = (1 + 0.8**2) * (1 + 0.1**2) - 1
    assert mondays.var() == pytest.approx(mondays.mean() + square * mondays.mean() ** 2, rel=0.05)
    years = np.bincount(day // 365)
    assert years.var() == pytest.approx(400 + (400 * pattern.year_cv) ** 2, rel=0.15)


def test_the_years_doubt_is_counted_once():
    pattern, service = FailurePattern(drift_cv=0.3), Service(max_late=8, year_cv=0.5)
    free = replace(fleet_of([[40]], [1], deadline=30), always_free=True)
    seen = played(free, [5], [0], 40_000, service, pattern=pattern)
    assert seen.chance == pytest.approx(stats.nbinom(4, 4 / 9).cdf(8), abs=0.008)


@given(st.lists(st.floats(0, 100), min_size=1, max_size=8).filter(lambda w: sum(w) > 0.1))
def test_a_lottery_draws_by_weight(weights):
    drawn = Lottery(np.array(weights)).draw(20_000, np.random.default_rng(0))
    shares = np.bincount(drawn, minlength=len(weights)) / len(drawn)
    assert shares == pytest.approx(np.array(weights) / sum(weights), abs=0.015)
    assert not shares[np.array(weights) == 0].any()
