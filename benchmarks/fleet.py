"""Predicted against observed, on San Francisco's fire engines: python -m benchmarks.fleet

One week of the raw file is fitted by the documented commands, and both weeks are replayed. With
--reverse the second week is fitted, which no target is set for.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

from benchmarks.common import DATA, print_table

FOLDER = DATA / "fleet"
LOG, STATIONS = FOLDER / "sf-calls-2020-04.csv", FOLDER / "sf-stations.csv"
ROADS = FOLDER / "sf-roads.graphml.gz"
WEEKS = ("2020-04-07..2020-04-13", "2020-04-14..2020-04-20")
# The widest gaps allowed, in points, by minutes; and in the mean, in minutes.
OWN_WEEK = {5: 2.5, 6: 2.5, 8: 2.5, 10: 2.5}
OTHER_WEEK = {5: 4, 6: 4, 8: 2, 10: 2}
MEAN_MINUTES = 0.3


def run(folder: Path, *words: object) -> None:
    started = time.perf_counter()
    command = [sys.executable, "-m", "georepair", *map(str, words)]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(done.stderr)
    print(f"georepair {words[0]}: {time.perf_counter() - started:.0f} s", flush=True)


def fit(folder: Path, week: str) -> None:
    engines = ("--where", "Unit Type=ENGINE", "--span", week)
    city = ("--roads", ROADS, "--depots", STATIONS)
    run(folder, "failures", LOG, "--sites", "grid:500", *engines, "--out", "failures.json")
    run(folder, "calibrate", LOG, *city, *engines, "--out", "traffic.json")
    fits = ("--failures", "failures.json", "--traffic", "traffic.json")
    run(folder, "evaluate", *city, *fits, "--deadline", 8, "--drop-outside", "--out", "today")


def replay(folder: Path, week: str) -> dict:
    options = ("--replay", LOG, "--span", week, "--years", 100, "--out", week)
    run(folder, "simulate", "today/plan.json", *options)
    return json.loads((folder / week / "simulation.json").read_text())["replay"]


def rows(name: str, replayed: dict, targets: dict[int, float]) -> tuple[list[list[str]], bool]:
    match = replayed["match"]
    places = [match["minutes"].index(minutes) for minutes in targets]
    table, figures = [], []
    for label, prefix in (("predicted", ""), ("observed", "observed_")):
        shares = [100 * match[f"{prefix}share_within"][at] for at in places]
        mean, p90 = match[f"{prefix}mean_response"], match[f"{prefix}p90_response"]
        figures.append([*shares, mean])
        cells = [*(f"{share:.1f}%" for share in shares), f"{mean:.2f}", f"{p90:.1f}"]
        table.append([f"{name}, {label}", *cells, f"{match[f'{prefix}helped_share']:.0%}"])
    widest = [*targets.values(), MEAN_MINUTES]
    is_met = all(abs(a - b) <= most for a, b, most in zip(*figures, widest, strict=True))
    print(f"{name}: {replayed['observed_calls']:,} calls; the verdict is {match['finding']}")
    return table, is_met


def busy_shares(folder: Path, week: str) -> str:
    """The plan's, and the log's own from each dispatch until the engine was available."""
    depots = json.loads((folder / "today" / "plan.json").read_text())["depots"]
    log = pd.read_csv(LOG)
    called, sent, free = (
        pd.to_datetime(log[f"{step} DtTm"], format="%m/%d/%Y %I:%M:%S %p")
        for step in ("Received", "Dispatch", "Available")
    )
    kept = called.dt.strftime("%F").between(*week.split(".."))
    kept &= log["Unit ID"].isin([depot["id"] for depot in depots])
    observed = (free - sent)[kept].sum() / pd.Timedelta(weeks=len(depots))
    predicted = sum(depot["busy_share"] for depot in depots) / len(depots)
    return (
        f"Engines are out {predicted:.1%} of the time in the plan, and {observed:.1%} in the log."
    )


def main() -> None:
    own, other = WEEKS[::-1] if "--reverse" in sys.argv else WEEKS
    with tempfile.TemporaryDirectory() as name:
        fit(Path(name), own)
        print(busy_shares(Path(name), own))
        first, is_own_met = rows("Fitted week", replay(Path(name), own), OWN_WEEK)
        second, is_other_met = rows("Other week", replay(Path(name), other), OTHER_WEEK)
    within = [f"Within {minutes} min" for minutes in OWN_WEEK]
    print_table(["Calls", *within, "Mean", "90th percentile", "Another station"], first + second)
    print(f"\nTargets met: {is_own_met} in the fitted week, and {is_other_met} in the other.")


if __name__ == "__main__":
    main()
