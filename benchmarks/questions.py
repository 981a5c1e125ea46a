"""Time each of a planner's questions as a whole command, beside the plain plan of the same city.

python -m benchmarks.questions [manhattan] [porto_alegre]
"""

import json
import shlex
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.common import DATA, print_table
from georepair import manhattan

RUSH = """--case 'name="usual", share=0.7' --case 'name="rush", share=0.3, slowdown=2.4'"""


def cities() -> dict[str, tuple[list[object], list[str]]]:
    """The plain plan's arguments, and the questions that follow it."""
    city, others = manhattan(), DATA / "cities"
    folder = shlex.quote(str(city.sites.parent))
    return {
        "manhattan": (
            [city.sites, "--roads", city.roads, "--traffic", city.traffic],
            [
                "--max-depots 4",
                "--budget 8",
                f"--today {folder}/today.csv",
                f"--today {folder}/today.csv --max-new 2 --max-depots 5",
                "--max-late 3% --on-time 0",
                "--candidates grid:300",
                f"--config {folder}/cases.toml",
                "--survive-loss",
                "--max-depots 5 --repair-minutes 120",
            ],
        ),
        "porto_alegre": (
            [
                others / "porto_alegre_stops.csv",
                *("--roads", others / "porto_alegre.osm.pbf"),
                *shlex.split("--slowdown 2 --deadline 15 --rate 1 --max-late 5"),
            ],
            ["--max-depots 10", "--max-late 3% --on-time 0", RUSH, "--survive-loss"],
        ),
    }


def planned(arguments: list[object], out: Path) -> tuple[float, dict]:
    command = [sys.executable, "-m", "georepair", "plan", *map(str, arguments), "--out", str(out)]
    started = time.perf_counter()
    subprocess.run(command, check=True, capture_output=True)
    return time.perf_counter() - started, json.loads((out / "plan.json").read_text())


def rows(names: list[str]) -> Iterator[list[object]]:
    for name in names or cities():
        arguments, questions = cities()[name]
        with tempfile.TemporaryDirectory() as folder:
            like, plain_seconds = Path(folder, "0", "plan.json"), 0.0
            for number, question in enumerate(["", *questions]):
                asked = ["--like", like, *shlex.split(question)] if question else arguments
                seconds, plan = planned(asked, Path(folder, str(number)))
                plain_seconds = plain_seconds or seconds
                found = f"cost {plan['cost']:g} / {plan['lower_bound'] or 0:g}"
                if plan["late_bound"] is not None:
                    found = f"late {plan['expected_late']:.4g} / {plan['late_bound']:.4g}"
                words = [Path(word).name for word in shlex.split(question)]
                shown = "two cases" if question == RUSH else " ".join(words)
                label = f"`{shown}`" if question else f"{name.replace('_', ' ').title()}, plain"
                timing = [f"{seconds:.1f}", f"{seconds / plain_seconds:.1f}"]
                yield [label, len(plan["depots"]), found, plan["status"], *timing]


if __name__ == "__main__":
    header = ["Question", "Depots", "Found / bound", "Status", "Seconds", "Against the plain plan"]
    print_table(header, rows(sys.argv[1:]))
