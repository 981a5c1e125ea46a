import itertools
import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import georepair
from georepair import InfeasibleError, InputError
from georepair.cli import main
from georepair.model.queueing import estimators, simulation
from tests import crew_oracle as oracle
from tests.test_formats import SAMPLES
from tests.town import position, town_sites

REPAIR = 600
# A low confidence needs few years, which keeps these quick.
PROMISE = {"cv": 0.4, "confidence": 0.8, "on_time": 0.8}


def inputs(minutes, rate, **columns):
    sites = pd.DataFrame({"id": [f"s{j}" for j in range(len(rate))], "rate": rate})
    candidates = pd.DataFrame({"id": [f"d{i}" for i in range(len(minutes))], **columns})
    times = pd.DataFrame(np.array(minutes, float), candidates["id"], sites["id"])
    return {"sites": sites, "candidates": candidates, "times": times}


def crews_of(plan, size=3):
    crews = {depot.id: depot.crews for depot in plan.depots}
    return [crews.get(f"d{i}", 0) for i in range(size)]


class Town:
    """Four candidates and six sites along a road, with every plan scored by the exact chain."""

    def __init__(self, seed):
        random = np.random.default_rng(seed)
        self.minutes = np.abs(np.array([[5], [18], [32], [45]]) - random.uniform(0, 50, 6))
        self.rate, self.cost = random.uniform(10, 50, 6), random.integers(1, 5, 4)
        self.inputs = inputs(self.minutes, self.rate, cost=self.cost, max_crews=2)
        self.options = self.inputs | PROMISE | {"repair_minutes": REPAIR, "crew_cost": 2}
        chance = oracle.p_late(self.minutes, 30, PROMISE["cv"])
        self.p_late = {
            crews: oracle.hypercube(self.minutes, crews, self.rate, REPAIR + 20, chance)
            for crews in itertools.product(range(3), repeat=4)
            if any(crews)
        }

    def cost_of(self, crews):
        return self.cost @ np.sign(crews) + 2 * sum(crews)

    def cheapest(self, late_budget):
        return min(
            self.cost_of(crews)
            for crews, p_late in self.p_late.items()
            if self.rate @ p_late <= late_budget and p_late.max() <= 0.2
        )


@pytest.mark.parametrize("seed", range(4))
def test_the_search_matches_brute_force(seed):
    town = Town(seed)
    plan = georepair.plan(**town.options, max_late=4)
    # The chain is not quite the simulated system, so a plan this near the budget may go either way.
    strict, lenient = (town.cheapest(plan.late_budget * share) for share in (0.9, 1.05))
    assert plan.lower_bound <= lenient <= plan.cost <= strict
    crews = tuple(crews_of(plan, 4))
    assert plan.cost == town.cost_of(crews)
    assert plan.expected_late == pytest.approx(town.rate @ town.p_late[crews], rel=0.1)
    assert plan.meets_service and plan.staffing.p_within_max_late_ci[0] >= 0.8
    assert (plan.status == "optimal") == (plan.lower_bound == plan.cost)


def test_a_budget_buys_the_fewest_late_arrivals():
    town = Town(0)
    plan = georepair.plan(**town.options, budget=13)
    best = min(town.rate @ p for crews, p in town.p_late.items() if town.cost_of(crews) <= 13)
    assert plan.cost <= 13 and plan.limits.budget == 13
    assert town.rate @ town.p_late[tuple(crews_of(plan, 4))] <= 1.03 * best
    assert 0 < plan.late_bound <= best
    with pytest.raises(InputError, match="cheapest depot costs with one crew"):
        georepair.plan(**town.options, budget=float(town.cost.min()) + 1)


def test_without_a_budget_crews_are_hired_while_they_help():
    given = inputs([[5, 10], [12, 4], [40, 40]], [300, 300])
    plan = georepair.plan(**given, **PROMISE, repair_minutes=REPAIR, max_depots=1)
    (depot,) = plan.depots
    worth = 0.01 * (plan.expected_late + plan.late_budget)
    assert plan.expected_late - depot.one_more.expected_late < 1.5 * worth
    assert depot.one_fewer.expected_late - plan.expected_late > worth
    assert any("at least 1% of" in line for line in plan.provenance.assumptions)


