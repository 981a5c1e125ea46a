"""Rules that hold however lateness is estimated, each on the smallest case that shows it."""

import numpy as np
import pandas as pd
import pytest

import georepair
from georepair import InfeasibleError, InputError
from tests.api.test_crews import crews_of, inputs
from tests.oracle import chance_late
from tests.town import town_sites

QUICK = {"on_time": 0, "confidence": 0.8}


def test_a_backup_is_asked_of_crews_as_it_is_without_them():
    given = inputs([[4, 6], [9, 11]], [200, 250], cost=[5, 5]) | QUICK
    plan = georepair.plan(**given, backup=True, repair_minutes=200)
    assert min(crews_of(plan, 2)) == 1 and sum(crews_of(plan, 2)) <= 4


def test_a_site_with_no_route_breaks_the_promise_however_seldom_it_fails():
    given = inputs([[5, np.inf], [np.inf, 5]], [2, 0.001]) | QUICK | {"depots": ["d0"]}
    for plan in (georepair.evaluate(**given), georepair.evaluate(**given, repair_minutes=60)):
        assert (plan.meets_service, plan.uncovered) == (False, ("s1",))
        played = georepair.simulate(plan, years=100)
        assert (played.meets_service, played.sites_below_promise) == (False, ("s1",))


def test_simulate_keeps_sites_where_capacities_put_them_in_every_case(tmp_path):
    given = inputs([[4, 4], [24, 24]], [8, 8], capacity=[8, 8]) | {"on_time": 0.5, "max_late": 9}
    cases = [{"name": name, "share": 0.5} for name in "ab"]
    georepair.plan(**given, cases=cases).save(tmp_path)
    played = georepair.simulate(tmp_path / "plan.json", years=20_000)
    assert played.mean_late == pytest.approx(8 * chance_late(24, 30, 0.3), rel=0.03)


def test_a_limit_that_no_capacity_fits_names_the_overload_and_counts_as_evaluate_does():
    given = inputs([[6, 6, 70], [6, 6, 6]], [9, 9, 9], capacity=[18, 9])
    plan = georepair.plan(**given, max_depots=1)
    assert plan.expected_late == georepair.evaluate(**given, depots=["d1"]).expected_late
    assert plan.breaches == (
        "1 depot is over capacity: d1, with 27 calls a year on a capacity of 9.",
    )
    too_large = georepair.plan(**inputs([[8], [18]], [9], capacity=[4, 4]), max_depots=2)
    assert "No depot can hold s0" in too_large.breaches[1]


@pytest.mark.parametrize("limit", [{"max_depots": 1}, {"budget": 3}])
def test_a_limit_under_which_no_depot_helps_still_gives_a_plan(limit):
    plan = georepair.plan(**inputs([[55], [45]], [4]), cv=0, **limit)
    assert [depot.id for depot in plan.depots] == ["d1"]
    assert (plan.meets_service, plan.expected_late) == (False, 4)


def test_a_lost_depots_crews_are_lost_with_it_unless_they_are_moved():
    given = inputs([[4, 9], [9, 4]], [400, 400]) | QUICK | {"repair_minutes": 600, "max_late": 30}

    def scored(*crews, **more):
        depots = pd.DataFrame({"id": ["d0", "d1"][: len(crews)], "crews": crews})
        return georepair.evaluate(**given, depots=depots, **more)

    lost = scored(2, 2).depots[1]
    for score, crews in ((lost.if_lost, 2), (lost.if_lost_crews_moved, 4)):
        assert score.expected_late == pytest.approx(scored(crews).expected_late, rel=0.07)
    assert not lost.if_lost.meets_service and lost.if_lost_crews_moved.meets_service
    assert "does not survive the loss" in scored(2, 2, survive_loss=True).breaches[0]
    assert scored(4, 4, survive_loss=True).meets_service


def test_in_some_hours_crews_are_as_busy_and_calls_as_late_as_in_those_hours():
    days = pd.date_range("2023-01-02", periods=364)
    hours = [1, 4, *range(8, 20)]
    times = [day + pd.Timedelta(hours=hour, minutes=30) for day in days for hour in hours]
    fit = georepair.failures(pd.DataFrame({"site": "s0", "time": times}))
    given = inputs([[0]], [1]) | QUICK | {"failures": fit, "repair_minutes": 12, "deadline": 1e-6}
    night, day = (georepair.evaluate(**given, depots=["d0"], hours=own) for own in ("1-2", "9-19"))
    # A call an hour keeps the crew out a fifth of the time, but nothing is carried into the night.
    assert (day.depots[0].busy_share, day.sites[0].p_late) == pytest.approx((0.2, 0.2), rel=0.06)
    assert 0.16 < night.depots[0].busy_share < 0.185
    idle = georepair.evaluate(**given, depots=["d0"], hours="22-6")
    assert idle.depots[0].busy_share == pytest.approx(2 * 12 / (8 * 60), rel=0.06)
    played = georepair.simulate(idle, years=200)
    assert played.mean_late == pytest.approx(idle.expected_late, rel=0.08)


