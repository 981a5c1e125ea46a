"""Free-flow minutes against those of OSRM's car profile, with the same settings in every city.

python -m benchmarks.roads_agreement
"""

import numpy as np
import pandas as pd

from benchmarks.common import DATA, print_table
from georepair import load_roads, travel_matrix


def row(city: str) -> list[str]:
    theirs = pd.read_csv(DATA / "osrm" / f"{city}_osrm_minutes.csv", index_col=0).to_numpy()
    roads = load_roads(DATA / "cities" / f"{city}.osm.pbf", cache=False)
    ours = travel_matrix(DATA / "osrm" / f"{city}_points.csv", roads=roads).minutes
    error = ours[theirs > 0] / theirs[theirs > 0] - 1
    sizes = (f"{size:.1%}" for size in np.percentile(np.abs(error), [50, 95, 100]))
    return [city, f"{len(error):,}", *sizes, f"{np.median(error):+.1%}"]


if __name__ == "__main__":
    files = sorted((DATA / "osrm").glob("*_points.csv"))
    print_table(
        ["City", "Pairs", "Median error", "95th percentile", "Worst", "Median signed error"],
        (row(file.name.removesuffix("_points.csv")) for file in files),
    )