@pytest.fixture(scope="module")
def busy():
    given = inputs([[5, 10, 28], [24, 12, 4], [14, 6, 14]], [150, 100, 150], cost=[1, 1, 9])
    return given | PROMISE | {"repair_minutes": REPAIR, "crew_cost": 3, "max_late": 5}


@pytest.fixture(scope="module")
def plan(busy):
    return georepair.plan(**busy)


def test_its_figures_add_up_and_the_bound_counts_the_load(plan):
    staffing = plan.staffing
    assert plan.expected_late == pytest.approx(sum(s.rate * s.p_late for s in plan.sites))
    assert plan.expected_late == pytest.approx(sum(d.expected_late for d in plan.depots))
    parts = staffing.late_driving + staffing.late_from_afar + staffing.late_waiting
    assert parts == pytest.approx(plan.expected_late)
    work = sum(site.rate * (REPAIR + 2 * site.minutes) for site in plan.sites)
    out = sum(depot.crews * depot.busy_share for depot in plan.depots)
    assert out == pytest.approx(work / oracle.MINUTES_A_YEAR, rel=0.02)
    assert plan.lower_bound > 2 * (1 + 3)  # what free crews would need
    assert (plan.headroom, plan.best_addition) == (None, None)


def test_one_crew_more_or_fewer_is_what_evaluate_finds(busy, plan):
    first = plan.depots[0]
    for change, score in ((1, first.one_more), (-1, first.one_fewer)):
        crews = [depot.crews + change * (depot is first) for depot in plan.depots]
        depots = pd.DataFrame({"id": [depot.id for depot in plan.depots], "crews": crews})
        scored = georepair.evaluate(**busy, depots=depots)
        assert score.expected_late == pytest.approx(scored.expected_late, rel=0.06)
        assert score.p_within_max_late == pytest.approx(scored.p_within_max_late, abs=0.04)
        assert (scored.cost, scored.meets_service) == (plan.cost + 3 * change, change > 0)


def test_a_saved_plan_carries_its_crews(busy, plan, tmp_path):
    plan.save(tmp_path)
    stored = json.loads((tmp_path / "plan.json").read_text(encoding="utf-8"))
    assert stored["format_version"] == 2
    assert [depot["crews"] for depot in stored["depots"]] == [d.crews for d in plan.depots]
    assert georepair.load_plan(tmp_path / "plan.json").staffing == plan.staffing
    for saved in ("plan.json", "depots.csv"):
        assert crews_of(georepair.evaluate(**busy, depots=tmp_path / saved)) == crews_of(plan)
    played = georepair.simulate(tmp_path / "plan.json", years=2000)
    assert played.mean_late == pytest.approx(plan.expected_late, rel=0.06)
    alone = georepair.simulate(plan, years=500, dispatch="own")
    assert (played.dispatch, alone.depots[0].helped_share) == ("nearest", 0)
    assert alone.mean_late > played.mean_late
    stored["trips"]["depot"][0] = 7
    (tmp_path / "plan.json").write_text(json.dumps(stored))
    with pytest.raises(InputError, match="trips do not fit"):
        georepair.simulate(tmp_path / "plan.json")


def test_it_speaks_of_crews_and_not_of_headroom(plan):
    said, page = str(plan), plan.to_html()
    assert f"with {sum(crews_of(plan))} crews" in said and "95% interval" in said
    assert "With one fewer" in page and "Why crews arrive late" in page
    assert "Headroom" not in said and ">Headroom<" not in page and "always free" not in said


def test_a_failed_verdict_is_not_tried_again_on_the_same_terms(busy, monkeypatch):
    verdicts, play = [], estimators.play

    def failing_once(fleets, workload, years, seed, *more):
        tallies = play(fleets, workload, years, seed, *more)
        if seed[1] == simulation.VERDICT:
            verdicts.append((seed, fleets[0]))
            tallies[0].late_by_year[:] += 99 * (len(verdicts) == 1)
        return tallies

    monkeypatch.setattr(estimators, "play", failing_once)
    plan = georepair.plan(**busy)
    (first_seed, first), (second_seed, second) = verdicts
    assert first.crew_start.tolist() != second.crew_start.tolist() and first_seed != second_seed
    staffing = plan.staffing
    good = sum(staffing.years_by_late[: plan.service.max_late + 1])
    # The second try has only a share of the one chance of a false pass.
    assert (
        staffing.p_within_max_late_ci[0]
        <= estimators.exact_interval(good, staffing.years, 0.0125)[0]
    )


