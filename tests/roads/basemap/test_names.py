import numpy as np
import pytest

from georepair import roads
from tests.roads.maps import degrees, metres

FRAME = (*degrees((-1000, -1000)), *degrees((3000, 3000)))


def in_metres(names):
    return {
        rank: {name: sorted(metres(rows).round().tolist()) for name, rows in named.items()}
        for rank, named in names.items()
    }


def test_districts_from_points_and_boundaries_are_each_named_once(ring, cache):
    ring.node((10, 20), place="suburb", name="Old\n Town")
    ring.node((30, 40), place="town", name="Ringford")
    ring.node((50, 60), place="hamlet")
    ring.node((9000, 0), place="town", name="Far Away")
    edge = ring.way((0, 1000), (400, 1000), (400, 1400), (0, 1400), (0, 1000))
    for name, level in (("Ringford", "8"), ("North Ward", "10"), ("Equatoria", "2")):
        ring.relate([("way", edge, "outer")], type="boundary", admin_level=level, name=name)
    for _ in range(2):
        assert in_metres(roads.district_names(ring.network(cache=True), FRAME)) == {
            "town": {"Ringford": [[30, 40]]},
            "district": {"Old Town": [[10, 20]], "North Ward": [[200, 1200]]},
        }


def test_a_street_is_named_along_its_straight_stretches_across_junctions(town):
    town.street((0, 0), (300, 1), (600, 0), name="High Street")
    town.street((600, 0), (900, 0), (900, 1000), name="High Street")
    town.street((300, 1), (300, 500))
    town.street((0, 0), (0, 900), name="The Tube", tunnel="yes")
    town.street((0, 0), (-20, 0), name="Stub")
    town.street((900, 1000), (2000, 1000), highway="primary", ref="A1")
    main = {"A1": [[900, 1000], [2000, 1000]]}
    assert in_metres(roads.street_names(town.network(), FRAME)) == {
        "far": main,
        "major": main,
        "minor": {"High Street": [[0, 0], [900, 0], [900, 0], [900, 1000]]},
    }


def test_the_shortest_streets_go_when_there_is_no_room(town, monkeypatch):
    monkeypatch.setattr("georepair.roads.basemap.names._STREET_BYTES", 100)
    for length in np.random.default_rng(0).permutation(range(100, 1000, 100)).tolist():
        town.street((0, length), (length, length), name=f"Road {length}")
    assert list(roads.street_names(town.network(), FRAME)["minor"]) == [
        "Road 900",
        "Road 800",
        "Road 700",
    ]


@pytest.mark.parametrize("names", [roads.street_names, roads.district_names])
def test_a_map_with_no_names(town, names):
    town.street((0, 0), (100, 0))
    assert names(town.network(), FRAME) == {}
