"""The report's colours, and each depot's number and colour."""

import heapq
import weakref
from collections import Counter, defaultdict
from dataclasses import dataclass

import numpy as np

from georepair._polyline import decode
from georepair._text import percent
from georepair.results.plan import Plan

# Any two stay apart under protanopia, deuteranopia and tritanopia. Red is kept for failure.
PALETTE = ("#0072b2", "#e69f00", "#44aa99", "#882255", "#8e7cf0", "#997700", "#332288")
# Ever darker, so that the order survives colour blindness and a grey printer.
RISK_COLOURS = ("#fffbe0", "#fcdc7a", "#f5a142", "#cf5a44", "#86265c", "#33103f")
# From too cautious, through right, to too hopeful.
MISS_COLOURS = ("#4a90c2", "#b5d3e8", "#f4f4f0", "#f5a142", "#c8321e")
GOOD = "#0072b2"
BAD = "#c8321e"
INK = "#14202b"

# As pale washes these pairs come close, so they are set side by side only for want of a choice.
_PAIRS_ALIKE = (("#e69f00", "#997700"), ("#8e7cf0", "#332288"))
_ALIKE = {one: other for pair in _PAIRS_ALIKE for one, other in (pair, pair[::-1])}
_COVERAGE_SAMPLES = 3000

# The upper ends of the risk classes, as shares of the lateness that a site is allowed.
_RISK_STEPS = (0.01, 0.05, 0.2, 0.5, 1.0)
# A site whose chance of being late moves by less than this neither gains nor loses.
LEAST_CHANGE = 0.001


@dataclass(frozen=True)
class Badge:
    """The mark that stands for a depot on the map and in every table."""

    text: str
    colour: str

    @property
    def ink(self) -> str:
        """Dark or white, whichever reads better on the colour."""
        red, green, blue = bytes.fromhex(self.colour[1:])
        return INK if 0.299 * red + 0.587 * green + 0.114 * blue > 130 else "#fff"


CLOSED = Badge("✕", "#e3e6ea")
_badges_by_plan: dict[int, dict[str, Badge]] = {}


def depot_badges(plan: Plan) -> dict[str, Badge]:
    """By depot id, numbered from north to south, with neighbours in different colours."""
    # Every table and file asks, and a large plan takes a while to colour.
    if id(plan) not in _badges_by_plan:
        _badges_by_plan[id(plan)] = _badges(plan)
        weakref.finalize(plan, _badges_by_plan.pop, id(plan), None)
    return dict(_badges_by_plan[id(plan)])


def _badges(plan: Plan) -> dict[str, Badge]:
    ordered = sorted(plan.depots, key=lambda depot: -(depot.lat or 0))
    ids = [depot.id for depot in ordered]
    colours = _colour_apart(ids, _borders(plan))
    return {depot: Badge(str(number), colours[depot]) for number, depot in enumerate(ids, 1)}


def risk_ends(on_time: float) -> list[float]:
    # With no promise to single sites, the last class is late more often than not.
    return [step * (1 - (on_time or 0.5)) for step in _RISK_STEPS]


def risk_class(p_late: float, on_time: float) -> int:
    """An index into `RISK_COLOURS`."""
    return sum(p_late > end for end in risk_ends(on_time))


def risk_labels(on_time: float) -> list[str]:
    ends = [percent(end) for end in risk_ends(on_time)]
    return [*(f"up to {end}" for end in ends), f"over {ends[-1]}"]


def _borders(plan: Plan) -> dict[str, Counter[str]]:
    """For each depot, how many neighbouring pairs of points it shares with each other depot."""
    from scipy.spatial import Delaunay

    owned = [(depot, depot.id) for depot in plan.depots]
    served = [(site, site.depot) for site in plan.sites if site.depot is not None]
    # Territories also meet on roads that have no site.
    lines = [
        (line, depot) for depot, group in plan.geometry.coverage.items() for line in group if line
    ]
    sampled = lines[:: len(lines) // _COVERAGE_SAMPLES + 1]
    owner_at = {tuple(decode(line)[0]): depot for line, depot in sampled} | {
        (place.lon, place.lat): owner for place, owner in served + owned if place.lon is not None
    }
    borders: dict[str, Counter[str]] = defaultdict(Counter)
    if len(owner_at) < 4:
        return borders
    points = np.array(list(owner_at), dtype=float)
    points = (points - points.mean(axis=0)) * [np.cos(np.radians(points[0, 1])), 1]
    owners = np.array(list(owner_at.values()), dtype=object)
    # "QJ" jiggles the points, so that sites along one straight line still triangulate.
    corners = owners[Delaunay(points, qhull_options="QJ").simplices]
    for one, other in zip(corners.flat, np.roll(corners, 1, axis=1).flat, strict=True):
        if one != other:
            borders[one][other] += 1
            borders[other][one] += 1
    return borders


def _colour_apart(ids: list[str], borders: dict[str, Counter[str]]) -> dict[str, str]:
    """Colour the most hemmed-in territory first, with the colour that it borders least."""
    clashes: dict[str, Counter[str]] = {depot: Counter() for depot in ids}
    used: Counter[str] = Counter()
    colours = {}
    # A depot is queued again whenever it gains a clash, and its older entries are passed over.
    queue = [(0, rank, depot) for rank, depot in enumerate(ids)]
    ranks = {depot: rank for _, rank, depot in queue}
    while queue:
        depot = heapq.heappop(queue)[-1]
        if (clash := clashes.pop(depot, None)) is None:
            continue
        # Where there are colours enough, no two depots share one.
        free = [one for one in PALETTE if len(ids) > len(PALETTE) or not used[one]]
        colour = colours[depot] = min(
            free, key=lambda option: (clash[option], clash[_ALIKE.get(option, "")], used[option])
        )
        used[colour] += 1
        for neighbour, length in borders.get(depot, Counter()).items():
            if neighbour in clashes:
                clashes[neighbour][colour] += length
                heapq.heappush(queue, (-len(clashes[neighbour]), ranks[neighbour], neighbour))
    return colours