def test_a_chance_that_cannot_be_told_from_the_promise_does_not_pass():
    given = inputs([[0, 40]], [1, -np.log(0.8)]) | {"repair_minutes": 0, "depots": ["d0"]}
    scored = georepair.evaluate(**given, cv=0, on_time=0, max_late=0, confidence=0.8)
    low, high = scored.staffing.p_within_max_late_ci
    assert low < 0.8 < high and not scored.meets_service
    assert "too close to call" in scored.breaches[0]


def test_rare_failures_give_a_proven_plan():
    given = inputs([[5, 60], [60, 5], [12, 12]], [1, 1], cost=[1, 1, 4])
    plan = georepair.plan(**given, **PROMISE, repair_minutes=60, crew_cost=3)
    assert (crews_of(plan), plan.cost, plan.status) == ([0, 0, 1], 7, "optimal")


def test_required_forbidden_capped_and_backup_depots(busy):
    candidates = busy["candidates"].assign(status=["", "", "required"], max_crews=[0, None, 1])
    crews = crews_of(georepair.plan(**busy | {"candidates": candidates, "max_late": 30}))
    assert crews[0] == 0 < crews[1] and crews[2] == 1
    doubled = georepair.plan(**busy | {"max_late": 30}, backup=True)
    assert all(site.backup for site in doubled.sites)


def test_a_sites_own_promise_counts_the_waiting():
    given = inputs([[1, 1]], [300, 0.01]) | {"repair_minutes": REPAIR, "max_late": 400}
    assert crews_of(georepair.plan(**given, on_time=0, confidence=0.8), 1) == [1]
    given["sites"]["on_time"] = [None, 0.99]
    plan = georepair.plan(**given, on_time=0, confidence=0.8, dispatch="own")
    load = 300 * (REPAIR + 2) / oracle.MINUTES_A_YEAR
    assert oracle.erlang_c(3, load) < 0.01 < oracle.erlang_c(2, load) / 2
    assert crews_of(plan, 1) == [3]


def test_today_is_scored_with_its_own_crews(busy):
    today = pd.DataFrame({"id": ["d0", "d2"], "crews": [2, 0]})
    plan = georepair.plan(**busy, today=today, max_new=1)
    assert (plan.today.crews, plan.today.cost) == ((2, 0), 16)
    assert plan.today.score.expected_late > 10 * plan.expected_late
    assert "Today" in plan.to_html()


@pytest.mark.parametrize(
    ("rate", "minutes", "cause"),
    [
        (5000, 5, "keep 5.71 crews at work all the time"),
        (600, 5, "even 2 crews at 1 depot, all that can be had"),
        (1, 45, "no number of them would do"),
    ],
)
def test_a_load_that_no_crews_can_meet_exits_with_its_cause(tmp_path, capsys, rate, minutes, cause):
    (tmp_path / "sites.csv").write_text(f"id,rate,max_crews\na,{rate},2\n")
    (tmp_path / "times.csv").write_text(f"id,a\na,{minutes}\n")
    files = [str(tmp_path / "sites.csv"), "--times", str(tmp_path / "times.csv")]
    assert main(["plan", *files, "--repair-minutes", "600", "--out", str(tmp_path / "out")]) == 3
    assert cause in " ".join(capsys.readouterr().err.split())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"repair_minutes": None}, "--crew-cost.*Add --repair-minutes"),
        ({"dispatch": "fastest"}, "nearest or own"),
        ({"solver": "mip"}, "--repair-minutes.*--solver mip"),
        ({"capacity": 500}, "--repair-minutes.*--capacity"),
        ({"confidence": 1 - 1e-9, "max_late": 99}, "Lower --confidence"),
    ],
)
def test_what_cannot_work_is_refused_by_name(busy, options, message):
    with pytest.raises(InputError, match=message):
        georepair.plan(**busy | options)


