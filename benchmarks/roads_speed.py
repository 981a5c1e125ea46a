"""Porto, from the file to a 1,000 × 1,000 matrix, beside OSMnx with networkx and beside OSRM.

python -m benchmarks.roads_speed [PYTHON_WITH_OSRM_BINDINGS]
"""

import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import osmium

from benchmarks import roads_peers
from benchmarks.common import print_table
from benchmarks.roads_common import PORTO, Run, measure, write_porto_sites
from georepair.roads.speeds import CLASSES

SITES = 1000


def write_roads_as_xml(path: Path) -> Path:
    """OSMnx reads no PBF and filters nothing, so it is given just the roads, off the clock."""
    classes = set(CLASSES) - {"track", "pedestrian", "ferry"}
    roads = osmium.filter.TagFilter(*(("highway", name) for name in classes))
    with osmium.BackReferenceWriter(str(path), str(PORTO), remove_tags=False) as writer:
        for way in osmium.FileProcessor(PORTO).with_locations().with_filter(roads):
            if way.is_way() and all(node.location.valid() for node in way.nodes):
                writer.add(way)
    return path


def rows(folder: Path, osrm_python: str | None) -> Iterator[list[str]]:
    sites, out = write_porto_sites(folder / "sites.csv", SITES), folder / "minutes"
    caches = {"GEOREPAIR_CACHE": folder / "cache", "NUMBA_CACHE_DIR": folder / "numba"}

    def run(name: str, roads: Path, python: str = sys.executable) -> tuple[Run, np.ndarray]:
        result = measure([python, roads_peers.__file__, name, roads, sites, out], caches)
        clock, cpu = map(float, result.lines[0].split()) if result.lines else (0, 0)
        whole = result._replace(
            seconds=result.seconds + clock, cpu_seconds=result.cpu_seconds + cpu
        )
        return whole, np.fromfile(out).reshape(-1, SITES)

    cold, ours = run("georepair", PORTO)

    def row(label: str, result: Run, minutes: np.ndarray) -> list[str]:
        mine = ours[: len(minutes)]
        difference = np.median(np.abs(minutes[mine > 0] / mine[mine > 0] - 1))
        return [
            label,
            f"{result.seconds:.1f}",
            f"{result.seconds / cold.seconds:.2f}",
            f"{result.cpu_seconds:.1f}",
            f"{result.megabytes:,.0f}",
            f"{result.megabytes / cold.megabytes:.2f}",
            f"{difference:.1%}",
        ]

    yield row("georepair, cold", cold, ours)
    yield row("georepair, second run", *run("georepair", PORTO))
    if osrm_python:
        copy = Path(shutil.copy(PORTO, folder))  # OSRM writes beside its input
        yield row("OSRM: extract, contract, table", *run("osrm", copy, osrm_python))
    yield row("OSMnx with networkx", *run("osmnx", write_roads_as_xml(folder / "roads.osm")))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print_table(
            ["Run", "Seconds", "÷ cold", "CPU seconds", "Peak MB", "÷ cold", "Median difference"],
            rows(Path(scratch), sys.argv[1] if len(sys.argv) > 1 else None),
        )
