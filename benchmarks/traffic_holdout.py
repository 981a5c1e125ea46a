"""Fit on half a year's worth of days, and score the clean trips of the year's other days.

Name a year to use that one. The peer is a lognormal on the route's length alone.
"""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import ndtri

import georepair
from benchmarks.common import print_table
from benchmarks.traffic_common import CITY, months, routed

# Across the island, as its streets run: metres uptown of Battery Park.
DISTRICTS = {"Downtown": 0, "Village": 2500, "Chelsea": 4200, "Midtown": 5600}
DISTRICTS |= {"Upper East and West": 7700, "Harlem and north": 11_300}
HOUR_BANDS = (0, 6, 10, 16, 20, 24)
KILOMETRES = (0, 1, 2, 3, 5, 10, 100)


def grouped(trips: pd.DataFrame) -> dict[str, pd.Series]:
    start = trips["pickup_datetime"].dt
    east = (trips["dropoff_longitude"] + 74.017) * 84_300
    north = (trips["dropoff_latitude"] - 40.703) * 111_050
    uptown = east * np.sin(np.radians(29)) + north * np.cos(np.radians(29))
    ends = [-np.inf, *list(DISTRICTS.values())[1:], np.inf]
    return {
        "Hours": pd.cut(start.hour, HOUR_BANDS, right=False),
        "Days": (start.day_of_week < 5).map({True: "weekdays", False: "weekends"}),
        "District": pd.cut(uptown, ends, labels=list(DISTRICTS)),
        "Kilometres": pd.cut(trips["metres"] / 1000, KILOMETRES, right=False),
    }


def pinball(minutes: pd.Series, predicted: pd.Series) -> float:
    return float(np.maximum(0.95 * (minutes - predicted), 0.05 * (predicted - minutes)).mean())


def rows(year: str) -> Iterator[list[str]]:
    log = pd.concat([pd.read_parquet(path) for path in months() if path.stem.startswith(year)])
    log, roads = log.filter(regex="datetime|distance|itude"), georepair.load_roads(CITY.roads)
    is_held = log["pickup_datetime"].dt.day_of_year % 2 == 1
    seen, held = (part.reset_index(drop=True) for part in (log[~is_held], log[is_held]))
    fit = georepair.calibrate(seen, roads=roads)
    with tempfile.TemporaryDirectory() as folder:
        fit.save(folder)
        scored = georepair.backtest(held, roads=roads, traffic=Path(folder, "traffic.json"))
    trips = scored.to_frame().assign(metres=routed(held, roads).metres).query("skipped == ''")
    trips = trips.set_index(trips["row"] - 1).join(held)
    yield ["Trips fitted; scored", f"{fit.trips_used:,}; {len(trips):,}", ""]
    late = trips["minutes"] > trips["p95"]
    for heading, group in grouped(trips).items():
        shares = late.groupby(group, observed=True).mean()
        each = "; ".join(f"{label} {share:.1%}" for label, share in shares.items())
        yield [f"Past the 95th, by {heading.lower()}", each, "3.5% to 6.5%"]
    for column, name, target in (("p99", "99th", "0.8% to 1.2%"), ("p999", "99.9th", "≤ 0.15%")):
        yield [f"Past the {name}", f"{(trips['minutes'] > trips[column]).mean():.2%}", target]
    # The peer is fitted to the very trips that score it, which can only help it.
    length, time = np.log(trips["metres"]), np.log(trips["minutes"])
    centre = np.polyval(np.polyfit(length, time, 1), length)
    peer = np.exp(centre + ndtri(0.95) * (time - centre).std())
    ratio = pinball(trips["minutes"], trips["p95"]) / pinball(trips["minutes"], peer)
    yield ["Pinball loss at the 95th, against the peer", f"{ratio:.3f}", "≤ 0.78"]


if __name__ == "__main__":
    print_table(["Measure", "Found", "Target"], rows(sys.argv[1] if sys.argv[1:] else "2013"))
