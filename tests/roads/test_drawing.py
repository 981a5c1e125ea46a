import numpy as np
import pytest

from georepair import roads
from tests.roads.maps import about, degrees, metres, snapped


def spans(lines):
    """Each line's least and greatest x, in order."""
    return np.array(sorted((x.min(), x.max()) for x in (metres(line)[:, 0] for line in lines)))


@pytest.fixture
def avenue(town):
    town.street((0, 0), (400, 0))
    town.street((400, 0), (1000, 0))
    return town


def test_lines_are_grouped_joined_and_limited_to_the_view(avenue):
    avenue.way((1000, 0), (3000, 0), highway="primary_link")
    network = avenue.network()
    drawn = roads.lines(network)
    assert spans(drawn["minor"]) == about(np.array([[0, 1000]]))
    assert spans(drawn["major"]) == about(np.array([[1000, 3000]]))
    assert drawn["motorway"] == drawn["service"] == []
    assert roads.lines(network, (*degrees((0, -5)), *degrees((900, 5))))["major"] == []


@pytest.mark.parametrize(
    ("depots", "limit_seconds", "expected"),
    [
        ([(300, 0)], 20, [[100, 500]]),
        ([(300, 25)], 20, [[190, 410]]),
        ([(100, 0), (700, 0)], 20, [[0, 300], [500, 900]]),
        ([(100, 0), (900, 0)], 600, [[0, 500], [500, 1000]]),
        ([(500, 0), (700, 0)], 600, [[0, 600], [600, 1000]]),
    ],
)
def test_a_depot_reaches_along_the_road_until_time_runs_out_or_another_is_sooner(
    avenue, depots, limit_seconds, expected
):
    network = avenue.network()
    reached = roads.reach(network, snapped(network, *depots), limit_seconds / 60)
    assert np.vstack([spans(lines) for lines in reached]) == about(np.array(expected))


def test_reach_follows_one_way_streets(ring):
    ring.street((0, 0), (1000, 0), oneway="yes")
    network = ring.network()
    (lines,) = roads.reach(network, snapped(network, (300, 0)), 20 / 60)
    assert spans(lines) == about(np.array([[300, 500]]))
