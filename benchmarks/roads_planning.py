"""How planning's time and memory grow from 1,000 to 10,000 sites on Porto's roads.

python -m benchmarks.roads_planning
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.common import print_table
from benchmarks.roads_common import PORTO, measure, write_porto_sites
from georepair import load_roads, plan
from georepair.options.run import parse_options
from georepair.study.opening.assembly import open_study
from georepair.study.opening.reader import Reader

SETTINGS = {"roads": PORTO, "slowdown": 2, "cv": 0.3, "deadline": 15, "rate": 0.1, "max_late": 10}
SOLVER_SECONDS = 10
UNLIMITED_SOURCES = 200


def route(sites: str) -> None:
    """Print the pairs, the seconds and cores that finding them took, and an unlimited search's."""
    study = open_study(Reader(parse_options("plan", {"sites": sites, **SETTINGS})))
    sample = study.all_sites[:UNLIMITED_SOURCES]
    study.source.pairs(sample, study.all_sites, 0)  # loads the compiled search, off the clock
    start = time.perf_counter()
    study.source.pairs(sample, study.all_sites, np.inf)
    unlimited = (time.perf_counter() - start) * len(study.sites) / len(sample)
    start, cpu = time.perf_counter(), time.process_time()
    pairs = len(study.pairs(study.parameters.search_limit).minutes)
    seconds = time.perf_counter() - start
    print(pairs, seconds, (time.process_time() - cpu) / seconds, unlimited)


def whole_plan(sites: str) -> None:
    plan(sites, **SETTINGS, time_limit=SOLVER_SECONDS)


def row(count: int, folder: Path, nodes: int) -> list[str]:
    sites = write_porto_sites(folder / "sites.csv", count)
    routing, planning = (
        measure([sys.executable, "-m", __spec__.name, step, sites], {"GEOREPAIR_CACHE": folder})
        for step in ("route", "plan")
    )
    pairs, seconds, cores, unlimited = map(float, routing.lines[0].split())
    return [
        f"{count:,}",
        f"{pairs:,.0f}",
        f"{seconds:.2f}",
        f"{cores:.1f}",
        f"{unlimited / seconds:.0f}×",
        f"{routing.megabytes:,.0f}",
        f"{8 * count * nodes / 1e6:,.0f}",
        f"{planning.seconds:.0f}",
        f"{planning.megabytes:,.0f}",
    ]


if __name__ == "__main__" and len(sys.argv) > 1:
    {"route": route, "plan": whole_plan}[sys.argv[1]](sys.argv[2])
elif __name__ == "__main__":
    junctions = len(np.unique(load_roads(PORTO, cache=False)._model.links.nodes))
    header = ["Sites", "Pairs", "Routing s", "Cores used", "Faster than no limit", "Routing MB"]
    with tempfile.TemporaryDirectory() as scratch:
        print_table(
            [*header, "Sources × nodes MB", "Whole plan s", "Whole plan MB"],
            (row(count, Path(scratch), junctions) for count in (1000, 10_000)),
        )