def test_todays_crews_and_the_scored_depots_crews_are_each_their_own():
    given = inputs([[5], [6]], [50]) | QUICK | {"repair_minutes": 60}
    today, depots = (pd.DataFrame({"id": ["d0"], "crews": [crews]}) for crews in (1, 3))
    scored = georepair.evaluate(**given, today=today, depots=depots)
    assert (scored.today.crews, scored.depots[0].crews) == ((1,), 3)


def test_a_case_with_its_own_times_is_simulated_beside_fitted_areas(town):
    sites = town_sites()[:3]
    cases = [
        {"name": "usual", "share": 0.5},
        {"name": "own", "share": 0.5, "times": np.full((3, 3), 11.0)},
    ]
    given = {"roads": town, "traffic": georepair.manhattan().traffic, "depots": [sites["id"][0]]}
    plan = georepair.evaluate(sites, **given, cases=cases)
    played = georepair.simulate(plan, years=20_000)
    assert played.mean_late == pytest.approx(plan.expected_late, rel=0.03)


def test_one_shift_of_all_hours_and_one_priority_change_nothing():
    given = inputs([[5, 20], [22, 6]], [300, 200]) | QUICK | {"repair_minutes": 300, "max_late": 40}
    plain = georepair.evaluate(**given, depots=["d0", "d1"])
    contract = {"shifts": [{"name": "all", "hours": "0-24"}], "priorities": [{"name": "all"}]}
    named = georepair.evaluate(**given, **contract, depots=["d0", "d1"])
    assert (named._score, named.cost) == (plain._score, plain.cost)
    assert named.priorities[0].expected_late == plain.expected_late
    assert named.depots[0].shifts == {"all": 1} and named.staffing.shifts[0].overtime_hours == 0


def test_overtime_is_the_work_in_hand_at_the_end_of_a_shift():
    shifts = [{"name": "early", "hours": "0-12"}, {"name": "late", "hours": "12-24"}]
    given = inputs([[0]], [365]) | QUICK | {"repair_minutes": 120, "max_late": 999}
    plan = georepair.evaluate(**given, shifts=shifts, depots=["d0"], crews=3)
    # A twelfth of a call is in hand at the end of each shift, with an hour to go on average.
    assert [own.overtime_hours for own in plan.staffing.shifts] == pytest.approx(
        [365 / 12] * 2, rel=0.05
    )
    assert sum(plan.staffing.week.calls) == pytest.approx(7, rel=0.02)
    assert (set(plan.staffing.week.crews), plan.cost) == ({3}, 7)


def test_hours_without_a_shift_are_named():
    given = inputs([[5]], [50]) | {
        "repair_minutes": 60,
        "shifts": [{"name": "day", "hours": "6-22"}],
    }
    with pytest.raises(InfeasibleError, match="no shift is on duty in the hours mon-sun 0-6,22-24"):
        georepair.plan(**given)
    assert georepair.plan(**given, deadline=600, confidence=0.8).meets_service


def test_fines_alone_can_decide():
    given = inputs([[5, 60], [60, 5]], [10, 3], cost=[4, 4]) | {"on_time": 0, "max_late": "100%"}
    cheap, dear = (georepair.plan(**given, cv=0, fine=fine) for fine in (0.01, 2))
    assert (len(cheap.depots), cheap.cost, cheap.expected_fines) == (1, 4.03, 0.03)
    assert (len(dear.depots), dear.cost, dear.status) == (2, 8, "optimal")
    hopeless = georepair.plan(**inputs([[60]], [10]), on_time=0, max_late="100%", fine=2)
    assert hopeless.meets_service and hopeless.cost == pytest.approx(21, rel=0.02)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            {"priorities": [{"name": "a", "share": 0.5}, {"name": "b", "share": 0.4}]},
            "add up to 0.9",
        ),
        (
            {"priorities": [{"name": "a", "share": 0.5}, {"name": "a", "share": 0.5}]},
            "Two priorities",
        ),
        ({"priorities": [{"name": "a"}, {"name": "b"}]}, "have no share"),
        ({"priorities": [{"name": "a", "values": ["3"]}]}, "no log gives any"),
        ({"priorities": [{"name": "a", "dedline": 3}]}, 'Did you mean "deadline"'),
        ({"priorities": [{"name": "a", "max-late": -1}]}, 'In the priority "a"'),
        (
            {"priorities": [{"name": "a", "share": 0.5, "repair-minutes": 9}, {"name": "b"}]},
            "but not b",
        ),
        ({"shifts": [{"name": "n", "hours": "22-6"}]}, "Add --repair-minutes"),
        (
            {"shifts": [{"name": "n", "hours": "nights"}], "repair_minutes": 9},
            'In the shift "n": hours',
        ),
        ({"shifts": [{"name": "n"}], "repair_minutes": 9}, "needs its hours"),
        ({"shifts": [{"name": own, "hours": "0-24"} for own in "nN"]}, "Two shifts"),
    ],
)
def test_a_contract_that_cannot_be_read_is_refused_with_the_cause(options, message):
    with pytest.raises(InputError, match=message):
        georepair.plan(**inputs([[5]], [4]), **options)


