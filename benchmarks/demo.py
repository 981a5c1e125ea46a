"""Time whole commands, beside the import of osmnx, which any script on these roads waits for."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator

from benchmarks.common import print_table

REPEATS = 5


def seconds(arguments: list[str], caches: str) -> float:
    environment = os.environ | {"GEOREPAIR_CACHE": caches, "NUMBA_CACHE_DIR": caches}
    started = time.perf_counter()
    command = [sys.executable, *arguments]
    subprocess.run(command, env=environment, check=True, capture_output=True)
    return time.perf_counter() - started


def rows() -> Iterator[list[str]]:
    runs: dict[str, list[float]] = {}
    for _ in range(REPEATS):
        with tempfile.TemporaryDirectory() as caches:
            demo = ["-m", "georepair", "demo", "--out", f"{caches}/out"]
            for label, arguments in {
                '`python -c "import osmnx"`': ["-c", "import osmnx"],
                "`georepair --help`": ["-m", "georepair", "--help"],
                "`georepair demo`, empty caches": demo,
                "`georepair demo`, second run": demo,
            }.items():
                runs.setdefault(label, []).append(seconds(arguments, caches))
    medians = {label: statistics.median(times) for label, times in runs.items()}
    peer = next(iter(medians.values()))
    for label, median in medians.items():
        yield [label, f"{median:.2f}", f"{median / peer:.2f}"]


if __name__ == "__main__":
    print_table(["Command", "Seconds", "Against the import"], rows())
