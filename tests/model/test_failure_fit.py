import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from georepair.model.credibility import shrink
from georepair.model.failure_fit import History, estimate, held_out
from georepair.model.failures import FailurePattern
from georepair.model.service import Service

OFFICE_HOURS = np.where((np.arange(24) >= 8) & (np.arange(24) < 18), 3.0, 1.0)


def drawn(rng, rate, days=365, level=1.0, repeats=1):
    """`level` multiplies each day's rate, and each fault is logged `repeats` times."""
    day = np.repeat(np.arange(days), rng.poisson(level * rate.sum() / 365.25, days))
    site = rng.choice(len(rate), len(day), p=rate / rate.sum())
    hour = rng.choice(24, len(day), p=OFFICE_HOURS / OFFICE_HOURS.sum())
    columns = (site, day, hour, rng.exponential(60, len(day)))
    return History(len(rate), *(c.repeat(repeats) for c in columns), np.arange(days))


def test_shrinking_finds_the_gamma_that_made_the_counts():
    rng = np.random.default_rng(0)
    counts = rng.poisson(rng.gamma(2, 3, 5000)).astype(float)
    assert shrink(counts, np.full(5000, 6.0)).shape == pytest.approx(2, rel=0.1)


@pytest.mark.parametrize("repeats", [1, 3])
def test_rates_are_nearer_the_truth_than_counts_and_their_intervals_hold(repeats):
    rng = np.random.default_rng(repeats)
    rate = rng.lognormal(1, 0.6, 600)
    history = drawn(rng, rate, repeats=repeats)
    fit, truth = estimate(history), rate * repeats
    assert np.mean((fit.rate - truth) ** 2) < 0.7 * np.mean((history.counts - truth) ** 2)
    assert np.mean((fit.low < truth) & (truth < fit.high)) == pytest.approx(0.9, abs=0.04)


def test_the_pattern_is_the_one_that_made_the_log():
    rng = np.random.default_rng(0)
    weekly = np.where(np.arange(1400) % 7 < 5, 1.2, 0.5)
    history = drawn(rng, np.full(50, 100.0), 1400, weekly * rng.gamma(4, 0.25, 1400))
    pattern = estimate(history).pattern
    truth = np.outer(weekly[:7], OFFICE_HOURS).ravel()
    assert pattern.hour_shares == pytest.approx(truth / truth.sum(), rel=0.2)
    assert pattern.day_cv == pytest.approx(0.5, abs=0.04)
    assert pattern.mean_repair_minutes == pytest.approx(history.repair_minutes.mean(), abs=1e-3)
    assert pattern.repair_minutes[89] == pytest.approx(stats.expon.ppf(0.895, 0, 60), rel=0.04)


def test_quiet_weekends_are_not_bunching_and_seasons_are_not_drift():
    rng, rate, day = np.random.default_rng(0), np.full(50, 200.0), np.arange(730)
    assert estimate(drawn(rng, rate, 730, 1.0 * (day % 7 < 5))).pattern.day_cv < 0.06
    seasons = 1 + 0.5 * np.sin(2 * np.pi * day / 365)
    assert estimate(drawn(rng, rate, 730, seasons)).pattern.drift_cv < 0.03
    assert estimate(drawn(rng, rate, 730, np.where(day < 365, 1, 1.3))).pattern.drift_cv > 0.15


@given(
    st.lists(st.tuples(st.integers(0, 3), st.integers(0, 60), st.integers(-1, 23)), min_size=1),
    st.integers(1, 60),
)
def test_any_log_gives_positive_rates_that_keep_its_order_and_its_total(rows, days):
    site, day, hour = np.array(rows).T
    history = History(5, site, day, hour, np.full(len(rows), np.nan), np.arange(days))
    fit = estimate(history)
    assert fit.rate.min() == pytest.approx(fit.unseen_rate)
    assert min(fit.unseen_rate, *fit.pattern.hour_shares) > 0
    assert fit.rate.sum() == pytest.approx(len(rows) * 365.25 / days)
    assert (stats.rankdata(fit.rate) == stats.rankdata(history.counts)).all()


def test_the_check_is_blind_to_the_days_that_it_is_judged_on():
    site, day = np.repeat([0, 1, 2], [30, 10, 50]), np.r_[np.arange(40), 40 + np.arange(50) % 40]
    check = held_out(History(3, site, day, day % 24, np.full(90, np.nan), np.arange(80)))
    assert (check.predicted, check.failures, check.at_unseen_sites) == (pytest.approx(40), 50, 50)
    assert check.raw_error == pytest.approx(np.sqrt((30**2 + 10**2 + 50**2) / 3))
    assert (
        held_out(History(3, site[:30], day[:30], day[:30] % 24, site[:30], np.arange(30))) is None
    )


@pytest.mark.parametrize("max_late", [0, 2, 40])
@pytest.mark.parametrize(
    "bunching",
    [
        {"day_cv": 6},
        {"drift_cv": 0.3},
        {"site_excess": 4},
        {"day_cv": 3, "drift_cv": 0.2, "site_excess": 2},
    ],
)
def test_the_stated_chance_is_that_of_years_played_apart(bunching, max_late):
    """At the late budget, with every site as late as it may be: the bound's worst case."""
    pattern, p_late, sites, years = FailurePattern(**bunching), 0.1, 10, 40_000
    plain = Service(max_late=max_late, confidence=0.95)
    variance = pattern.late_variance(plain, p_late)
    budget = Service(max_late=max_late, confidence=0.95, year_cv=variance**0.5).late_budget
    rng = np.random.default_rng(0)

    def factor(cv, size):
        return rng.gamma(cv**-2, cv**2, size) if cv else np.ones(size)

    rate = budget / p_late / sites
    # The mean of 365 gammas is a gamma with 365 times the shape.
    shared = factor(pattern.day_cv / 365**0.5, years) * factor(pattern.drift_cv, years)
    own = factor((pattern.site_excess / rate) ** 0.5, (sites, years))
    late = rng.binomial(rng.poisson(rate * shared * own), p_late).sum(0)
    if max_late:
        assert np.mean(late <= max_late) == pytest.approx(0.95, abs=0.005)
        assert budget < plain.late_budget
    else:
        assert np.mean(late == 0) > 0.945
