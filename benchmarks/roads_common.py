"""What the road benchmarks share: Porto, random sites on it, and measuring a fresh process."""

import os
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import osmium

from benchmarks.common import DATA, ROOT
from georepair import load_roads
from georepair.roads import snap

PORTO = DATA / "cities" / "porto.osm.pbf"

# On Linux a child's peak memory starts at its parent's, so a small process does the launching.
_LAUNCHER = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True)
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss)
"""


class Run(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float
    lines: list[str]


def measure(command: Sequence[object], environment: Mapping[str, object] | None = None) -> Run:
    """Wall time, CPU time and peak resident memory of a command, from its start to its exit."""
    start = time.perf_counter()
    *lines, usage = subprocess.run(
        [sys.executable, "-S", "-c", _LAUNCHER, *map(str, command)],
        env=os.environ | {name: str(value) for name, value in (environment or {}).items()},
        cwd=ROOT,
        stdout=subprocess.PIPE,
        text=True,
        check=True,
    ).stdout.splitlines()
    unit = 1 if sys.platform == "darwin" else 1024
    cpu_seconds, peak = map(float, usage.split())
    return Run(time.perf_counter() - start, cpu_seconds, peak * unit / 1e6, lines)


def write_porto_sites(path: Path, count: int) -> Path:
    """A CSV of random residential street corners, all of which a van can reach from each other."""
    corners = set()
    ways = osmium.FileProcessor(PORTO).with_locations()
    for way in ways.with_filter(osmium.filter.TagFilter(("highway", "residential"))):
        if way.is_way():
            ends = (way.nodes[0].location, way.nodes[len(way.nodes) - 1].location)
            corners.update((end.lon, end.lat) for end in ends if end.valid())
    points = np.random.default_rng(0).permutation(sorted(corners))
    snaps = snap(load_roads(PORTO, cache=False), *points.T)
    sound = [not (a or b) for a, b in zip(snaps.faults, snaps.cautions, strict=True)]
    rows = np.column_stack([np.arange(count), points[sound][:count]])
    np.savetxt(path, rows, "%d,%.7f,%.7f", header="id,lon,lat", comments="")
    return path
