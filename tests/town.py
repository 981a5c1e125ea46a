"""Small inputs: a river town for road tests, and tables made from a bare matrix."""

import networkx as nx
import pandas as pd
from pyproj import Geod

COLUMNS, ROWS, WEST_BANK = 8, 7, 3
BLOCK_DEGREES = 0.005


def position(column, row):
    return 10 + column * BLOCK_DEGREES, row * BLOCK_DEGREES


def river_town():
    """A grid of 555 m blocks on the equator. Only its top two rows cross the river."""
    graph = nx.MultiDiGraph(crs="epsg:4326")
    grid = nx.grid_2d_graph(COLUMNS, ROWS)
    for cell in grid:
        x, y = position(*cell)
        graph.add_node(1 + cell[0] * ROWS + cell[1], x=x, y=y)
    for number, (a, b) in enumerate(grid.edges, 1):
        if {a[0], b[0]} == {WEST_BANK, WEST_BANK + 1} and a[1] not in (ROWS - 1, ROWS - 2):
            continue
        length = Geod(ellps="WGS84").inv(*position(*a), *position(*b))[2]
        u, v = (1 + cell[0] * ROWS + cell[1] for cell in (a, b))
        for start, end in ((u, v), (v, u)):
            graph.add_edge(
                start, end, osmid=number, highway="residential", length=length, oneway=False
            )
    return graph


def town_sites():
    """Halfway along the north-south blocks, on both banks."""
    cells = [(column, row + 0.5) for column in (0, 3, 4, 7) for row in (0, 2, 5)]
    return pd.DataFrame(
        [(f"{c}-{int(r)}", f"Pump {c}-{int(r)}", *position(c, r)) for c, r in cells],
        columns=["id", "name", "lon", "lat"],
    )


def tables(case):
    """An oracle's case as the `sites` and the options of a public function."""
    m, n = case.minutes.shape
    sites = pd.DataFrame({"id": [f"s{j}" for j in range(n)], "rate": case.rate})
    candidates = pd.DataFrame({"id": [f"d{i}" for i in range(m)], "cost": case.cost})
    if case.capacity is not None:
        candidates["capacity"] = case.capacity
    times = pd.DataFrame(case.minutes, candidates["id"], sites["id"])
    return sites, {"candidates": candidates, "times": times, **case.service}


def numbers(ids):
    return [int(own[1:]) for own in ids]
