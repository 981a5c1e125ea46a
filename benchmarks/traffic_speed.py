"""Time `georepair calibrate` in a fresh process, beside reading and routing the same trips.

Name numbers of rows to use those. Past the months at hand, trips repeat with their ends jittered.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import print_table
from benchmarks.traffic_common import CITY, months

ROUTE_ONLY = (
    "import sys, georepair; from benchmarks.traffic_common import CITY, routed; "
    "routed(sys.argv[1], georepair.load_roads(CITY.roads))"
)


def measured(*arguments: object) -> tuple[float, float, float]:
    """Seconds on the clock, CPU seconds, and the most memory in GB."""
    started, quiet = time.perf_counter(), subprocess.DEVNULL
    child = subprocess.Popen([sys.executable, *map(str, arguments)], stdout=quiet, stderr=quiet)
    _, status, used = os.wait4(child.pid, 0)
    assert status == 0, arguments
    return time.perf_counter() - started, used.ru_utime + used.ru_stime, used.ru_maxrss / 1e6


def write_log(size: int, path: Path) -> None:
    log = pd.concat(map(pd.read_parquet, months()[: 1 + size // 12_000]))
    log, random = log.iloc[np.arange(size) % len(log)].copy(), np.random.default_rng(0)
    for column in log.filter(like="itude"):
        log[column] += random.normal(0, 5e-5, size)
    log.to_parquet(path, index=False)


def rows(sizes: list[int]) -> Iterator[list[str]]:
    for size in sizes:
        with tempfile.TemporaryDirectory() as folder:
            log, out = Path(folder, "trips.parquet"), Path(folder, "traffic.json")
            write_log(size, log)
            command = ("calibrate", log, "--roads", CITY.roads, "--out", out)
            seconds, cpu, memory = measured("-m", "georepair", *command)
            used = json.loads(out.read_bytes())["trips_used"]
            peer = measured("-c", ROUTE_ONLY, log)[1]
        figures = f"{seconds:.0f}", f"{cpu:.0f}", f"{cpu / peer:.1f}", f"{memory:.2f}"
        yield [f"{size:,}", f"{used:,}", *figures]


if __name__ == "__main__":
    header = ["Rows", "Trips fitted", "Seconds", "CPU seconds", "Against routing them", "GB"]
    print_table(header, rows([int(size) for size in sys.argv[1:]] or [128_000, 1_280_000]))
