"""The model again, written from its definition with scipy.stats and loops, to judge ours by."""

import itertools
import math
from dataclasses import dataclass, field

import numpy as np
from scipy import stats


def chance_late(mean, allowed, cv):
    if math.isinf(mean) or allowed < 0:
        return 1.0
    if cv == 0 or mean == 0 or allowed == 0:
        return float(mean > allowed)
    spread = 1 + cv**2
    return stats.lognorm.sf(allowed, math.sqrt(math.log(spread)), scale=mean / math.sqrt(spread))


@dataclass
class Case:
    minutes: np.ndarray
    cost: np.ndarray
    rate: np.ndarray
    deadline: float = 30
    cv: float = 0.3
    on_time: float = 0.95
    max_late: int = 2
    confidence: float = 0.99
    delay: float = 0
    backup: bool = False
    capacity: np.ndarray | None = None
    site_deadlines: np.ndarray | None = None
    required: list = field(default_factory=list)
    forbidden: list = field(default_factory=list)

    def __post_init__(self):
        m, n = self.minutes.shape
        own = [self.deadline] * n if self.site_deadlines is None else self.site_deadlines
        self.late = np.array(
            [
                [chance_late(self.minutes[i, j], own[j] - self.delay, self.cv) for j in range(n)]
                for i in range(m)
            ]
        )

    @property
    def arguments(self):
        return {k: v for k, v in vars(self).items() if k != "late" and v is not None}

    @property
    def service(self):
        names = ("deadline", "cv", "on_time", "max_late", "confidence", "delay", "backup")
        return {name: getattr(self, name) for name in names}

    def covering(self, depots, site):
        return [depot for depot in depots if self.late[depot, site] <= 1 - self.on_time]

    def expected_late(self, assignment):
        return math.fsum(self.rate[j] * self.late[i, j] for j, i in enumerate(assignment))

    def holds(self, depots, assignment):
        for site, depot in enumerate(assignment):
            covering = self.covering(depots, site)
            if depot not in covering or len(covering) < 1 + self.backup:
                return False
        if self.capacity is not None:
            load = np.bincount(assignment, self.rate, len(self.cost))
            if (load > self.capacity + 1e-9).any():
                return False
        return stats.poisson.cdf(self.max_late, self.expected_late(assignment)) >= self.confidence

    def best_assignment(self, depots):
        return [min(depots, key=lambda i: self.late[i, j]) for j in range(len(self.rate))]

    def can_hold(self, depots):
        if self.capacity is None:
            return self.holds(depots, self.best_assignment(depots))
        choices = [self.covering(depots, site) for site in range(len(self.rate))]
        return any(self.holds(depots, chosen) for chosen in itertools.product(*choices))

    def optimum(self):
        """The least cost, by trying every set of depots. None if no set will do."""
        allowed = [i for i in range(len(self.cost)) if i not in self.forbidden]
        sets = (
            depots
            for size in range(1, len(allowed) + 1)
            for depots in itertools.combinations(allowed, size)
            if set(self.required) <= set(depots)
        )
        by_cost = sorted(sets, key=lambda depots: self.cost[list(depots)].sum())
        return next((self.cost[list(s)].sum() for s in by_cost if self.can_hold(s)), None)


def random_case(seed, candidates=6, sites=7, **fixed):
    """Asymmetric times with ties and missing routes, and zeros among the costs and rates."""
    random = np.random.default_rng(seed)
    minutes = random.integers(0, 30, (candidates, sites)).astype(float)
    minutes[random.random(minutes.shape) < 0.15] = np.inf
    drawn = {
        "cost": random.choice([0, 1, 1, 2, 3.5, 7], candidates),
        "rate": random.choice([0.0, 1, 4, 30], sites),
        "cv": random.choice([0, 0.1, 0.3, 0.5]).item(),
        "max_late": int(random.integers(0, 3)),
        "deadline": random.choice([20, 25, 30]).item(),
    }
    return Case(minutes, **(drawn | fixed))
