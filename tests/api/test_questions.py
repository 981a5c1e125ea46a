"""Each question against brute force, which tries every set of depots."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import georepair
from georepair import InfeasibleError, InputError
from georepair.study.questions import nearest_lists
from tests.oracle import Case, random_case
from tests.town import numbers, tables

SEEDS = range(25)


def subsets(case):
    allowed = [i for i in range(len(case.cost)) if i not in case.forbidden]
    sizes = range(1, len(allowed) + 1)
    every = (depots for size in sizes for depots in itertools.combinations(allowed, size))
    return [list(depots) for depots in every if set(case.required) <= set(depots)]


def lateness(case, depots):
    return math.fsum(case.rate * case.late[depots].min(axis=0)) if depots else math.inf


def covers(case, depots, on_time=None):
    promise = case.on_time if on_time is None else on_time
    able = (case.late[depots] <= 1 - promise) & np.isfinite(case.minutes[depots])
    return bool((able.sum(axis=0) >= 1 + case.backup).all())


def good_year(case, late):
    return stats.poisson.cdf(case.max_late, late) >= case.confidence


def keeps(case, depots, on_time=None):
    return covers(case, depots, on_time) and good_year(case, lateness(case, depots))


def planned(case, **more):
    sites, options = tables(case)
    statuses = {"require": case.required, "forbid": case.forbidden}
    ids = {name: [f"d{i}" for i in listed] for name, listed in statuses.items() if listed}
    return georepair.plan(more.pop("sites", sites), **options | ids | more)


def opened(plan):
    return numbers(depot.id for depot in plan.depots)


def assert_cheapest(case, feasible, **more):
    """The plan, once it is shown to be the cheapest of the feasible sets. None if there is none."""
    if not feasible:
        with pytest.raises(InfeasibleError):
            planned(case, **more)
        return None
    plan = planned(case, **more)
    assert opened(plan) in feasible
    assert plan.cost == min(case.cost[depots].sum() for depots in feasible)
    assert (plan.status, plan.meets_service) == ("optimal", True)
    return plan


@pytest.mark.parametrize("seed", SEEDS)
def test_a_limit_gives_the_least_late_plan_that_covers_or_else_the_least_late(seed):
    case = random_case(seed, backup=seed % 5 == 0, on_time=[0.95, 0.6, 0][seed % 3])
    case = replace(case, required=[0] * (seed % 4 == 0), forbidden=[5] * (seed % 2))
    most, budget = [(1, None), (2, None), (None, 8), (3, 7.5)][seed % 4]
    within = [
        depots
        for depots in subsets(case)
        if len(depots) <= (most or 9) and case.cost[depots].sum() <= (budget or 99)
    ]
    eligible = [depots for depots in within if covers(case, depots)] or within
    plan = planned(case, max_depots=most, budget=budget)
    assert opened(plan) in eligible
    assert plan.expected_late == pytest.approx(min(lateness(case, own) for own in eligible))
    assert plan.status == "optimal"
    assert plan.late_bound == pytest.approx(plan.expected_late)
    assert plan.meets_service == keeps(case, opened(plan))
    assert plan.on_time_share == pytest.approx(1 - plan.expected_late / case.rate.sum())


@pytest.mark.parametrize("seed", SEEDS)
def test_short_lists_grow_until_the_plan_is_the_best_of_all(seed, monkeypatch):
    monkeypatch.setattr(nearest_lists, "FIRST_PAIRS", 10)
    case = random_case(seed, 7, 9, on_time=0, deadline=12, cv=0.4, max_late=20 + seed)
    assert_cheapest(case, [depots for depots in subsets(case) if keeps(case, depots)])
    pairs = [depots for depots in subsets(case) if len(depots) <= 2]
    best = min(lateness(case, own) for own in [d for d in pairs if covers(case, d)] or pairs)
    found = georepair.solve(**case.arguments, max_depots=2)
    assert (found.status, found.expected_late) == ("optimal", pytest.approx(best))


@pytest.mark.parametrize("seed", SEEDS)
def test_a_contract_in_percent_with_a_few_critical_sites(seed):
    case = random_case(seed, on_time=0, deadline=15)
    case = replace(case, max_late=math.floor(case.rate.sum() * 15 / 100))
    own = np.array([0.99, 0.8, *[np.nan] * 5])
    sites = tables(case)[0].assign(on_time=own)
    feasible = [depots for depots in subsets(case) if keeps(case, depots, np.nan_to_num(own))]
    if plan := assert_cheapest(case, feasible, sites=sites, max_late="15%"):
        assert plan.service.max_late == case.max_late
        assert [site.on_time for site in plan.sites[:3]] == [0.99, 0.8, None]


@pytest.mark.parametrize(("rates", "share", "allowed"), [([0.1] * 1000, "3%", 3), ([33], "3%", 0)])
def test_a_percentage_is_of_the_expected_calls_rounded_down(rates, share, allowed):
    case = Case(np.zeros((1, len(rates))), np.ones(1), np.array(rates, float), cv=0)
    assert planned(case, max_late=share).service.max_late == allowed


@pytest.mark.parametrize("seed", SEEDS)
def test_from_today_the_cheapest_plan_with_the_fewest_new_depots(seed):
    case = random_case(seed, 7, cost=np.array([1.0, 1, 1, 1, 1, 1, 2]), max_late=3)
    today, most = [0, 1, 6], [None, 0, 1][seed % 3]

    def new(depots):
        return len(set(depots) - set(today))

    feasible = [d for d in subsets(case) if keeps(case, d) and (most is None or new(d) <= most)]
    if plan := assert_cheapest(case, feasible, today=[f"d{i}" for i in today], max_new=most):
        as_cheap = [depots for depots in feasible if case.cost[depots].sum() == plan.cost]
        assert new(opened(plan)) == min(map(new, as_cheap))
        assert plan.today.cost == 4
        assert plan.today.score.expected_late == pytest.approx(lateness(case, today))
        assert plan.today.p_late == pytest.approx(case.late[today].min(axis=0))


def test_too_few_new_depots_says_how_many_would_do():
    case = Case(np.where(np.eye(4), 0, 99.0), np.ones(4), np.ones(4))
    with pytest.raises(InfeasibleError, match=r"--max-new 3 would.*--max-depots 2"):
        planned(case, today=["d0"], max_new=1)
    assert planned(case, today=["d0"], max_new=1, max_depots=2).expected_late == pytest.approx(
        2, 0.001
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_one_plan_for_several_cases(seed, tmp_path):
    usual = random_case(seed, deadline=35, max_late=4, cv=0.3)
    flooded = replace(usual, minutes=random_case(seed + 100).minutes)
    rush = replace(usual, minutes=usual.minutes * 1.3)
    weighted = [(0.7, usual), (0.3, rush), (0.0, flooded)]
    cases = [
        {"name": "usual", "share": 0.7},
        {"name": "rush", "share": 0.3, "slowdown": 1.3},
        {"name": "flood", "share": 0, "times": tables(flooded)[1]["times"]},
    ]

    def late(depots):
        return sum(share * lateness(case, depots) for share, case in weighted)

    feasible = [
        depots
        for depots in subsets(usual)
        if all(covers(case, depots) for _, case in weighted) and good_year(usual, late(depots))
    ]
    if not (plan := assert_cheapest(usual, feasible, cases=cases)):
        return
    depots = opened(plan)
    assert plan.expected_late == pytest.approx(late(depots))
    assert [case.score.expected_late for case in plan.cases] == pytest.approx(
        [lateness(case, depots) for _, case in weighted]
    )
    assert plan.plain.cost == usual.optimum()
    plain = numbers(depot.id for depot in plan.plain.depots)
    assert plan.plain.score.meets_service == (plain in feasible)
    for depot in plan.depots:
        rest = [own for own in depots if own != numbers([depot.id])[0]]
        able = [i for i in range(6) if i not in depots and sorted([*rest, i]) in feasible]
        assert sorted(numbers(own.id for own in depot.substitutes)) == able
    plan.save(tmp_path)
    assert georepair.load_plan(tmp_path / "plan.json").cases == plan.cases


@pytest.mark.parametrize("seed", SEEDS)
def test_a_plan_that_survives_any_one_loss(seed):
    case = random_case(seed, 7, 6, deadline=32, cv=0.3, on_time=[0.9, 0][seed % 2], max_late=2)

    def survives(depots):
        return all(keeps(case, [own for own in depots if own != lost]) for lost in depots)

    feasible = [depots for depots in subsets(case) if survives(depots)]
    if plan := assert_cheapest(case, feasible, survive_loss=True):
        assert all(depot.if_lost.meets_service for depot in plan.depots)
        assert plan.plain.cost == min(case.cost[d].sum() for d in subsets(case) if keeps(case, d))
        sites, options = tables(case)
        slower = options | {"depots": plan, "survive_loss": True}
        for factor, holds in ((0.999, True), (1.001, False)) if plan.headroom else ():
            scored = georepair.evaluate(sites, **slower, slowdown=plan.headroom * factor)
            assert scored.meets_service == holds
            assert bool(scored.breaches) != holds
    most = 3 + seed % 3
    if within := [lateness(case, depots) for depots in feasible if len(depots) <= most]:
        plan = planned(case, survive_loss=True, max_depots=most)
        assert (opened(plan) in feasible, plan.status) == (True, "optimal")
        assert plan.expected_late == pytest.approx(min(within))
        assert "that survives the loss of any depot expects fewer" in str(plan)
    else:
        with pytest.raises(InfeasibleError, match="survives" if feasible else "No plan"):
            planned(case, survive_loss=True, max_depots=most)


@pytest.mark.parametrize("seed", range(40))
def test_the_substitutes_are_all_that_would_do_and_no_others(seed):
    case = random_case(seed, 9, 6, deadline=32, backup=seed % 4 == 0, on_time=0.9 * (seed % 3 > 0))
    if seed % 8 == 1:
        case = replace(case, capacity=np.full(9, 40.0), rate=case.rate.clip(max=20) + 5, max_late=5)
    depots, (sites, options) = [0, 1, 2], tables(case)
    plan = georepair.evaluate(sites, **options, depots=["d0", "d1", "d2"], forbid="d8")
    for index, depot in enumerate(plan.depots):
        swapped = {i: [*depots[:index], i, *depots[index + 1 :]] for i in range(3, 8)}
        able = [i for i, own in swapped.items() if keeps(case, own) and case.can_hold(own)]
        found = numbers(own.id for own in depot.substitutes)
        assert sorted(found) == able
        ranks = [(own.cost, own.expected_late) for own in depot.substitutes]
        assert ranks == sorted(ranks)
        if case.capacity is None:
            expected = [lateness(case, swapped[i]) for i in found]
            assert [own.expected_late for own in depot.substitutes] == pytest.approx(expected)


def test_only_the_best_fifty_substitutes_are_kept():
    case = Case(np.linspace(5, 12, 70)[:, None], np.ones(70), np.ones(1))
    (depot,) = planned(case, require="d69").depots
    assert numbers(own.id for own in depot.substitutes) == list(range(50))


def test_the_loss_that_hurts_most_is_the_one_that_ruins_the_year():
    # Without d0, two quiet sites just miss their promise. Without d1, a busy one is often late.
    minutes = np.array([[0, 0, 26, 99], [20, 20, 0, 99], [99, 99, 99, 0]], float)
    plan = planned(Case(minutes, np.ones(3), np.array([1, 1, 40, 0.001])))
    assert [len(depot.if_lost.uncovered) for depot in plan.depots] == [2, 1, 1]
    assert "Losing d1 hurts most" in str(plan)


def test_a_loss_that_keeps_the_promise_is_not_said_to_hurt_most():
    # Without d0, a quiet site is uncovered. Without d1 or d2, a busy one is sometimes late.
    minutes = np.array([[0, 99, 99], [99, 0, 17], [99, 17, 0]], float)
    case = Case(minutes, np.ones(3), np.array([0.001, 9, 9]), required=[0, 1, 2])
    lost = [depot.if_lost for depot in planned(case).depots]
    assert lost[1].meets_service and lost[1].p_within_max_late < lost[0].p_within_max_late
    assert "Only losing d0 breaks the promise, with 1 site late too often" in str(planned(case))


@pytest.mark.parametrize(("max_late", "is_proven"), [(300, True), (30, False)])
def test_the_best_plan_that_covers_twice_bounds_the_best_survivor(max_late, is_proven):
    spots = np.random.default_rng(0).random((60, 2)) * 30
    minutes = np.linalg.norm(spots[:, None] - spots, axis=2)
    case = Case(minutes, np.ones(60), np.full(60, 40.0), on_time=0.8, max_late=max_late)
    twice = planned(case, backup=True, max_depots=4, solver="mip")
    plan = planned(case, survive_loss=True, max_depots=4, max_iterations=3)
    assert plan.late_bound >= twice.expected_late * (1 - 1e-5)
    assert (opened(plan) == opened(twice)) == is_proven


def test_a_bound_of_nothing_is_not_offered_as_one():
    plan = replace(planned(random_case(0), max_depots=2), status="feasible", late_bound=0.0)
    assert "how far that is from the best possible is not known" in str(plan)


RUSH = {"name": "rush", "share": 1}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"require": "d9"}, r'--require.*no candidate with the id "d9"'),
        ({"forbid": "d0,d1"}, "Repeat the option"),
        ({"require": "d0", "forbid": "d0"}, "both name d0"),
        ({"require": ["d0", "d1"], "budget": 4}, "--budget 4 is below the 5 that the required"),
        ({"require": ["d0", "d1"], "max_depots": 1}, "below the 2 required depots: d0 and d1"),
        ({"budget": 1}, "the cheapest costs 2"),
        ({"max_new": 1}, "Add --today"),
        ({"today": ["d0"], "max_new": 0, "require": "d1"}, "not today's: d1"),
        ({"today": ["x"]}, "x"),
        ({"max_late": "120%"}, "from 0% to 100%"),
        ({"max_late": 0.03}, "write 3%"),
        ({"max_depots": 1, "solver": "paper"}, "--solver paper does not work with --max-depots"),
        ({"survive_loss": True, "solver": "mip"}, "--solver mip does not work with --survive-loss"),
        ({"survive_loss": True, "capacity": 9}, "--survive-loss does not work with capacities"),
        ({"cases": [RUSH | {"share": 0.4}]}, r"add up to 0\.4, not 1.*share = 0\.6"),
        ({"cases": [RUSH, RUSH]}, 'Two cases are named "rush"'),
        ({"cases": [{"share": 1}]}, "Case 1 has no name"),
        ({"cases": [RUSH | {"slowdwn": 2}]}, 'Did you mean "slowdown"'),
        ({"cases": [RUSH | {"slowdown": -2}]}, 'In the case "rush": slowdown'),
        ({"cases": [RUSH | {"hours": "8-10"}]}, 'In the case "rush".*--traffic'),
        ({"cases": [RUSH | {"closures": "x.geojson"}]}, 'In the case "rush".*--roads'),
        ({"cases": RUSH}, "a list of tables"),
    ],
)
def test_a_question_that_cannot_be_asked_is_refused_by_name(options, message):
    with pytest.raises(InputError, match=message):
        planned(Case(np.ones((2, 2)), np.array([2.0, 3]), np.ones(2)), **options)


def test_a_site_that_a_case_cuts_off_is_named_with_the_case():
    case = Case(np.ones((1, 2)), np.ones(1), np.ones(2))
    flood = pd.DataFrame([[1, np.inf]], ["d0"], ["s0", "s1"])
    with pytest.raises(InfeasibleError, match='s1 in the case "flood"') as refusal:
        planned(case, cases=[RUSH, {"name": "flood", "share": 0, "times": flood}])
    assert refusal.value.sites == ("s1",)


@pytest.mark.parametrize("seed", range(4))
def test_a_sweep_gives_the_best_service_of_each_number_of_depots(seed, tmp_path):
    case = random_case(seed, deadline=20, cv=0.3)
    sites, options = tables(case)
    swept = georepair.sweep(sites, **options, max_depots=[3, 1, 2], workers=1)
    assert [own.max_depots for own in swept.best_service] == [1, 2, 3]
    for own in swept.best_service:
        within = [depots for depots in subsets(case) if len(depots) <= own.max_depots]
        eligible = [depots for depots in within if covers(case, depots)] or within
        assert own.score.expected_late == pytest.approx(min(lateness(case, d) for d in eligible))
    swept.save(tmp_path)
    assert len(pd.read_csv(tmp_path / "best_service.csv")) == 3
    assert "Service against the number of depots" in (tmp_path / "report.html").read_text()


def test_the_share_on_time_is_given_by_deadline():
    case = Case(np.array([[10.0, 10, 40]]), np.ones(1), np.array([3.0, 1, 4]), cv=0, on_time=0)
    sites = tables(case)[0].assign(deadline=[15, 5, 60])
    said = str(planned(case, sites=sites, max_late="75%"))
    assert "Open 1 depot to reach 87.5% of calls in time." in said
    assert "0% of those due in 5 minutes, 100% of those due in 15 minutes and 100% of" in said
