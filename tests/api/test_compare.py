import itertools
import json

import numpy as np
import pandas as pd
import pytest

import georepair
from georepair import InputError
from tests.oracle import Case
from tests.town import town_sites

IDS = list(town_sites()["id"])


@pytest.fixture(scope="module")
def comparison(town):
    return georepair.compare(town_sites(), roads=town, deadline=12)


def case_on(**travel):
    minutes = georepair.travel_matrix(town_sites(), **travel).minutes
    return Case(minutes, np.ones(12), np.full(12, 4.0), deadline=12)


def depots_of(approach):
    return [IDS.index(depot.id) for depot in approach.plan.depots]


def test_every_plan_is_optimal_on_its_own_times_and_scored_on_roads(town, comparison):
    roads, speed = case_on(roads=town), comparison.speed_kph
    own_times = [
        roads,
        case_on(straight_line=True, speed=speed),
        case_on(straight_line=True, speed=speed / comparison.detour_factor),
    ]
    for approach, own in zip(comparison.approaches.values(), own_times, strict=True):
        depots, plan = depots_of(approach), approach.plan
        assert plan.cost == own.optimum()
        chosen = own.best_assignment(depots)
        assert approach.believed.expected_late == pytest.approx(own.expected_late(chosen))
        best = roads.expected_late(roads.best_assignment(depots))
        assert plan.expected_late == pytest.approx(best)
        assert approach.as_assigned.expected_late >= best - 1e-12
        assert plan.meets_service == roads.can_hold(depots)


def test_straight_lines_miss_the_river_and_the_repair_is_the_cheapest(town, comparison):
    roads, depots = case_on(roads=town), depots_of(comparison.straight_line)
    assert not comparison.straight_line.plan.meets_service
    added = [IDS.index(place.id) for place in comparison.straight_line.repair.added]
    assert roads.can_hold(depots + added)
    fewer = itertools.combinations(range(12), len(added) - 1)
    assert not any(roads.can_hold([*depots, *extra]) for extra in fewer)
    assert comparison.network.repair is None


def test_the_default_speed_is_the_roads_own_and_the_worst_detour_crosses_the_river(comparison):
    assert 23 < comparison.speed_kph <= 25
    assert comparison.detour_factor > 1.2
    worst = comparison.worst_detours[0]
    assert {worst.origin.id, worst.destination.id} == {"3-0", "4-0"}
    assert worst.minutes > 9 * worst.straight_minutes
    assert worst.route != worst.route_back is not None
    ends = [end.id for trip in comparison.worst_detours for end in (trip.origin, trip.destination)]
    assert len(ends) == len(set(ends))


def test_a_matrix_of_known_detours_gives_them_back():
    sites = pd.DataFrame({"id": ["a", "b", "c"], "x_km": [0, 10, 20], "y_km": 0})
    times = 1.5 * np.abs(np.subtract.outer([0, 10, 20], [0, 10, 20]))
    found = georepair.compare(sites, times=times, speed=60, cv=0, deadline=12)
    assert found.detour_factor == pytest.approx(1.5)
    assert list(found.to_frame()["depots"]) == [3, 1, 3]
    assert found.straight_line.plan.uncovered == ("a", "c")
    assert found.straight_line.as_assigned.expected_late == 8


def test_straight_lines_that_admit_no_plan_are_reported_not_raised(town, tmp_path):
    yard = town_sites().iloc[[5]]
    found = georepair.compare(town_sites(), candidates=yard, roads=town, speed=1)
    assert (found.straight_line.plan, found.network.plan.cost) == (None, 1)
    found.save(tmp_path)
    saved = json.loads((tmp_path / "compare.json").read_text(encoding="utf-8"))["straight_line"]
    assert (saved["cost"], saved["depots"], saved["meets_service"]) == (None, [], False)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"straight_line": True, "speed": 30}, "itself"), ({"times": np.ones((12, 12))}, "--speed")],
)
def test_it_needs_something_to_compare_with(options, message):
    with pytest.raises(InputError, match=message):
        georepair.compare(town_sites(), **options)
