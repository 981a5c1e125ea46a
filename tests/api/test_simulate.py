import numpy as np
import pandas as pd
import pytest
from scipy import stats

import georepair
from georepair import InputError
from tests.oracle import Case
from tests.town import tables

MINUTES_A_YEAR = 365 * 24 * 60


def plan_of(minutes, rate, **service):
    minutes = np.array(minutes, dtype=float)
    case = Case(minutes, np.ones(len(minutes)), np.array(rate, dtype=float), **service)
    sites, options = tables(case)
    return georepair.evaluate(sites, depots=list(options["candidates"]["id"]), **options)


@pytest.fixture(scope="module")
def plan():
    return plan_of([[16, 99, 12, 0], [99, 14, 99, 99]], [6, 20, 1, 3], delay=2)


def test_under_the_models_assumptions_it_agrees_with_the_formula(plan):
    played = georepair.simulate(plan)
    assert played.years == sum(played.years_by_late) == 100_000
    error = (plan.expected_late / played.years) ** 0.5
    assert played.mean_late == pytest.approx(plan.expected_late, abs=3.5 * error)
    seen = [*played.years_by_late[:3], sum(played.years_by_late[3:])]
    poisson = stats.poisson(plan.expected_late)
    expected = np.append(poisson.pmf(range(3)), poisson.sf(2)) * played.years
    assert stats.chisquare(seen, expected).pvalue > 0.001
    for site, planned in zip(played.sites, plan.sites, strict=True):
        assert site.failures == pytest.approx(planned.rate * played.years, rel=0.01)
        assert site.late_share == pytest.approx(planned.p_late, abs=5e-4)
    assert (played.promise, played.sites_below_promise) == ("kept", ())


def test_the_intervals_hold_the_truth_about_95_times_in_100(plan):
    runs = [georepair.simulate(plan, years=1000, seed=seed) for seed in range(100)]
    for name, truth in (("mean_late", "expected_late"), ("p_within_max_late",) * 2):
        intervals = np.array([getattr(run, f"{name}_ci") for run in runs])
        inside = (intervals[:, 0] <= getattr(plan, truth)) & (
            getattr(plan, truth) <= intervals[:, 1]
        )
        assert inside.sum() >= 89
        assert np.ptp(intervals, axis=1).max() < 0.1


def test_a_seed_repeats_itself(plan):
    first, again, other = (georepair.simulate(plan, years=500, seed=seed) for seed in (1, 1, 2))
    assert first.sites == again.sites != other.sites


def test_fully_shared_days_give_the_compound_poisson_answer():
    plan = plan_of([[11]], [2000], max_late=0)
    played = georepair.simulate(plan, years=4000, correlation=1)
    # A day is bad with the trip's own chance, and then spoils the year if it has any failure.
    spoils = plan.sites[0].p_late * -np.expm1(-2000 / 365)
    assert played.p_within_max_late == pytest.approx((1 - spoils) ** 365, abs=0.015)
    assert played.p_within_max_late > plan.p_within_max_late + 0.2


def test_correlation_keeps_the_mean_and_widens_the_spread():
    plan = plan_of([[14]], [1000], max_late=8)
    played = georepair.simulate(plan, years=5000, correlation=0.5)
    assert played.mean_late == pytest.approx(plan.expected_late, rel=0.04)
    assert played.p_within_max_late_ci[1] < plan.p_within_max_late


def test_one_crew_is_erlangs_queue_with_fixed_service():
    plan = plan_of([[10]], [1000], cv=0)
    played = georepair.simulate(plan, years=500, repair_minutes=160)
    arrivals = 1000 / MINUTES_A_YEAR
    busy = arrivals * (160 + 2 * 10)
    assert played.depots[0].waited_share == pytest.approx(busy, rel=0.01)
    # The wait is at most t, for t under one service, with chance (1 - busy) * exp(arrivals * t).
    late = 1 - (1 - busy) * np.exp(arrivals * 20)
    assert played.sites[0].late_share == pytest.approx(late, rel=0.01)
    assert (played.promise, played.sites_below_promise) == ("broken", ("s0",))
    assert georepair.simulate(plan, years=500, repair_minutes=160, crews=9).mean_late == 0


def test_a_site_with_no_route_is_always_late():
    played = georepair.simulate(plan_of([[1, np.inf]], [1, 2]), years=2000, repair_minutes=60)
    assert played.sites[1].late_share == 1
    assert played.mean_late == pytest.approx(2, rel=0.06)


def test_few_years_are_too_close_to_call(plan):
    assert georepair.simulate(plan, years=20).promise == "too_close_to_call"


def test_swamped_crews_are_named():
    played = georepair.simulate(plan_of([[1]], [1000]), years=5, repair_minutes=600)
    assert "more work than a year holds" in played.provenance.warnings[-1]


@pytest.mark.parametrize(
    "option", [{"years": 0}, {"correlation": 1.1}, {"crews": 0}, {"repair_minutes": np.nan}]
)
def test_bad_options_are_named(plan, option):
    with pytest.raises(InputError, match=next(iter(option))):
        georepair.simulate(plan, **option)


@pytest.mark.parametrize(("calls", "said"), [(200, ""), (300, "more"), (120, "fewer")])
def test_a_replay_of_other_calls_than_were_planned_for_says_so(calls, said):
    sites = pd.DataFrame({"id": ["a", "b"]})
    plan = georepair.evaluate(sites, depots=["a"], rate=100, times=[[0, 3], [3, 0]])
    times = pd.date_range("2024-01-01", "2024-12-31", periods=calls).floor("min")
    played = georepair.simulate(plan, replay=pd.DataFrame({"site": "a", "time": times}), years=10)
    warnings = " ".join(played.provenance.warnings)
    assert (f"{said} calls than the plan expects" in warnings) == bool(said)


def test_a_replay_of_a_year_like_the_fitted_one_brings_no_such_warning():
    """The second of these logs has 16% more calls, which their bunching explains."""
    city = georepair.manhattan()
    options = {"failures": georepair.failures(city.failures, sites=city.sites), "merge": False}
    plan = georepair.plan(city.sites, straight_line=True, speed=20, free_crews=True, **options)
    played = georepair.simulate(plan, replay=city.later_failures, years=10)
    assert "than the plan expects" not in " ".join(played.provenance.warnings)
