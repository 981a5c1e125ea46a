import dataclasses

import folium
import geopandas
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import georepair
from georepair import InfeasibleError, InputError
from tests.oracle import Case, random_case
from tests.town import numbers, river_town, tables, town_sites

FEASIBLE = [case for case in map(random_case, range(14)) if case.optimum() is not None]


def planned(case):
    sites, options = tables(case)
    plan = georepair.plan(sites, **options)
    depots = numbers(depot.id for depot in plan.depots)
    return plan, depots, numbers(site.depot for site in plan.sites)


def slowed(case, factor):
    return Case(**(case.arguments | {"minutes": case.minutes * factor}))


@pytest.mark.parametrize("case", FEASIBLE)
def test_every_figure_follows_from_the_definition(case):
    plan, depots, assignment = planned(case)
    assert plan.meets_service
    assert plan.cost == pytest.approx(case.optimum())
    expected = case.expected_late(assignment)
    assert plan.expected_late == pytest.approx(expected)
    assert plan.p_within_max_late == pytest.approx(stats.poisson.cdf(case.max_late, expected))
    for site, (served, depot) in enumerate(zip(plan.sites, assignment, strict=True)):
        assert served.minutes == case.minutes[depot, site]
        assert served.p_late == pytest.approx(case.late[depots, site].min())
        assert (served.backup is not None) == (len(case.covering(depots, site)) > 1)


@pytest.mark.parametrize("case", FEASIBLE)
def test_headroom_is_where_the_promise_breaks(case):
    plan, depots, _ = planned(case)
    assert slowed(case, plan.headroom * 0.9999).can_hold(depots)
    assert not slowed(case, plan.headroom * 1.0001).can_hold(depots)


@pytest.mark.parametrize("case", FEASIBLE)
def test_what_losing_each_depot_would_do(case):
    plan, depots, _ = planned(case)
    for depot, number in zip(plan.depots, depots, strict=True):
        rest = [other for other in depots if other != number]
        lost = [site for site in range(len(case.rate)) if not case.covering(rest, site)]
        assert numbers(depot.if_lost.uncovered) == lost
        assert depot.if_lost.meets_service == (bool(rest) and case.can_hold(rest))
        expected = case.expected_late(case.best_assignment(rest)) if rest else case.rate.sum()
        assert depot.if_lost.expected_late == pytest.approx(expected)


def test_a_depot_at_every_site_has_unlimited_headroom():
    sites = pd.DataFrame({"id": ["a", "b"], "x_km": [0, 900], "y_km": [0, 0]})
    plan = georepair.plan(sites, straight_line=True, speed=30)
    assert (len(plan.depots), plan.headroom, plan.expected_late) == (2, None, 0)


def test_columns_set_statuses_deadlines_and_costs():
    sites = pd.DataFrame(
        {
            "id": ["a", "b", "c"],
            "x_km": [0, 10, 20],
            "y_km": 0,
            "cost": [1, 5, 2],
            "deadline": [None, None, 15],
        }
    )

    def depots(**changed):
        plan = georepair.plan(sites.assign(**changed), straight_line=True, speed=60, cv=0)
        return [depot.id for depot in plan.depots]

    assert depots() == ["c"]
    assert depots(deadline=None) == ["a"]
    assert depots(status=["", "", "forbidden"]) == ["b"]
    assert depots(status=["required", "", ""]) == ["a", "c"]


def test_every_kind_of_input_gives_the_same_plan(town, tmp_path):
    frame = town_sites()
    frame.to_csv(tmp_path / "sites.csv", index=False)
    points = geopandas.points_from_xy(frame["lon"], frame["lat"], crs="EPSG:4326")
    projected = geopandas.GeoDataFrame(frame[["id"]], geometry=points).to_crs(32632)
    sources = [tmp_path / "sites.csv", projected, frame[["lon", "lat"]].to_numpy()]
    expected = georepair.plan(frame, roads=river_town(), deadline=12)
    for source in sources:
        plan = georepair.plan(source, roads=town, deadline=12)
        assert (plan.cost, plan.expected_late) == pytest.approx(
            (expected.cost, expected.expected_late)
        )


