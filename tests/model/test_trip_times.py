import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from georepair.model.trip_kernels import trip_minutes, trip_p_late
from georepair.model.trip_shape import KNOTS, TripShape
from georepair.model.trip_times import TripTimes, log_sigma
from tests.oracle import chance_late


def p_late(mean, allowed, cv):
    times = TripTimes.lognormal([mean], cv)
    (chance,) = times.p_late(allowed)
    assert trip_p_late(times.table(), 0, 0, float(allowed)) == pytest.approx(chance, rel=1e-6)
    return chance


@pytest.mark.parametrize(("cv", "ratio"), [(0.1, 1.172), (0.2, 1.358), (0.3, 1.552), (0.5, 1.945)])
def test_the_95th_percentile_as_a_multiple_of_the_mean(cv, ratio):
    assert TripTimes.lognormal(1, cv).quantile(0.95) == pytest.approx(ratio, abs=5e-4)


@given(st.floats(0.01, 500), st.floats(0.01, 500), st.floats(0.01, 3))
def test_chance_of_lateness_equals_scipy_stats(mean, allowed, cv):
    assert p_late(mean, allowed, cv) == pytest.approx(chance_late(mean, allowed, cv), rel=1e-7)


@pytest.mark.parametrize(
    ("mean", "allowed", "cv", "chance"),
    [
        (0, 30, 0.3, 0),
        (np.inf, 30, 0.3, 1),
        (np.inf, 30, 0, 1),
        (30, 30, 0, 0),
        (30.000001, 30, 0, 1),
        (0, 0, 0.3, 0),
        (1, 0, 0.3, 1),
        (0, -1, 0.3, 1),
    ],
)
def test_limits(mean, allowed, cv, chance):
    assert p_late(mean, allowed, cv) == chance


def test_the_routed_time_is_the_mean_not_the_median():
    sigma = log_sigma(0.5)
    trips = np.random.default_rng(0).lognormal(np.log(20) - sigma**2 / 2, sigma, 400_000)
    assert (trips.mean(), trips.std()) == pytest.approx((20, 10), rel=0.01)
    assert p_late(20, 30, 0.5) == pytest.approx((trips > 30).mean(), rel=0.02)


def test_draws_have_the_mean_and_the_spread():
    trips = TripTimes.lognormal(np.full(200_000, 20), 0.5).sample(np.random.default_rng(0))
    assert (trips.mean(), trips.std()) == pytest.approx((20, 10), rel=0.01)
    table = TripTimes.lognormal([1], 0.5).table()
    assert trip_minutes(table, 0, 7, 1.644854) == pytest.approx(1.945, abs=5e-4)


def rush_hour_shape():
    """Slow and erratic from 8 to 19, with a heavy tail, and no trips on Sundays."""
    by_day = (np.arange(168) % 24 >= 8) & (np.arange(168) % 24 < 19)
    return TripShape(
        shift=tuple(np.where(by_day, 0.9, 0.3)),
        widening=tuple(np.where(by_day, 0.3, 0.2)),
        weight=tuple(np.where(by_day, 3.0, 1.0) * (np.arange(168) < 144)),
        residual=tuple(KNOTS + 0.1 * np.maximum(KNOTS - 1, 0) ** 2),
    )


@given(st.floats(1, 20), st.floats(0.4, 2.5), st.floats(5, 60))
def test_the_mixture_is_the_weighted_sum_of_its_hours(median, spread, allowed):
    shape = rush_hour_shape()
    times = TripTimes.shaped(np.array([median]), np.array([spread]), shape)
    by_hour = [trip_p_late(times.table(), 0, hour, allowed) for hour in range(168)]
    assert times.p_late(allowed, np.arange(168)) == pytest.approx(by_hour, rel=1e-6, abs=1e-300)
    mixed = np.average(by_hour, weights=shape.weight)
    assert times.p_late(allowed)[0] == pytest.approx(mixed, rel=0.01, abs=1e-12)


def test_shaped_draws_have_the_stated_mean_spread_and_quantiles():
    times = TripTimes.shaped(np.full(300_000, 5.0), np.array(1.2), rush_hour_shape())
    drawn, one = times.sample(np.random.default_rng(0)), times.take(np.array([0]))
    assert drawn.mean() == pytest.approx(one.mean[0], rel=0.005)
    assert drawn.std() / drawn.mean() == pytest.approx(one.cv[0], rel=0.02)
    shares = [0.1, 0.5, 0.95, 0.99]
    assert one.quantile(shares) == pytest.approx(np.quantile(drawn, shares), rel=0.01)
    assert one.p_late(one.quantile(0.999)) == pytest.approx(0.001)
    assert one.quantile(0.5, 9) == pytest.approx(5 * np.exp(0.9))


def test_shaped_trips_of_no_length_or_no_route_are_certain():
    times = TripTimes.shaped(np.array([0.0, np.inf, 3]), np.array(1.0), rush_hour_shape())
    assert times.take(np.array([0, 1, -1])).p_late(30).tolist() == [0, 1, 1]
    assert times.p_late(0).tolist() == [0, 1, 1]
    assert times.take(np.array([], dtype=int)).p_late(30).size == 0
