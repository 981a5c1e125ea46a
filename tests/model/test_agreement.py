"""The test of predicted against observed shares, on calls whose true chance is known."""

import numpy as np
import pytest
from scipy.stats import ttest_1samp

from georepair.model.agreement import agreement


def findings(predicted, true, days, calls_a_day, day_spread=0.0, logs=300):
    random, day = np.random.default_rng(0), np.repeat(np.arange(days), calls_a_day)
    found = []
    for _ in range(logs):
        chance = true + day_spread * random.uniform(-1, 1, days)[day]
        in_time = 1.0 * (random.random(len(day)) < chance)
        found.append(agreement(np.full(len(day), predicted), in_time, day).finding)
    return {finding: found.count(finding) / logs for finding in set(found)}


@pytest.mark.parametrize(
    ("share", "days", "calls_a_day", "day_spread"),
    [(0.8, 7, 200, 0), (0.7, 7, 400, 0.25), (0.995, 30, 5, 0), (0.5, 3, 50, 0.2)],
)
def test_a_right_model_is_seldom_accused_however_days_differ(share, days, calls_a_day, day_spread):
    found = findings(share, share, days, calls_a_day, day_spread)
    assert found.get("too_hopeful", 0) + found.get("too_cautious", 0) < 0.08


@pytest.mark.parametrize(
    ("predicted", "true", "days", "finding"),
    [
        (0.8, 0.8, 7, "holds"),
        (0.88, 0.8, 7, "too_hopeful"),
        (0.7, 0.8, 7, "too_cautious"),
        (0.99, 0.97, 30, "too_hopeful"),  # two points, but thrice the late arrivals
        (0.8, 0.78, 100, "holds"),  # more than chance, but too little to matter
        (0.8, 0.8, 1, "undecided"),
    ],
)
def test_the_finding_follows_the_truth(predicted, true, days, finding):
    assert findings(predicted, true, days, 200, logs=60)[finding] > 0.9


def test_the_margin_is_that_of_a_t_test_on_the_days():
    shares = np.array([0.5, 0.9, 0.6, 0.95, 0.7, 0.8])
    in_time = 1.0 * (np.arange(100) < 100 * shares[:, None]).ravel()
    found = agreement(np.full(600, 0.75), in_time, np.repeat(np.arange(6), 100))
    assert found.margin == pytest.approx(np.ptp(ttest_1samp(shares, 0).confidence_interval()) / 2)
