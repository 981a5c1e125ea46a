"""Every question gets the same answer, on seeded combinations of the options."""

import itertools
import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import georepair
from tests.oracle import chance_late

CANDIDATES, SITES = 4, 4
CASES = [{"name": "calm", "share": 0.7}, {"name": "snow", "share": 0.3, "slowdown": 1.3}]
SHIFTS = [
    {"name": "day", "hours": "6-22"},
    {"name": "night", "hours": "20-6", "cost": 1.5, "delay": 3},
]


class Town:
    """Random options, and the rules for free crews written again from their definitions."""

    def __init__(self, seed, *, capacities=True):
        self.random = random = np.random.default_rng(seed)
        self.minutes = random.integers(0, 26, (CANDIDATES, SITES)).astype(float)
        self.minutes[random.random(self.minutes.shape) < 0.1] = np.inf
        self.rate, self.cost = (
            random.choice([2.0, 10, 30], SITES),
            random.integers(1, 6, CANDIDATES),
        )
        self.terms = terms = {
            "cv": random.choice([0, 0.2, 0.4]).item(),
            "on_time": random.choice([0, 0.7]).item(),
            "max_late": int(random.integers(1, 9)),
            "confidence": 0.8,
            "delay": random.choice([0, 4]).item(),
        }
        chosen = {
            "backup": True,
            "survive_loss": True,
            "cases": CASES,
            "fine": 0.5,
            "delay_cv": 0.5,
            "capacity": float(self.rate.sum()) * 0.7,
            "priorities": [
                {"name": "urgent", "share": 0.25, "deadline": 25, "max_late": 3, "fine": 2},
                {"name": "other", "share": 0.75, "deadline": 40},
            ],
        }
        terms |= {name: value for name, value in chosen.items() if random.random() < 0.3}
        # A site's calls may be split between depots by case and priority, which takes long to list.
        if not capacities or terms.keys() & {"survive_loss", "cases", "priorities"}:
            terms.pop("capacity", None)
        ids = [f"d{i}" for i in range(CANDIDATES)]
        sites = pd.DataFrame({"id": [f"s{j}" for j in range(SITES)], "rate": self.rate})
        self.options = terms | {
            "sites": sites,
            "candidates": pd.DataFrame({"id": ids, "cost": self.cost}),
            "times": pd.DataFrame(self.minutes, ids, sites["id"]),
        }
        self.priorities = terms.get("priorities", [{"share": 1, "deadline": 30}])
        self.blocks = [
            (k, case["share"] * own["share"], self.late(case.get("slowdown", 1), own["deadline"]))
            for case in terms.get("cases", [{"share": 1}])
            for k, own in enumerate(self.priorities)
        ]

    def late(self, slowdown, deadline):
        delay, spread, cv = self.terms["delay"], self.terms.get("delay_cv"), self.terms["cv"]
        if not (delay and spread):
            return np.vectorize(chance_late)(self.minutes * slowdown, deadline - delay, cv)

        def lognormal(mean, cv):
            return stats.lognorm(math.sqrt(math.log(1 + cv**2)), scale=mean / math.hypot(1, cv))

        drives = lognormal(1, cv).ppf((np.arange(4000) + 0.5) / 4000) if cv else np.ones(1)
        left = deadline - self.minutes[:, :, None] * slowdown * drives
        return lognormal(delay, spread).sf(left).mean(axis=2)

    def fares(self, depots, assignment=None, *, backup):
        """Whether it keeps the rules but for a loss, and each priority's late arrivals."""
        late, holds = np.zeros(len(self.priorities)), bool(depots)
        for (k, share, chance), site in itertools.product(self.blocks, range(SITES)):
            routed = [d for d in depots if self.minutes[d, site] < np.inf]
            covering = [d for d in routed if chance[d, site] <= 1 - self.terms["on_time"]]
            best = min(routed, key=lambda d: chance[d, site], default=None)
            own = best if assignment is None else assignment[site]
            holds &= own in covering and len(covering) > backup
            late[k] += share * self.rate[site] * (1 if own is None else chance[own, site])
        most = [own.get("max_late", self.terms["max_late"]) for own in self.priorities]
        return holds and stats.poisson.cdf(most, late).prod() >= 0.8, late

    def holds(self, depots):
        """With the cost, counting fines."""
        terms, assignments = self.terms, [None]
        if "capacity" in terms:
            every = itertools.product(depots, repeat=SITES)
            assignments = [a for a in every if np.bincount(a, self.rate).max() <= terms["capacity"]]
        backup = terms.get("backup") or terms.get("survive_loss") or False
        kept = [
            late for a in assignments for ok, late in [self.fares(depots, a, backup=backup)] if ok
        ]
        losses = [[d for d in depots if d != lost] for lost in depots if "survive_loss" in terms]
        if not (kept and all(self.fares(rest, backup=False)[0] for rest in losses)):
            return False, math.inf
        fines = [own.get("fine", terms.get("fine", 0)) for own in self.priorities]
        return True, self.cost[list(depots)].sum() + min(late @ fines for late in kept)

    def some_depots(self):
        return sorted(self.random.choice(CANDIDATES, self.random.integers(1, 5), replace=False))