def test_swamped_crews_break_even_the_laxest_promise():
    given = inputs([[1]], [2000]) | {"repair_minutes": REPAIR, "on_time": 0, "max_late": 10**6}
    scored = georepair.evaluate(**given, depots=["d0"], crews=2, confidence=0.8)
    assert not scored.meets_service and "more work than a year holds" in scored.breaches[0]
    with pytest.raises(InfeasibleError, match="at work all the time"):
        georepair.plan(**given | {"candidates": given["candidates"].assign(max_crews=2)})


def test_a_plan_for_free_crews_can_send_the_nearest(busy):
    given = {key: busy[key] for key in ("sites", "candidates", "times", "cv")}
    free = georepair.evaluate(**given, depots=["d0", "d1"])
    played = georepair.simulate(free, repair_minutes=REPAIR, dispatch="nearest", years=500)
    scored = georepair.evaluate(**busy, depots=["d0", "d1"])
    assert free._format_version() == 1
    assert played.mean_late == pytest.approx(scored.expected_late, rel=0.03)
    with pytest.raises(InputError, match="evaluate --like"):
        georepair.simulate(SAMPLES / "plan-1.json", crews=1, dispatch="nearest")


def test_a_replay_plays_the_logs_own_calls_and_repairs():
    given = inputs([[5, 20], [35, 10]], [4, 4]) | {"cv": 0, "confidence": 0.8}
    plan = georepair.evaluate(**given, depots=["d0", "d1"], repair_minutes=5)
    log = pd.DataFrame(
        [
            ("s0", "2024-03-05 08:00", 60),  # d0 is back at 09:10
            ("s0", "2024-03-05 08:30", 60),  # d1 takes 35 minutes, and is back at 10:40
            ("s1", "2024-03-05 08:50", 10),  # waits 20 minutes for d0, and drives 20
            ("elsewhere", "2024-03-06 12:00", 10),
            ("s1", "2024-03-12 12:00", None),
        ],
        columns=["site", "time", "repair_minutes"],
    )
    played = georepair.simulate(plan, replay=log, years=10)
    replay = played.replay
    assert (replay.calls, replay.mean_late, replay.unmatched_rows) == (4, 2, 1)
    assert replay.late_by_week == pytest.approx((2, 0))
    assert "2.00 of the log's 4 calls" in str(played) and "week by week" in played.to_html()
    assert georepair.simulate(plan, replay=log, years=10, repair_minutes=5).replay.mean_late == 0
    with pytest.raises(InputError, match="Add --replay"):
        georepair.simulate(plan, timezone="UTC")


def test_a_logs_repair_times_bring_crews_into_a_plan():
    random = np.random.default_rng(0)
    days = pd.Timestamp("2023-01-02") + pd.to_timedelta(random.integers(364, size=400), "D")
    times = days + pd.to_timedelta(random.uniform(9, 11, 400), "h").round("min")
    log = pd.DataFrame({"site": "s0", "time": times, "repair_minutes": [60, 180] * 200})
    given = inputs([[0]], [1]) | {"depots": ["d0"], "confidence": 0.8}
    fit = georepair.failures(log, sites=given["sites"][["id"]])
    logged = georepair.evaluate(**given, failures=fit)
    assert logged.staffing.repairs_vary
    assert logged.staffing.repair_minutes == pytest.approx(120, rel=0.01)
    # All the calls come in two hours of the day, so far more wait than the busy share suggests.
    assert logged.staffing.waited_share > 3 * logged.depots[0].busy_share
    played = georepair.simulate(logged, years=1000)
    assert played.mean_late == pytest.approx(logged.expected_late, rel=0.06)
    assert georepair.evaluate(**given, failures=fit, free_crews=True).staffing is None
    assert georepair.evaluate(**given, failures=fit, repair_minutes=9).staffing.repair_minutes == 9


def test_substitutes_keep_the_promise_with_the_depots_crews():
    minutes = [[5, 8], [6, 9], [16, 17], [5, 8]]
    given = inputs(minutes, [150, 150], max_crews=[9, 9, 9, 1]) | PROMISE | {"max_late": 6}
    given |= {"repair_minutes": REPAIR, "crews": 3}
    (depot,) = georepair.evaluate(**given, depots=["d0"]).depots
    assert [place.id for place in depot.substitutes] == ["d1"]
    moved = georepair.evaluate(**given, depots=["d1"])
    assert moved.meets_service and not georepair.evaluate(**given, depots=["d2"]).meets_service
    assert depot.substitutes[0].expected_late == pytest.approx(moved.expected_late, rel=0.05)


