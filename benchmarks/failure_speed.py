"""Time `georepair failures` on a long dispatch log, beside pandas reading it and its four times.

Name numbers of rows to use those. San Francisco's fortnight repeats, with its positions jittered.
"""

import json
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import DATA, print_table
from benchmarks.traffic_speed import measured

STAMP = "%m/%d/%Y %I:%M:%S %p"
TIMES = [f"{event} DtTm" for event in ("Received", "Response", "On Scene", "Available")]
PANDAS = (
    "import sys, pandas; log = pandas.read_csv(sys.argv[1], dtype=str); "
    f"[pandas.to_datetime(log[column], format={STAMP!r}) for column in {TIMES}]"
)


def write_log(size: int, path: Path) -> None:
    log = pd.read_csv(DATA / "fleet" / "sf-calls-2020-04.csv", dtype=str)
    times = {column: pd.to_datetime(log[column], format=STAMP) for column in TIMES}
    call, numbers = pd.factorize(log["Call Number"])
    places = log["Location"].str.strip("()").str.split(",", expand=True).astype(float).to_numpy()
    random = np.random.default_rng(0)
    for repeat, start in enumerate(range(0, size, len(log))):
        moved = places + random.normal(0, 5e-4, (len(numbers), 2))[call]
        later = {
            c: (t + pd.Timedelta(days=14 * repeat)).dt.strftime(STAMP) for c, t in times.items()
        }
        later["Call Number"] = call + repeat * len(numbers)
        later["Location"] = [f"({lat}, {lon})" for lat, lon in moved.tolist()]
        log.assign(**later)[: size - start].to_csv(path, mode="a", header=not start, index=False)


def rows(sizes: list[int]) -> Iterator[list[str]]:
    for size in sizes:
        with tempfile.TemporaryDirectory() as folder:
            log, out = Path(folder, "calls.csv"), Path(folder, "failures.json")
            write_log(size, log)
            command = ("failures", log, "--sites", "grid:500", "--out", out)
            seconds, cpu, memory = measured("-m", "georepair", *command)
            calls = sum(site["count"] for site in json.loads(out.read_bytes())["sites"])
            peer = measured("-c", PANDAS, log)[1]
        figures = f"{seconds:.0f}", f"{cpu:.0f}", f"{cpu / peer:.1f}", f"{memory:.2f}"
        yield [f"{size:,}", f"{calls:,}", *figures]


if __name__ == "__main__":
    header = ["Rows", "Calls", "Seconds", "CPU seconds", "Against pandas", "GB"]
    print_table(header, rows([int(size) for size in sys.argv[1:]] or [100_000, 1_000_000]))
