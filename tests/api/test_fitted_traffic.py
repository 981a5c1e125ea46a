"""A rich fit from end to end: fitted, backtested and planned with, against the known truth."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import nbinom, norm

import georepair
from georepair import InputError
from georepair.cli import main
from georepair.travel.conditions import Conditions
from tests.taxis import SIGMA, corners, rush, slow_zone, taxi_log

SEEN = range(6)  # no taxi goes to the two easternmost avenues
HOURS = np.arange(168)


@pytest.fixture(scope="module")
def zone(tmp_path_factory):
    return slow_zone(tmp_path_factory.mktemp("zone"))


@pytest.fixture(scope="module")
def fit(town, zone):
    return georepair.calibrate(taxi_log(town, 5000, 0, closures=zone, columns=SEEN), roads=town)


@pytest.fixture(scope="module")
def later(town, zone):
    return taxi_log(town, 2000, 1, closures=zone, columns=SEEN, first="2024-03-04")


def evaluate(town, fit, sites=None, **options):
    sites = corners(SEEN) if sites is None else sites
    return georepair.evaluate(sites, depots=["4", "20"], roads=town, traffic=fit, **options)


def test_the_fit_finds_the_slow_zone_and_the_rush_hour(town, fit, later):
    assert "the day of the week" in str(fit) and "the area" in str(fit)
    test = georepair.backtest(later, roads=town, traffic=fit)
    error = np.log(test.to_frame()["p50"] / later["truth"])
    assert np.abs(error).mean() < 0.07
    assert test.overall.finding == "holds"
    true_share = pd.Series(norm.sf(np.log(test.to_frame()["p95"] / later["truth"]) / SIGMA))
    for side in ("to_lon", "to_lat"):
        assert true_share.groupby(later[side]).mean().between(0.035, 0.07).all()
    slowest = max(test.squares, key=lambda square: square.slowdown)
    assert slowest.lon < 10.015 and slowest.lat > 0.013


def test_a_backtest_counts_as_a_hand_count_does(town, tmp_path, later):
    (tmp_path / "two.json").write_text('{"slowdown": 2, "cv": 0.3}')
    test = georepair.backtest(later, roads=town, traffic=tmp_path / "two.json")
    trips, sigma = test.to_frame(), np.log(1.09) ** 0.5
    places = corners(SEEN)
    number = {(lon, lat): n for n, lon, lat in places.itertuples(index=False)}
    ends = [
        [number[tuple(at)] for at in later.filter(like=f"{s}_l").values] for s in ("from", "to")
    ]
    mean = 2 * georepair.travel_matrix(places, roads=town).minutes[tuple(ends)]
    assert trips["p99"].to_numpy() == pytest.approx(
        mean * np.exp(2.32635 * sigma - sigma**2 / 2), 1e-5
    )
    late = (trips["minutes"] > trips["p95"])[trips["skipped"] == ""]
    assert test.overall.late_share == late.mean()
    by_day = late.groupby(later["start_time"].dt.day_name()).mean()
    assert {day.label: day.late_share for day in test.by_day} == pytest.approx(dict(by_day))


@pytest.mark.parametrize(("factor", "words"), [(1.2, "gone stale"), (0.8, "too cautious")])
def test_a_stale_fit_is_called_out(town, fit, later, factor, words):
    test = georepair.backtest(
        later.assign(minutes=later["minutes"] * factor), roads=town, traffic=fit
    )
    assert words in str(test)
    assert test.overall.slow_ratio == pytest.approx(factor, rel=0.06)


def test_the_command_lists_every_routable_trip_of_several_files(town, fit, later, tmp_path):
    import osmnx

    from tests.town import river_town

    osmnx.save_graphml(river_town(), tmp_path / "town.graphml")
    fit.save(tmp_path)
    log = later[:200].copy()
    log.loc[3, "minutes"], log.loc[5, "to_lat"], log.loc[150, "minutes"] = 0, 50, 2000
    files = [tmp_path / "a.csv", tmp_path / "b.parquet"]
    log[:100].to_csv(files[0], index=False)
    log[100:].to_parquet(files[1], index=False)
    given = ["--roads", tmp_path / "town.graphml", "--traffic", tmp_path / "traffic.json"]
    for _ in range(2):  # the second run replaces the first one's files
        assert main(["backtest", *map(str, [*files, *given, "--out", tmp_path / "out"])]) == 0
    trips = pd.read_csv(tmp_path / "out" / "trips.csv", index_col="row")
    assert list(trips.index) == [row for row in range(1, 201) if row != 6]
    assert dict(trips["skipped"].dropna()) == {
        4: "a duration of zero or less",
        151: "a clock left running",
    }
    assert (np.diff(trips[["p50", "p95", "p99", "p999"]]) > 0).all()
    stored = json.loads((tmp_path / "out" / "backtest.json").read_text(encoding="utf-8"))
    assert "a.csv" in stored["command"] and "b.parquet" in stored["command"]
    assert str(tmp_path) not in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


def test_a_backtest_needs_a_fit_and_doubts_the_trips_that_made_it(town, later, tmp_path):
    with pytest.raises(InputError, match="--traffic"):
        georepair.backtest(later, roads=town)
    later[:100].to_csv(path := tmp_path / "log.csv", index=False)
    own = georepair.calibrate(path, roads=town)
    assert "flatters it" in str(georepair.backtest(path, roads=town, traffic=own))


@pytest.mark.parametrize("hours", [None, "mon-fri 9-18", "sat-sun"])
def test_a_plans_lateness_is_the_true_mixture_over_its_hours(town, zone, fit, hours):
    plan = evaluate(town, fit, hours=hours, deadline=20)
    chosen = {None: HOURS, "mon-fri 9-18": np.arange(9, 18), "sat-sun": HOURS[120:]}[hours]
    true_minutes = georepair.travel_matrix(corners(SEEN), roads=town, closures=zone).minutes
    legs = np.array([true_minutes[int(site.depot), int(site.id)] for site in plan.sites])
    median = np.outer(legs[legs > 0], rush(chosen % 24, chosen // 24))
    truth = norm.sf(np.log(20 / median) / SIGMA).mean(axis=1)
    assert plan.expected_late == pytest.approx(4 * truth.sum(), rel=0.3)


def test_a_failure_log_weighs_the_hours(town, fit):
    noons = pd.date_range("2023-01-02 12:30", periods=250, freq="B")
    log = pd.DataFrame({"site": (np.arange(250) % 36).astype(str), "time": noons})
    failures = georepair.failures(log, sites=corners(SEEN))
    plain, weighed, at_noon = (
        sum(site.minutes for site in evaluate(town, fit, **options).sites)
        for options in ({}, {"failures": failures}, {"hours": "mon-fri 12-13"})
    )
    assert weighed == pytest.approx(at_noon, rel=0.08) and weighed > 1.2 * plain


def test_a_fit_of_a_few_hours_says_which_it_saw(town, later):
    start = pd.Timestamp("2024-03-04 06:00") + pd.to_timedelta(np.arange(240), "min")
    morning = georepair.calibrate(later[:240].assign(start_time=start), roads=town)
    noons = pd.date_range("2023-01-02 12:30", periods=50, freq="B")
    failures = georepair.failures(pd.DataFrame({"site": "4", "time": noons}), sites=corners(SEEN))
    warnings = evaluate(town, morning, failures=failures).provenance.warnings
    assert any("it saw only mon 6-10." in line for line in warnings)


def test_hours_with_no_failure_are_refused_with_those_that_have_some(fit):
    shares = tuple(float(hour < 120 and 8 <= hour % 24 < 19) for hour in HOURS)
    with pytest.raises(InputError, match="Choose from mon-fri 8-19"):
        Conditions(traffic=fit.traffic, hours="sat-sun", hour_shares=shares)


def test_the_yearly_chance_allows_for_doubt_and_says_so(town, fit, tmp_path):
    plan = georepair.plan(corners(SEEN), roads=town, traffic=fit, deadline=20)
    size = plan.allowance.late_cv**-2
    chance = nbinom.cdf(2, size, size / (size + plan.expected_late))
    assert 0.99 <= plan.p_within_max_late == pytest.approx(chance)
    assert plan.late_budget < 0.43 and "More trips could bring" in str(plan)
    plan.save(tmp_path)
    assert json.loads((tmp_path / "plan.json").read_text(encoding="utf-8"))["format_version"] == 2
    played = georepair.simulate(tmp_path / "plan.json", years=40_000)
    assert played.mean_late == pytest.approx(plan.expected_late, rel=0.06)
    assert played.p_within_max_late == pytest.approx(chance, abs=0.003)


def test_headroom_is_the_slowdown_that_breaks_the_plan(town, fit):
    headroom = evaluate(town, fit, deadline=60).headroom
    kept = [
        evaluate(town, fit, deadline=60, slowdown=headroom * x).meets_service for x in (0.99, 1.01)
    ]
    assert kept == [True, False]


def test_a_sweep_and_the_papers_solver_agree_with_a_plan(town, fit):
    options = {"roads": town, "traffic": fit}
    plan = georepair.plan(corners(SEEN), deadline=25, **options)
    swept = georepair.sweep(corners(SEEN), deadline=[15, 25], workers=1, **options).to_frame()
    assert swept["cost"].iloc[-1] == plan.cost
    paper = georepair.plan(corners(SEEN), deadline=25, solver="paper", **options)
    assert paper.meets_service and paper.late_budget == plan.late_budget


@pytest.mark.parametrize("deadline", [5, 90])
def test_the_tightest_deadline_is_kept_and_no_tighter_one_is(town, fit, deadline):
    # Long trips that vary less than short ones make the late budget depend on the deadline.
    by_length = replace(fit.traffic.by_length, slowdown_power=-0.25, spread_power=-0.25)
    sites = corners(SEEN)[::5]
    doubt = replace(fit.traffic.doubt, sampling=0.1)
    traffic = replace(fit, traffic=replace(fit.traffic, by_length=by_length, doubt=doubt))
    options = {"roads": town, "traffic": traffic}
    swept = georepair.sweep(sites, deadline=deadline, max_depots=3, workers=1, **options)
    (answer,) = swept.tightest
    kept = georepair.evaluate(sites, depots=answer.depots, deadline=answer.deadline, **options)
    assert answer.proven and kept.meets_service
    assert georepair.plan(sites, deadline=answer.deadline - 0.01, **options).cost > 3


def test_a_plan_says_what_share_of_its_trips_the_log_never_saw(tmp_path):
    (tmp_path / "fit.json").write_text('{"slowdown": 2, "cv": 0.3, "seen_minutes": [1, 5]}')
    sites = pd.DataFrame({"id": list("abc"), "rate": [5, 3, 2]})
    times = pd.DataFrame([[0, 4, 9], [4, 0, 5], [9, 5, 0]], list("abc"), list("abc"))
    far, near = (
        georepair.evaluate(sites, depots=[depot], times=times, traffic=tmp_path / "fit.json")
        for depot in "ab"
    )
    assert (far.far_trips.share, far.far_trips.minutes) == pytest.approx((0.2, 10))
    assert "20% of this plan's trips are longer than nearly all" in str(far)
    assert near.far_trips.share == 0 and "extrapolated" not in str(near)


def test_sites_without_trips_are_named(town, fit):
    plan = evaluate(town, fit, corners())
    assert set(plan.sites_without_trips) == {str(site) for site in range(36, 48)}
    assert "saw no trips near 12 sites" in str(plan) and "City-wide" in plan.to_html()


def test_a_given_cv_is_the_papers_lognormal_about_the_fitted_means(town, fit):
    fitted, typed = (evaluate(town, fit, **options) for options in ({}, {"cv": 0.3}))
    assert [site.minutes for site in typed.sites] == [site.minutes for site in fitted.sites]
    assert (typed.trip_shape, typed.allowance, typed.service.year_cv) == (None, None, 0)


def test_a_matrix_takes_the_city_wide_figures(fit):
    plan = georepair.evaluate(corners()[:2], depots=["0"], times=[[0, 5], [5, 0]], traffic=fit)
    assert any("city-wide figures are used" in line for line in plan.provenance.assumptions)
    shape, length = fit.traffic.shape, fit.traffic.by_length
    median = 5 * (5 / length.reference_minutes) ** length.slowdown_power * np.exp(shape.shift)
    assert plan.sites[1].minutes == pytest.approx(np.average(median, weights=shape.weight), 0.1)


def test_a_closure_applies_on_top_of_the_area_speeds(town, zone, fit):
    places = corners(SEEN)
    usual, slowed = (
        georepair.travel_matrix(places, roads=town, traffic=fit, closures=closures).minutes
        for closures in (None, zone)
    )
    assert slowed[4, 5] > 2 * usual[4, 5] and slowed[30, 31] == pytest.approx(usual[30, 31])


@pytest.mark.parametrize("dropped", [[], ["start_time"]])
def test_a_handful_of_trips_can_be_backtested(town, fit, later, dropped):
    test = georepair.backtest(later[:3].drop(columns=dropped), roads=town, traffic=fit)
    assert "only a large miss" in test.to_html()
    assert test.to_frame()["p95"].notna().all()


def test_units_that_arrive_as_they_leave_make_some_trips_instant(town):
    places, random = corners(SEEN), np.random.default_rng(0)
    calls, depot = places.sample(200, replace=True, random_state=0), places[:1].assign(id="E1")
    drive = np.where(np.arange(200) % 20, 8 * random.lognormal(0, 0.2, 200), 0)
    left = pd.date_range("2024-01-01", periods=200, freq="97min")
    came = left + pd.to_timedelta((60 * drive).round(), "s")
    log = calls[["lon", "lat"]].assign(unit="E1", departure=left, arrival=came)
    fit, without = (
        georepair.calibrate(own, roads=town, depots=depot) for own in (log, log[drive > 0])
    )
    instant, none = (
        1 - Conditions(traffic=own.traffic).apply(np.array([4.0])).p_late(3)[0]
        for own in (fit, without)
    )
    assert 0.03 < instant - none < 0.07
    assert "arrived at the moment that they left" in " ".join(fit.provenance.assumptions)