def test_cases_are_played_as_sites_of_their_own(busy, tmp_path):
    cases = [{"name": "calm", "share": 0.75}, {"name": "snow", "share": 0.25, "slowdown": 1.6}]
    plan = georepair.plan(**busy | {"max_late": 10}, cases=cases)
    minutes, rate = busy["times"].to_numpy(), busy["sites"]["rate"].to_numpy()
    doubled = inputs(np.hstack([minutes, 1.6 * minutes]), [*(0.75 * rate), *(0.25 * rate)])
    depots = pd.DataFrame([(d.id, d.crews) for d in plan.depots], columns=["id", "crews"])
    spelt_out = georepair.evaluate(**busy | doubled, depots=depots)
    assert plan.meets_service and plan.cost >= plan.plain.cost
    assert plan.expected_late == pytest.approx(spelt_out.expected_late, rel=0.05)
    calm, snow = (case.score.expected_late for case in plan.cases)
    assert plan.expected_late == pytest.approx(0.75 * calm + 0.25 * snow, rel=0.08)
    plan.save(tmp_path)
    log = pd.DataFrame({"site": ["s0", "s2"], "time": ["2024-03-05 08:00", "2024-04-05 08:00"]})
    played = georepair.simulate(tmp_path / "plan.json", years=1000, replay=log)
    assert played.mean_late == pytest.approx(plan.expected_late, rel=0.06)
    assert len(played.sites) == len(played.replay.late_by_site) == 3 and "Cases" in played.to_html()


def test_a_case_is_played_in_its_own_hours():
    city = georepair.manhattan()
    cases = [
        {"name": "night", "share": 0.9, "hours": "1-5"},
        {"name": "day", "share": 0.1, "hours": "9-18"},
    ]
    given = inputs([[9]], [100]) | {"traffic": city.traffic, "depots": ["d0"], "cases": cases}
    free = georepair.evaluate(**given)
    assert georepair.simulate(free, years=5000).mean_late == pytest.approx(
        free.expected_late, rel=0.05
    )


def test_cases_alike_leave_the_bound_as_it_is_in_a_logs_hours():
    noons = pd.date_range("2023-01-02 12:30", periods=200, freq="B")
    log = pd.DataFrame({"site": ["s0", "s1"] * 100, "time": noons})
    given = inputs([[12, 25], [25, 12]], [100, 100]) | {"traffic": georepair.manhattan().traffic}
    given |= {"failures": georepair.failures(log), "repair_minutes": 60, "budget": 4}
    given |= {"confidence": 0.8, "max_iterations": 1}
    plain = georepair.plan(**given)
    cases = georepair.plan(**given, cases=[{"name": name, "share": 0.5} for name in "ab"])
    assert 0 < cases.late_bound <= cases.expected_late
    assert cases.late_bound == pytest.approx(plain.late_bound, rel=0.2)


def test_a_budget_buys_a_depot_even_where_none_can_be_in_time():
    plan = georepair.plan(**inputs([[500, 600]], [5, 5]), repair_minutes=60, budget=9)
    assert (plan.cost, plan.on_time_share, plan.meets_service) == (2, pytest.approx(0), False)


def test_ctrl_c_sends_the_best_plan_so_far_to_its_verdict(busy):
    def interrupt_once_there_is_a_plan(line):
        if "depots cost" in line and line.startswith("Choosing crews"):
            raise KeyboardInterrupt

    # With a fine, no bound ends the search at its first plan.
    plan = georepair.plan(**busy, fine=0.1, progress=interrupt_once_there_is_a_plan)
    assert plan.stopped_by == "interrupt" and plan.meets_service


def test_closures_reach_the_crews_trips(town):
    bridges = gpd.GeoSeries([shapely.LineString([position(3.5, 4.5), position(3.5, 7)])], crs=4326)
    options = {"roads": town, "depots": ["3-5", "4-5"], "repair_minutes": REPAIR, "confidence": 0.8}
    helped, cut = (
        georepair.evaluate(town_sites(), **options, closures=closures).staffing
        for closures in (None, bridges)
    )
    assert helped.helped_share > 0.01 > helped.waited_share
    assert cut.helped_share == 0 and cut.waited_share > 0.01
