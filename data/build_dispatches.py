"""Make the bundled city's synthetic dispatch log and its depots: python data/build_dispatches.py

Nothing in them was observed. Five vans answer calls at the stations for twelve weeks. Each call
takes the nearest van that is free, or else the first one back.
"""

from pathlib import Path

import numpy as np
import pandas as pd

import georepair

FOLDER = Path(__file__).with_name("manhattan")
DEPOTS = ("A09", "116", "624", "127", "639")
FIRST_DAY, DAYS, CALLS = pd.Timestamp("2024-01-01"), 84, 800
HOURS = np.array([0.4] * 6 + [1.0] * 2 + [1.4] * 11 + [0.8] * 5)
# The median of each in minutes, or as a multiple of the routed time, and the spread of its log.
DELAY, SLOWDOWN, REPAIR = (5.0, 0.5), (1.8, 0.3), (35.0, 0.5)
WEATHER_SPREAD, CALLED_OFF_SHARE, PARKING_MINUTES = 0.08, 0.05, 0.5


def main() -> None:
    rng = np.random.default_rng(0)
    stations = pd.read_csv(FOLDER / "stations.csv", dtype={"id": str})
    depots = stations.set_index("id").loc[list(DEPOTS)].reset_index()
    depots["units"] = [f"Van {number}" for number in range(1, len(depots) + 1)]
    routed = georepair.travel_matrix(
        stations, candidates=depots, roads=FOLDER / "roads.graphml.gz", merge=False
    ).minutes
    hours = 24 * rng.integers(DAYS, size=CALLS) + rng.choice(24, CALLS, p=HOURS / HOURS.sum())
    weather, back, rows = rng.lognormal(0, WEATHER_SPREAD, DAYS), np.zeros(len(depots)), []
    for called in np.sort(60 * (hours + rng.random(CALLS))):
        site = rng.integers(len(stations))
        van = np.lexsort((routed[:, site], np.maximum(back, called)))[0]
        delay, slowdown, repair = (
            median * rng.lognormal(0, spread) for median, spread in (DELAY, SLOWDOWN, REPAIR)
        )
        drive = PARKING_MINUTES + routed[van, site] * slowdown * weather[int(called // 1440)]
        left = max(back[van], called) + delay
        came, done = left + drive, left + drive + repair
        if rng.random() < CALLED_OFF_SHARE:
            came, done = np.nan, left + drive / 2
        back[van] = done + drive
        place = stations.loc[site, ["lon", "lat"]].round(5).tolist()
        rows.append([depots.units[van], *place, *map(_clock, (called, left, came, done))])
    columns = ["unit", "lon", "lat", "received", "en_route", "on_scene", "available"]
    pd.DataFrame(rows, columns=columns).to_csv(FOLDER / "synthetic-dispatches.csv", index=False)
    depots.to_csv(FOLDER / "synthetic-depots.csv", index=False)


def _clock(minutes: float) -> str:
    if np.isnan(minutes):
        return ""
    return f"{FIRST_DAY + pd.Timedelta(minutes=minutes):%Y-%m-%d %H:%M:%S}"


if __name__ == "__main__":
    main()