def test_a_written_matrix_plans_like_its_roads(town, tmp_path):
    path = georepair.travel_matrix(town_sites(), roads=town, slowdown=2).write(tmp_path / "m.csv")
    on_roads = georepair.plan(town_sites(), roads=town, slowdown=2)
    by_matrix = georepair.plan(town_sites()[["id"]], times=path)
    assert by_matrix.cost == on_roads.cost
    assert by_matrix.expected_late == pytest.approx(on_roads.expected_late, rel=1e-4)


def test_results_are_frozen_and_convert(town):
    plan = georepair.plan(town_sites(), roads=town, deadline=12)
    with pytest.raises(dataclasses.FrozenInstanceError):
        plan.cost = 0
    sites = plan.sites_frame()
    assert (sites.crs.to_epsg(), list(sites.geometry.x)) == (4326, list(town_sites()["lon"]))
    assert set(sites["depot"]) == set(plan.depots_frame()["id"])
    assert isinstance(plan.to_map(), folium.Map)
    assert str(plan).startswith(f"Open {len(plan.depots)} depots")


def test_free_flow_times_are_flagged_until_slowed(town):
    def is_flagged(**options):
        plan = georepair.plan(town_sites(), roads=town, **options)
        return any("free-flow" in warning for warning in plan.provenance.warnings)

    assert is_flagged()
    assert not is_flagged(slowdown=2)


def test_only_the_defaults_that_were_used_are_listed(town):
    plan = georepair.plan(town_sites().assign(rate=1), roads=town, cv=0.2, max_late=1)
    assert (
        "Defaults assumed: deadline 30 minutes, cost 1 a depot, on time 0.95, confidence 0.99."
        in plan.provenance.assumptions
    )


def test_a_site_off_the_map_is_named_or_left_out(town):
    sites = town_sites()
    sites.loc[2, "lon"] += 1
    with pytest.raises(InputError, match=r"(?s)Pump 0-5.*--drop-outside"):
        georepair.plan(sites, roads=town)
    plan = georepair.plan(sites, roads=town, drop_outside=True)
    assert ([site.id for site in plan.left_out], len(plan.sites)) == (["0-5"], 11)
    assert "to reach 11 of 12 sites" in str(plan)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "Give one source of travel times"),
        ({"straight_line": True, "times": np.ones((12, 12))}, "not --times and --straight-line"),
        ({"straight_line": True}, "Add --speed"),
        ({"times": np.ones((12, 12)), "speed": 30}, "applies to --straight-line alone"),
        ({"times": np.ones((12, 12)), "hours": "8-19"}, "Add --traffic"),
        ({"times": np.ones((12, 12)), "closures": "flood.geojson"}, "Add --roads"),
        ({"times": np.ones((12, 12)), "cost": -1}, "--cost"),
        ({"times": np.ones((12, 12)), "slowdown": 0}, "--slowdown"),
    ],
)
def test_options_that_would_be_ignored_or_cannot_work_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        georepair.plan(town_sites(), **options)


@pytest.mark.parametrize(
    ("metres", "depots"), [(5000, 8), (5500, 7), (6000, 5), (8000, 3), (10_000, 2), (4644, None)]
)
def test_spopts_san_francisco(shared_data, metres, depots):
    table = pd.read_csv(next((shared_data / "spopt").glob("SF_network*")), dtype=str)
    times = table.pivot(index="name", columns="DestinationName", values="distance").astype(float)
    sites, stores = (pd.DataFrame({"id": ids}) for ids in (times.columns, times.index))
    options = {"candidates": stores, "times": times, "deadline": metres, "cv": 0}
    if depots is None:
        with pytest.raises(InfeasibleError) as raised:
            georepair.plan(sites, **options)
        assert raised.value.smallest_deadline == 4644.85
    else:
        plan = georepair.plan(sites, **options)
        assert (len(plan.depots), plan.status) == (depots, "optimal")
