"""Make the bundled city's synthetic failure logs: python data/build_failures.py

Nothing in them was observed. Both years share each station's rate, so that one can be fitted and
the next replayed.
"""

import csv
from pathlib import Path

import numpy as np

FOLDER = Path(__file__).with_name("manhattan")
YEARS = (2023, 2024)
MEAN_RATE, RATE_CV, DAY_CV = 4.0, 0.7, 0.5
REPAIR_MINUTES, REPAIR_CV = 90.0, 0.6
WEEKDAYS = np.array([1.1] * 5 + [0.75] * 2)
HOURS = np.array([0.4] * 6 + [1.0] * 2 + [1.4] * 11 + [0.8] * 5)


def main() -> None:
    rng = np.random.default_rng(0)
    with (FOLDER / "stations.csv").open(encoding="utf-8", newline="") as file:
        stations = list(csv.DictReader(file))
    rate = MEAN_RATE * rng.gamma(RATE_CV**-2, RATE_CV**2, len(stations))
    sigma = np.sqrt(np.log1p(REPAIR_CV**2))
    for year in YEARS:
        days = np.arange(f"{year}-01-01", f"{year + 1}-01-01", dtype="datetime64[D]")
        level = WEEKDAYS[(days.astype(int) + 3) % 7] * rng.gamma(DAY_CV**-2, DAY_CV**2, len(days))
        day = np.repeat(days, rng.poisson(level * rate.sum() / 365.25))
        minute = 60 * rng.choice(24, len(day), p=HOURS / HOURS.sum())
        times = np.sort(day + (minute + rng.integers(60, size=len(day))).astype("timedelta64[m]"))
        at = rng.choice(len(stations), len(day), p=rate / rate.sum())
        repairs = REPAIR_MINUTES * rng.lognormal(-(sigma**2) / 2, sigma, len(day))
        with (FOLDER / f"synthetic-failures-{year}.csv").open("w", encoding="utf-8") as file:
            file.write("site,time,repair_minutes\n")
            for site, time, repair in zip(at, times, repairs, strict=True):
                file.write(f"{stations[site]['id']},{str(time).replace('T', ' ')},{repair:.0f}\n")


if __name__ == "__main__":
    main()