def test_priorities_take_their_shares_and_repairs_from_a_logs_values():
    times = pd.date_range("2023-01-02", periods=400, freq="7h")
    marks = ["E", "2", "2", "3"] * 100
    log = pd.DataFrame(
        {"site": "s0", "time": times, "priority": marks, "repair_minutes": [20, 80, 80, 40] * 100}
    )
    given = inputs([[5]], [1]) | QUICK | {"failures": georepair.failures(log), "depots": ["d0"]}
    urgent = {"name": "urgent", "values": ["e", 3]}
    plan = georepair.evaluate(**given, priorities=[urgent, {"name": "rest", "deadline": 240}])
    assert plan.priorities[0].calls == pytest.approx(plan.priorities[1].calls, rel=0.01)
    repairs = [np.mean(own.repair_minutes) for own in plan._terms.priorities]
    assert repairs == pytest.approx([30, 80], rel=0.02)
    with pytest.raises(InputError, match='marked "2"'):
        georepair.evaluate(**given, priorities=[urgent])
    with pytest.raises(InputError, match='"7", which the log lacks'):
        georepair.evaluate(**given, priorities=[urgent, {"name": "rest", "values": [2, 7]}])


def test_a_sweep_and_a_comparison_count_crews(town):
    given = {"sites": town_sites()[::2], "roads": town, "rate": 60, "max_late": "5%"} | QUICK
    given |= {"repair_minutes": 300, "max_iterations": 2}
    tight, loose = georepair.sweep(**given, deadline=[12, 200], workers=1).scenarios
    assert tight.crews > loose.crews and tight.cost == len(tight.depots) + tight.crews
    assert tight.cost == georepair.plan(**given, deadline=12).cost
    compared = georepair.compare(**given, deadline=12)
    rival = compared.straight_line.plan
    scored = georepair.evaluate(**given, deadline=12, depots=rival)
    assert rival.staffing and rival.expected_late == pytest.approx(scored.expected_late, rel=0.03)
    assert compared.to_frame()["crews"].iloc[0] == tight.crews


def test_what_only_a_plan_or_a_fit_brings_to_a_sweep_stays_out_unless_asked_in_full(tmp_path):
    (tmp_path / "s.csv").write_text("id,x_km,y_km\na,0,0\nb,1,0\n")
    log = pd.DataFrame({"site": ["a", "b"] * 30, "time": pd.date_range("2023-01-02", periods=60)})
    given = {"straight_line": True, "speed": 30} | QUICK
    plan = georepair.plan(tmp_path / "s.csv", **given, repair_minutes=60)
    fit = georepair.failures(log.assign(repair_minutes=90))
    for lender in ({"like": plan}, given | {"sites": tmp_path / "s.csv", "failures": fit}):
        without = georepair.sweep(**lender)
        assert without.scenarios[0].crews is None
        assert any("--in-full" in line for line in without.provenance.warnings)
        assert georepair.sweep(**lender, in_full=True).scenarios[0].crews
        assert georepair.sweep(**lender, crew_cost=2).scenarios[0].crews


@pytest.mark.parametrize("stage", ["Trying the loss", "Trying other places", "Tabulating"])
def test_ctrl_c_after_the_search_keeps_the_plan(stage, tmp_path):
    def interrupt(line):
        if line.startswith(stage):
            raise KeyboardInterrupt

    given = inputs([[5, 8], [6, 9]], [50, 50]) | QUICK | {"repair_minutes": 60}
    cases = [{"name": name, "share": 0.5} for name in "ab"]
    plan = georepair.plan(**given, cases=cases, progress=interrupt)
    assert plan.stopped_by == "interrupt" and plan.meets_service
    plan.save(tmp_path)
    assert georepair.load_plan(tmp_path / "plan.json").cost == plan.cost == 2


def test_far_too_many_late_arrivals_leave_no_chance_of_a_good_year():
    """A week's log leaves each site's rate in great doubt, but many sites average that out."""
    times = pd.date_range("2023-01-02", periods=600, freq="17min")
    sites = [f"s{number}" for number in np.random.default_rng(0).zipf(1.3, 600) % 60]
    fit = georepair.failures(pd.DataFrame({"site": sites, "time": times}))
    given = inputs([[25] * 60], [1] * 60) | {"failures": fit, "depots": ["d0"], "on_time": 0}
    plan = georepair.evaluate(**given)
    assert plan.service.year_cv > 0.5 and plan.expected_late > 1000
    assert plan.p_within_max_late < 1e-6
    assert georepair.simulate(plan, years=50).p_within_max_late == 0
