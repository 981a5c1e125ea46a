from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, stats

from georepair.model.delay import Delay
from georepair.model.trip_times import TripTimes


def lognormal(mean, cv):
    return stats.lognorm(np.sqrt(np.log1p(cv**2)), scale=mean / np.sqrt(1 + cv**2))


@pytest.mark.parametrize("cv", [0.02, 0.3, 1.0])
@pytest.mark.parametrize("delay_cv", [0.05, 0.8])
def test_the_chance_of_being_late_is_that_of_delay_plus_drive(cv, delay_cv):
    means, delay = np.array([0.1, 3, 9, 16]), lognormal(4, delay_cv)
    times = replace(TripTimes.lognormal(means, cv), delay=Delay(4, delay_cv))
    grid = np.linspace(0, 20, 200_001)
    exact = [
        integrate.simpson(delay.pdf(grid) * lognormal(mean, cv).sf(20 - grid), x=grid)
        + delay.sf(20)
        for mean in means
    ]
    assert times.p_late(20) == pytest.approx(exact, rel=0.005, abs=1e-7)


def test_a_certain_drive_is_late_by_its_delay_alone():
    times = replace(TripTimes.lognormal([0, 7, 25, np.inf], 0), delay=Delay(4, 0.8))
    assert times.p_late(20) == pytest.approx([*lognormal(4, 0.8).sf([20, 13]), 1, 1], rel=1e-3)


def test_a_trips_chance_does_not_depend_on_the_trips_beside_it():
    random = np.random.default_rng(0)
    times = TripTimes(random.uniform(0, 30, 500), random.uniform(0.2, 0.5, 500), None, Delay(3, 1))
    assert times.take(np.arange(3)).p_late(20).tolist() == times.p_late(20)[:3].tolist()


def test_observed_delays_are_drawn_as_they_were_seen():
    seen = np.random.default_rng(0).gamma(2, 1.5, 100)
    times = replace(TripTimes.lognormal([5], 0.3), delay=Delay.seen(tuple(seen)))
    assert times.delay.mean == pytest.approx(seen.mean(), rel=0.01)
    assert times.p_late(10) == pytest.approx(lognormal(5, 0.3).sf(10 - seen).mean(), rel=0.01)
