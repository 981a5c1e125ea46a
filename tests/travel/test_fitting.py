import numpy as np
import pytest

from georepair.travel.conditions import Conditions
from georepair.travel.fitting import Sample, fit_traffic, is_plausible
from tests.travel.test_traffic import period_level


def trips(slowdown, sigma, size=6000):
    """`slowdown` is the mean ratio. Both are functions of the routed minutes and the hour."""
    random = np.random.default_rng(1)
    routed, hour = random.lognormal(np.log(6), 0.6, size), random.integers(0, 24, size)
    spread = sigma(routed, hour) * np.ones(size)
    centre = np.log(slowdown(routed, hour)) - spread**2 / 2
    return Sample(routed, random.normal(centre, spread), hour)


def test_plain_traffic_gets_no_finer_terms():
    traffic, scores = fit_traffic(trips(lambda *_: 2.5, lambda *_: np.log(1.16) ** 0.5), seed=0)
    assert (traffic.slowdown, traffic.cv) == pytest.approx((2.5, 0.4), rel=0.02)
    assert (len(traffic.levels), traffic.by_length) == (1, None)
    assert (scores > 1.645).mean() == pytest.approx(0.05, abs=0.008)


def test_rush_hour_is_found():
    sample = trips(lambda _, hour: np.where((hour >= 8) & (hour < 19), 3, 1.5), lambda *_: 0.2)
    traffic, _ = fit_traffic(sample, seed=0)
    assert period_level(traffic, "8-19").slowdown == pytest.approx(3, rel=0.03)
    assert period_level(traffic, "22-6").slowdown == pytest.approx(1.5, rel=0.03)
    assert traffic.by_length is None


def test_short_trips_that_are_slower_and_wilder_are_found():
    sample = trips(lambda routed, _: 3 * routed**-0.2, lambda routed, _: 0.5 * routed**-0.3)
    routed = np.array([2.0, 15.0])
    times = Conditions(traffic=fit_traffic(sample, seed=0)[0]).apply(routed)
    assert times.mean == pytest.approx(3 * routed**0.8, rel=0.03)
    assert times.cv == pytest.approx(np.sqrt(np.expm1((0.5 * routed**-0.3) ** 2)), rel=0.06)


def test_junk_goes_and_the_real_tail_stays():
    real = np.random.default_rng(0).normal(0.7, 0.4, 5000)
    kept = is_plausible(np.concatenate([real, np.full(400, 6.0), np.full(100, -4.0)]))
    assert kept[:5000].all()
    assert not kept[5000:].any()
