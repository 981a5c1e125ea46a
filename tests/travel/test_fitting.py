from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

from georepair.travel.checks import share_interval, tail_checks
from georepair.travel.conditions import Conditions
from georepair.travel.fitting.doubt import DRIFT_FLOOR, SEASON_FLOOR
from georepair.travel.fitting.fit import fit_traffic
from georepair.travel.fitting.sample import Sample
from georepair.travel.traffic import Traffic

A_MONDAY = 19_723  # 1 January 2024


def trips(slowdown, sigma=0.25, size=6000, days=28, noise=None, seed=1):
    """`slowdown` is the mean ratio: a figure, or a function of the minutes, hour and day."""
    random = np.random.default_rng(seed)
    routed, hour = random.lognormal(np.log(6), 0.6, size), random.uniform(0, 24, size)
    day = random.integers(0, days, size)
    mean, spread = (f(routed, hour, day) if callable(f) else f for f in (slowdown, sigma))
    luck = random.normal(size=size) if noise is None else noise(random, size)
    minutes = routed * mean * np.exp(spread * luck - spread**2 / 2)
    return Sample.of(routed, minutes, hour, A_MONDAY + day + 0.0, seed=0)


def times(traffic, routed=6.0, hours=None):
    return Conditions(traffic=traffic, hours=hours).apply(np.atleast_1d(routed))


@pytest.mark.parametrize("size", [40, 300, 6000])
def test_plain_traffic_gets_no_finer_terms(size):
    traffic, _ = fit_traffic(trips(2.5, np.log(1.16) ** 0.5, size))
    error = 1.5 / size**0.5
    assert (traffic.slowdown, traffic.cv) == pytest.approx((2.5, 0.4), rel=error)
    assert (times(traffic).mean[0], times(traffic).cv[0]) == pytest.approx((15, 0.4), rel=2 * error)
    assert (len(traffic.levels), traffic.by_length) == (1, None)
    assert traffic.shape.is_lognormal


def test_trips_with_no_spread_at_all_are_fitted():
    traffic, _ = fit_traffic(trips(2, 0.0, 600))
    assert times(traffic).quantile([0.01, 0.999]) == pytest.approx(12, rel=0.01)


def test_a_rush_hour_on_weekdays_alone_is_found():
    traffic, _ = fit_traffic(
        trips(lambda _, hour, day: np.where((hour >= 8) & (hour < 19) & (day % 7 < 5), 3, 1.5))
    )
    for hours, mean in {"mon-fri 9-18": 18, "sat-sun 9-18": 9, "22-6": 9}.items():
        assert times(traffic, hours=hours).mean == pytest.approx(mean, rel=0.04)
    assert traffic.by_length is None


def test_the_weather_of_single_days_is_not_taken_for_a_weekly_pattern():
    weather = np.random.default_rng(0).lognormal(0, 0.15, 21)
    traffic, _ = fit_traffic(trips(lambda *at: 2 * weather[at[2]], days=21))
    assert np.ptp(traffic.shape.shift) == 0


def test_short_trips_that_are_slower_and_wilder_are_found():
    sample = trips(lambda routed, *_: 3 * routed**-0.2, lambda routed, *_: 0.5 * routed**-0.3)
    routed = np.array([2.0, 15.0])
    fitted = times(fit_traffic(sample)[0], routed)
    assert fitted.mean == pytest.approx(3 * routed**0.8, rel=0.03)
    assert fitted.cv == pytest.approx(np.sqrt(np.expm1((0.5 * routed**-0.3) ** 2)), rel=0.06)


def test_a_heavy_tail_is_taken_from_the_data():
    sample = trips(2, 0.2, 20_000, noise=lambda random, size: random.laplace(size=size))
    traffic, scores = fit_traffic(sample)
    shares = np.array([0.95, 0.99, 0.999])
    truth = 12 * np.exp(-0.2 * np.log(2 * (1 - shares)) - 0.02)
    assert times(traffic).quantile(shares) == pytest.approx(truth, rel=0.07)
    assert not any(check.too_thin for check in tail_checks(norm.sf(scores), sample.block).values())


