import numpy as np
import pandas as pd
import pytest

import georepair
from georepair import InputError
from georepair.roads import snap
from georepair.roads import trips as route
from georepair.travel.conditions import Conditions
from tests.town import town_sites


@pytest.fixture(scope="module")
def trips(town):
    """Drawn at 2.5 times the routed time, with a CV of 0.3."""
    sites, random = town_sites(), np.random.default_rng(0)
    routed = georepair.travel_matrix(sites, roads=town).minutes
    start = random.integers(0, 12, 3000)
    end = (start + random.integers(1, 12, 3000)) % 12
    luck = random.lognormal(-np.log(1.09) / 2, np.log(1.09) ** 0.5, 3000)
    lon, lat = sites["lon"].to_numpy(), sites["lat"].to_numpy()
    ends = {"from_lon": lon[start], "from_lat": lat[start], "to_lon": lon[end], "to_lat": lat[end]}
    return pd.DataFrame(ends | {"minutes": 2.5 * routed[start, end] * luck})


def test_it_recovers_the_truth_and_junk_rows_do_not_move_it(town, trips):
    clean = georepair.calibrate(trips, roads=town)
    assert (clean.slowdown, clean.cv) == pytest.approx((2.5, 0.3), rel=0.03)
    assert (clean.trips_used, clean.skipped) == (3000, {})
    assert 0.04 < clean.holdout_late_share < 0.06
    junk = [
        trips[:100].assign(minutes=1440),
        trips[:50].assign(minutes=0),
        trips[:50].assign(minutes=np.nan),
        trips[:50].assign(to_lon=0, to_lat=0),
        trips[:50].assign(from_lat=50),
    ]
    dirty = georepair.calibrate(pd.concat([trips, *junk], ignore_index=True), roads=town)
    assert (dirty.slowdown, dirty.cv) == pytest.approx((clean.slowdown, clean.cv))
    assert sum(dirty.skipped.values()) == 300


def test_seconds_and_timestamps_give_the_same_fit(town, trips):
    ends, start = trips.drop(columns="minutes"), pd.Timestamp("2024-05-06 09:00")
    finish = (start + pd.to_timedelta(trips["minutes"], "min")).dt.round("s")
    expected = georepair.calibrate(trips, roads=town).slowdown
    for table in (
        ends.assign(duration=trips["minutes"] * 60),
        ends.assign(start_time=start, end_time=finish),
    ):
        assert georepair.calibrate(table, roads=town).slowdown == pytest.approx(expected, rel=1e-3)


def test_a_fit_plans_like_its_two_figures(town, trips):
    fit = georepair.calibrate(trips, roads=town)
    fitted = georepair.plan(town_sites(), roads=town, traffic=fit)
    typed = georepair.plan(town_sites(), roads=town, slowdown=fit.slowdown, cv=fit.cv)
    assert fitted.expected_late == pytest.approx(typed.expected_late, rel=0.1)
    assert fitted.provenance.warnings == ()


def test_a_fit_from_another_city_is_doubted(town):
    plan = georepair.plan(town_sites(), roads=town, traffic=georepair.manhattan().traffic)
    assert "may not apply" in plan.provenance.warnings[0]


def test_too_few_trips_are_refused_with_the_reasons(town, trips):
    with pytest.raises(InputError, match=r"(?s)0 usable trips.*off the road network"):
        georepair.calibrate(trips.assign(to_lat=1), roads=town)


@pytest.mark.parametrize(
    ("unit", "metres"), [("miles", 1609.344), ("kilometres", 1000), ("metres", 1)]
)
def test_the_odometer_shows_its_unit_and_the_junk_but_slow_trips_stay(town, trips, unit, metres):
    log = trips[:400].copy()
    starts, ends = (snap(town, log[f"{side}_lon"], log[f"{side}_lat"]) for side in ("from", "to"))
    log["odometer"] = route(town, starts, ends)[1] / metres
    log.loc[:9, "odometer"] *= 2.5
    log.loc[10:14, "odometer"] *= 0.01
    log.loc[15:17, "minutes"] /= 40
    log.loc[20:39, "minutes"] *= 2.5
    fit = georepair.calibrate(log, roads=town)
    assert fit.skipped == {
        "a detour, by the odometer": 10,
        "an odometer short of the straight line": 5,
        "a clock that shows an impossible speed": 3,
    }
    assert any(f"are in {unit}," in line for line in fit.provenance.assumptions)


def test_a_distance_that_is_no_odometer_is_not_used(town, trips):
    fit = georepair.calibrate(trips[:400].assign(distance=4.0), roads=town)
    assert fit.skipped == {} and "odometer follows the routes in no unit" in str(fit)


def test_the_bundled_fit_still_suits_its_roads_and_its_trips(shared_data):
    files, city = (shared_data / "trips" / "nyc_monthly").glob("2013-*"), georepair.manhattan()
    log = pd.concat(pd.read_parquet(path).sample(400, random_state=0) for path in sorted(files))
    test = georepair.backtest(log, roads=city.roads, traffic=city.traffic)
    assert test.provenance.warnings == ()
    assert (test.overall.median_ratio, test.overall.slow_ratio) == pytest.approx((1, 1), abs=0.03)


def test_a_dispatch_log_is_fitted_on_one_week_and_scored_on_the_next(town, trips):
    depots, log = town_sites(), trips[:400]
    called = pd.Timestamp("2024-05-13") + pd.to_timedelta(np.linspace(0, 13.9, 400), "D").round("s")
    left = called + pd.Timedelta(minutes=4)
    unit = log.merge(depots, "left", left_on=["from_lon", "from_lat"], right_on=["lon", "lat"]).id
    calls = pd.DataFrame({"unit": unit, "lon": log.to_lon, "lat": log.to_lat}).assign(
        received=called, departed=left, arrived=left + pd.to_timedelta(log.minutes, "min")
    )
    first = (called < "2024-05-20").sum()
    options = {"roads": town, "depots": depots}
    fit = georepair.calibrate(calls, span="2024-05-13..2024-05-19", **options)
    assert fit.trips_used == first
    assert fit.slowdown == pytest.approx(
        georepair.calibrate(log[:first], roads=town).slowdown, 1e-3
    )
    scored = georepair.backtest(calls, traffic=fit, span="2024-05-20..2024-05-26", **options)
    assert scored.to_frame().row.tolist() == list(range(first + 1, 401))


def test_a_real_fleets_far_trips_are_no_quicker_than_on_empty_roads(shared_data):
    fleet, log = shared_data / "fleet", shared_data / "fleet" / "sf-calls-2020-04.csv"
    options = {"roads": fleet / "sf-roads.graphml.gz", "depots": fleet / "sf-stations.csv"}
    options["where"] = {"Unit Type": "ENGINE"}
    fit = georepair.calibrate(log, span="2020-04-07..2020-04-13", **options)
    assert Conditions(traffic=fit.traffic).apply(np.array([12.0])).mean > 12
    for span, is_flattered in (("2020-04-14..2020-04-20", False), ("2020-04-13..2020-04-20", True)):
        scored = georepair.backtest(log, traffic=fit, span=span, **options)
        assert scored.overall.finding == "holds"
        assert any("flatters" in line for line in scored.provenance.warnings) == is_flattered