def every_set():
    sizes = range(1, CANDIDATES + 1)
    return [own for size in sizes for own in itertools.combinations(range(CANDIDATES), size)]


def named(depots):
    return [f"d{depot}" for depot in depots]


def assert_agree(plan, again, tolerance):
    assert again.meets_service == plan.meets_service
    assert again.expected_late == pytest.approx(
        plan.expected_late, rel=tolerance, abs=tolerance / 10
    )
    assert again.cost == pytest.approx(plan.cost, rel=tolerance)
    assert again.uncovered == plan.uncovered


def assert_plays_alike(plan, folder):
    plan.save(folder)
    played = georepair.simulate(folder / "plan.json", years=1500)
    assert played.mean_late == pytest.approx(plan.expected_late, rel=0.08, abs=0.06)
    assert played.p_within_max_late == pytest.approx(plan.p_within_max_late, abs=0.05)
    assert played.mean_response == pytest.approx(plan.mean_response, rel=0.05)
    if abs(plan.p_within_max_late - 0.8) > 0.05 and not plan.staffing:
        assert played.meets_service == plan.meets_service


@pytest.mark.parametrize("seed", range(30))
def test_with_free_crews_every_command_agrees_with_enumeration(seed, tmp_path):
    town = Town(seed)
    depots = town.some_depots()
    scored = georepair.evaluate(**town.options, depots=named(depots))
    assert scored.meets_service == town.holds(depots)[0]
    if seed % 3 == 0:
        assert_plays_alike(scored, tmp_path)
    least = min(town.holds(own)[1] for own in every_set())
    (scenario,) = georepair.sweep(**town.options).scenarios
    if math.isinf(least):
        assert scenario.status == "infeasible"
        return
    plan = georepair.plan(**town.options)
    assert (plan.cost, scenario.cost) == pytest.approx((least, least), rel=1e-3)
    assert plan.status == "optimal" and plan.meets_service
    again = georepair.evaluate(**town.options, depots=plan)
    assert again.meets_service and again.expected_late <= plan.expected_late + 1e-9
    if "capacity" not in town.terms:
        assert_agree(plan, again, 1e-9)
        for depot, place in itertools.product(plan.depots, range(CANDIDATES)):
            rest = [int(own.id[1:]) for own in plan.depots if own is not depot]
            is_listed = f"d{place}" in [own.id for own in depot.substitutes]
            is_closed = f"d{place}" not in [own.id for own in plan.depots]
            assert is_listed == (is_closed and town.holds(sorted([*rest, place]))[0])


@pytest.mark.parametrize("seed", range(100, 125))
def test_under_a_limit_the_proof_counts_as_evaluate_does(seed):
    town = Town(seed)
    town.options.pop("survive_loss", None)
    plan = georepair.plan(**town.options, max_depots=1 + seed % 2)
    assert_agree(plan, georepair.evaluate(**town.options, depots=plan), 1e-6)
    assert plan.late_bound <= plan.expected_late


@pytest.mark.parametrize("seed", range(200, 214))
def test_waiting_never_mends_a_promise_and_simulate_agrees(seed, tmp_path):
    town = Town(seed, capacities=False)
    depots, random = town.some_depots(), town.random
    crews = {"repair_minutes": random.choice([0, 900]).item(), "crew_cost": 2}
    crews["dispatch"] = random.choice(["nearest", "own"]).item()
    roster = pd.DataFrame({"id": named(depots), "crews": random.integers(1, 3, len(depots))})
    if seed % 2:
        crews["shifts"] = SHIFTS
        roster = roster.rename(columns={"crews": "crews_day"}).assign(crews_night=1)
    free = georepair.evaluate(**town.options, depots=named(depots))
    busy = georepair.evaluate(**town.options, **crews, depots=roster)
    assert free.meets_service or not busy.meets_service
    assert set(free.uncovered) <= set(busy.uncovered)
    assert all(a.p_late <= b.p_late + 1e-12 for a, b in zip(free.sites, busy.sites, strict=True))
    if seed % 3 == 0:
        assert_plays_alike(busy, tmp_path)


@pytest.mark.parametrize("seed", [301, 303, 304, 306])
def test_a_plan_with_crews_is_what_evaluate_finds(seed):
    town = Town(seed, capacities=False)
    options = town.options | {"repair_minutes": 600, "max_late": 12, "on_time": 0}
    options |= {"shifts": SHIFTS} if seed % 2 else {}
    plan = georepair.plan(**options, max_iterations=2)
    assert plan.meets_service and plan.lower_bound <= plan.cost
    assert_agree(plan, georepair.evaluate(**options, depots=plan), 0.05)
    assert plan.cost > georepair.plan(**options, free_crews=True).cost
