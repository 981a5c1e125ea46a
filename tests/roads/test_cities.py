"""Real extracts, as their owners published them."""

from functools import cache

import numpy as np
import osmium
import pandas as pd
import pytest

from georepair import load_roads, roads, travel_matrix

ROAD_SUFFIXES = {".osm", ".graphml"}


@cache
def network_of(path):
    return load_roads(path, cache=False)


def test_every_road_file_loads_and_hangs_together(shared_data):
    files = [p for p in (shared_data / "cities").iterdir() if ROAD_SUFFIXES & {*p.suffixes}]
    assert len(files) >= 7
    for path in files:
        network = network_of(path)
        streets = roads.lines(network)["minor"]
        points = np.array([line[len(line) // 2] for line in streets[:: len(streets) // 10]])
        snaps = roads.snap(network, *points.T)
        usable = snaps.take(np.flatnonzero([not fault for fault in snaps.faults]))
        assert len(usable) > len(snaps) / 2, path.name  # Shanghai's file is full of loose ends
        one = usable.take([0])
        for ends in ((one, usable), (usable, one)):
            assert len(roads.times(network, *ends).minutes) == len(usable), path.name


@pytest.mark.parametrize("city", ["portland_central", "porto", "porto_alegre", "sao_paulo"])
def test_times_agree_with_osrm(shared_data, city):
    network = network_of(shared_data / "cities" / f"{city}.osm.pbf")
    ours = travel_matrix(shared_data / "osrm" / f"{city}_points.csv", roads=network).minutes
    theirs = pd.read_csv(shared_data / "osrm" / f"{city}_osrm_minutes.csv", index_col=0).to_numpy()
    error = np.abs(ours[theirs > 0] / theirs[theirs > 0] - 1)
    assert np.median(error) <= 0.05
    assert np.percentile(error, 95) <= 0.15


def test_portlands_nodes_with_negative_ids_are_on_its_roads(shared_data):
    path = shared_data / "cities" / "portland_central.osm.pbf"
    places, on_streets = {}, set()
    for item in osmium.FileProcessor(path):
        if item.is_node() and item.id < 0:
            places[item.id] = item.lon, item.lat
        elif item.is_way() and item.tags.get("highway") in ("residential", "service", "secondary"):
            on_streets.update(node.ref for node in item.nodes)
    expected = {places[node] for node in on_streets & places.keys()}
    drawn = np.vstack([line for group in roads.lines(network_of(path)).values() for line in group])
    assert expected
    assert expected <= set(map(tuple, drawn.tolist()))
