"""One contender's way from a road file to a matrix: `roads_peers.py NAME ROADS SITES OUT`.

Each runs in a process of its own and imports only what it needs, since OSRM's Python may not have
this project installed. It saves the matrix as raw doubles, and prints any time that it skipped,
on the clock and on the CPU.
"""

import csv
import subprocess
import sys
import time
from array import array
from pathlib import Path

NETWORKX_SOURCES = 50


def read_points(sites: str) -> list[tuple[float, float]]:
    with Path(sites).open(encoding="utf-8") as file:
        return [(float(row["lon"]), float(row["lat"])) for row in csv.DictReader(file)]


def with_georepair(roads: str, sites: str) -> bytes:
    import georepair

    return georepair.travel_matrix(sites, roads=roads).minutes.tobytes()


def with_osmnx(roads: str, sites: str) -> bytes:
    import networkx as nx
    import numpy as np
    import osmnx as ox
    from scipy.spatial import KDTree

    graph = ox.add_edge_travel_times(ox.add_edge_speeds(ox.graph_from_xml(roads)))
    nodes, points = list(graph), read_points(sites)
    scale = np.array([np.cos(np.radians(points[0][1])), 1])
    tree = KDTree([(data["x"], data["y"]) for _, data in graph.nodes(data=True)] * scale)
    nearest = [nodes[index] for index in tree.query(points * scale)[1]]
    start, cpu, minutes = time.perf_counter(), time.process_time(), array("d")
    for source in nearest[:NETWORKX_SOURCES]:
        seconds = nx.single_source_dijkstra_path_length(graph, source, weight="travel_time")
        minutes.extend(seconds.get(node, np.inf) / 60 for node in nearest)
    rest = len(nearest) / NETWORKX_SOURCES - 1
    print(rest * (time.perf_counter() - start), rest * (time.process_time() - cpu))
    return minutes.tobytes()


def with_osrm(roads: str, sites: str) -> bytes:
    import osrm

    home, base = Path(osrm.__file__).parent, roads.removesuffix(".osm.pbf") + ".osrm"
    car = home / "share" / "profiles" / "car.lua"
    for tool, *arguments in (["osrm-extract", "-p", car, roads], ["osrm-contract", base]):
        subprocess.run([home / "bin" / tool, *arguments], check=True, capture_output=True)
    engine = osrm.OSRM(storage_config=base, algorithm="CH", use_shared_memory=False)
    table = engine.Table(osrm.TableParameters(coordinates=read_points(sites)))
    return array("d", (seconds / 60 for row in table["durations"] for seconds in row)).tobytes()


if __name__ == "__main__":
    name, roads_path, sites_path, out = sys.argv[1:]
    contender = {"georepair": with_georepair, "osmnx": with_osmnx, "osrm": with_osrm}[name]
    Path(out).write_bytes(contender(roads_path, sites_path))