def test_lateness_rises_with_the_routed_minutes():
    sample = trips(lambda routed, *_: 3 * routed**-0.1, lambda routed, *_: 0.5 * routed**-0.3)
    fitted = times(fit_traffic(sample)[0], np.geomspace(0.01, 200, 5000))
    for allowed in (5, 15, 30, 60):
        assert np.diff(fitted.p_late(allowed)).min() > -1e-9


def test_doubt_falls_as_the_log_grows_but_keeps_its_floor():
    week, month, year = (
        fit_traffic(trips(2, size=size, days=days))[0].doubt
        for size, days in ((300, 7), (3000, 30), (8000, 365))
    )
    assert week.total > month.total > year.total > DRIFT_FLOOR
    assert month.seasons == pytest.approx(SEASON_FLOOR * (11 / 12) ** 0.5, rel=0.02)
    assert year.seasons < 0.01


def test_a_log_that_drifts_more_than_the_floor_raises_it():
    sample = trips(lambda *at: np.where(at[2] < 365, 2, 2.4), days=730)
    assert fit_traffic(sample)[0].doubt.drift == pytest.approx(np.log(1.2) / 2**0.5, rel=0.2)


def test_an_interval_is_wider_where_whole_days_are_late_together():
    late = np.arange(1000) < 100
    assert share_interval(late, np.arange(1000)) == pytest.approx((0.0821, 0.1203), abs=1e-4)
    assert share_interval(late, np.arange(1000) // 50)[1] > 0.3


def with_odd_trips(sample, share, slowdown):
    """The same trips, with some given routes of about half an hour."""
    odd = np.arange(len(sample)) < share * len(sample)
    routed = np.where(odd, 25 + sample.routed, sample.routed)
    minutes = np.where(odd, slowdown * routed * sample.minutes / sample.routed / 2, sample.minutes)
    return replace(sample, routed=routed, minutes=minutes)


@pytest.mark.parametrize(
    ("size", "share", "starts_assumed"),
    [(150, 0.05, False), (1500, 0.03, False), (8000, 0.06, True)],
)
def test_odd_long_trips_do_not_make_far_ones_look_quick(size, share, starts_assumed):
    sample = with_odd_trips(trips(2, size=size), share, slowdown=0.6)
    traffic, _ = fit_traffic(sample, starts_assumed=starts_assumed)
    routed = np.array([6.0, 30.0, 60.0])
    assert times(traffic, routed).mean == pytest.approx(2 * routed, rel=0.05)


def test_long_trips_that_are_slower_are_heeded():
    traffic, _ = fit_traffic(with_odd_trips(trips(2, size=1500), 0.05, slowdown=4))
    assert times(traffic, 30).mean > 2.4 * 30


def test_a_fit_says_what_share_of_other_trips_is_beyond_its_lengths():
    sample = trips(2, size=1000)
    traffic, _ = fit_traffic(sample)
    longest = np.sort(sample.routed)[899]
    assert traffic.longest_seen == pytest.approx(longest, rel=0.01)
    routed = np.array([1, longest - 1, longest + 1, np.inf])
    assert traffic.share_beyond(routed, np.array([4.0, 3, 2, 1])) == pytest.approx(0.3)
    assert Traffic(slowdown=2, cv=0.3).share_beyond(routed, np.ones(4)) is None


@pytest.mark.parametrize("share", [0.001, 0.03, 0.1])
def test_trips_that_take_no_time_are_mixed_in_and_the_slow_ones_stay(share):
    sample, routed = trips(2, size=600), np.array([10.0])
    plain, mixed = (times(fit_traffic(sample, quick_share=q)[0], routed) for q in (0, share))
    for minutes in (18, 25, 40):
        assert mixed.p_late(minutes) == pytest.approx((1 - share) * plain.p_late(minutes), rel=0.01)
    assert 1 - mixed.p_late(7) >= share / 2
