"""Plan Porto's 20,000 points, and their first 2,000 beside `georepair matrix`, as whole commands.

python -m benchmarks.large_city [2000] [20000] [-- further flags for plan]
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.common import DATA, print_table

POINTS = DATA / "cities" / "porto_20000_points.csv"
# Nine of the points lie on roads that do not join the rest.
CITY = ("--roads", DATA / "cities" / "porto.osm.pbf", "--slowdown", "1.5", "--drop-outside")
CONTRACT = ("--deadline", "15", "--on-time", "0", "--max-late", "3%")
MOST_ROWS_FOR_A_MATRIX, WARM_UP_ROWS = 2000, 500


def run(*arguments: object) -> tuple[float, float, float]:
    """The command's seconds, its CPU seconds and its peak memory in GB."""
    began = time.perf_counter()
    command = [sys.executable, "-m", "georepair", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        _, status, used = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{' '.join(command)} failed.")
    return time.perf_counter() - began, used.ru_utime + used.ru_stime, used.ru_maxrss / 2**20


def first_rows(count: int, folder: Path) -> Path:
    path = folder / f"sites_{count}.csv"
    path.write_text("".join(POINTS.read_text().splitlines(keepends=True)[: count + 1]))
    return path


def rows(sizes: list[int], flags: list[str], folder: Path) -> Iterator[list[object]]:
    run("plan", first_rows(WARM_UP_ROWS, folder), *CITY, *CONTRACT, "--out", folder / "warm")
    for size in sizes:
        sites, out = first_rows(size, folder), folder / str(size)
        seconds, cpu, memory = run("plan", sites, *CITY, *CONTRACT, *flags, "--out", out)
        plan, ratio = json.loads((out / "plan.json").read_text()), ""
        if size <= MOST_ROWS_FOR_A_MATRIX:
            matrix = run("matrix", sites, *CITY, "--out", folder / f"{size}.csv")
            ratio = f"{seconds / matrix[0]:.2f}"
        found = f"cost {plan['cost']:.5g} / {plan['lower_bound'] or 0:.5g}"
        if plan.get("late_bound") is not None:
            found = f"late {plan['expected_late']:.5g} / {plan['late_bound']:.5g}"
        yield [f"{size:,}", found, f"{seconds:.0f}", f"{cpu:.0f}", f"{memory:.1f}", ratio]


def main() -> None:
    given = sys.argv[1:]
    cut = given.index("--") if "--" in given else len(given)
    header = ["Sites", "Found / bound", "Seconds", "CPU seconds", "Peak GB", "Against `matrix`"]
    with tempfile.TemporaryDirectory() as folder:
        sizes = [int(size) for size in given[:cut]] or [2000, 20000]
        print_table(header, rows(sizes, given[cut + 1 :], Path(folder)))


if __name__ == "__main__":
    main()
