"""Replays of small logs worked by hand, and of made-up fleets whose truth is known."""

import json

import numpy as np
import pandas as pd
import pytest

import georepair
from georepair import InputError
from georepair.cli import main
from georepair.study.replaying import runs

MONDAY = pd.Timestamp("2024-01-01")
SITES = pd.DataFrame({"id": list("abcd"), "lon": [10, 10.02, 10.1, 10.12], "lat": 50.0})
MINUTES = np.array([[2.0, 4, 12, 14], [4, 2, 10, 12], [12, 10, 2, 4], [14, 12, 4, 2]])
TWO_PRIORITIES = [
    {"name": "urgent", "share": 0.25, "deadline": 3, "max_late": 500, "fine": 10},
    {"name": "other", "share": 0.75, "deadline": 60, "max_late": 0},
]


@pytest.fixture(autouse=True)
def few_runs(monkeypatch):
    monkeypatch.setattr(runs, "_CALLS", 1)


def evaluate(depots=("a", "d"), **options):
    options = {"cv": 0, "rate": 5, "deadline": 8, "confidence": 0.8} | options
    return georepair.evaluate(SITES, depots=list(depots), times=MINUTES, **options)


def at(minutes):
    return MONDAY + pd.to_timedelta(np.round(60.0 * minutes), "s")


def log_of(*rows):
    """A row is a call's number, site and minute, a unit, and its minutes to arrive and be free."""
    log = pd.DataFrame(rows, columns=["call", "site", "time", "unit", "arrival", "available"])
    for step in ("arrival", "available"):
        log[step] = at(log["time"] + log[step].astype(float))
    return log.assign(time=at(log["time"]))


def replay(plan, log, **options):
    return georepair.simulate(plan, replay=log, years=5, **options)


def fleet_log(days=28, slow=(1, 1, 1, 1), delay=3.0, seed=0):
    """Crews at a and d, always free. Delays and drives have a CV of 0.4."""
    random, calls, sigma = np.random.default_rng(seed), 60 * days, np.log(1.16) ** 0.5
    time, site = np.sort(random.uniform(0, 1440 * days, calls)), random.integers(4, size=calls)
    means = [np.full(calls, delay), (MINUTES[[0, 3]].min(axis=0) * slow)[site]]
    left, drive = means * random.lognormal(-(sigma**2) / 2, sigma, (2, calls))
    steps = {"time": 0, "departure": left, "arrival": left + drive}
    log = pd.DataFrame({name: at(time + after) for name, after in steps.items()})
    return log.assign(site=SITES["id"].to_numpy()[site], unit=np.where(site < 2, "a", "d"))


@pytest.fixture(scope="module")
def today():
    return evaluate(cv=0.4, delay=3, delay_cv=0.4, rate=5500)


@pytest.fixture(scope="module")
def crewed():
    return evaluate(repair_minutes=1)


def test_every_unit_sent_is_work_and_only_arrivals_are_compared(crewed):
    rows = [
        (1, "a", 600, "a", 9, 12),  # late in the log, but 2 minutes in the plan
        (1, "a", 600, "d", None, 50),  # never arrives, and holds d's crew until 650
        (2, "d", 620, "a", 5, 6),  # so a's crew drives 14 minutes
        (3, "d", 900, "d", None, 3),
        (4, "c", 1000, "d", 8, 9),
    ]
    simulation = replay(crewed, log_of(*rows))
    played = simulation.replay
    assert "too short to test the model" in simulation.to_html()
    assert (played.calls, played.observed_calls, played.late_by_site) == (4, 3, (0, 0, 0, 1))
    assert (played.on_time_share, played.observed_on_time_share) == pytest.approx((2 / 3, 2 / 3))
    match = played.match
    assert (match.mean_response, match.observed_mean_response) == pytest.approx((20 / 3, 22 / 3))
    assert (match.p90_response, match.observed_p90_response) == pytest.approx((14, 9))
    assert (match.helped_share, match.observed_helped_share) == pytest.approx((1 / 3, 1 / 3))
    assert match.finding == "undecided"
    assert replay(crewed, log_of(rows[0], *rows[2:])).replay.mean_late == 0


def test_a_right_model_is_trusted(today):
    log = fleet_log()
    played = replay(today, log)
    match, took = played.replay.match, (log["arrival"] - log["time"]).dt.total_seconds() / 60
    assert played.replay.observed_on_time_share == pytest.approx((took <= 8).mean())
    assert match.observed_share_within[match.minutes.index(5)] == pytest.approx((took <= 5).mean())
    assert played.replay.on_time_share == pytest.approx(today.on_time_share, abs=0.01)
    assert str(played).startswith("The model can be trusted here. It predicts")
    for groups in (match.by_depot, match.by_hour, match.by_area):
        assert len(groups) > 1 and sum(own.calls for own in groups) == len(log)
    assert "Misses by area" in played.to_html()


@pytest.mark.parametrize(
    ("truth", "finding", "said"),
    [
        ({"delay": 4.0}, "too_hopeful", "where the plan assumes 3.0"),
        ({"slow": 0.5, "delay": 3.5}, "too_cautious", "georepair backtest"),
        ({"days": 3}, "undecided", "a test needs 5"),
    ],
)
def test_a_wrong_model_or_a_short_log_is_not(today, truth, finding, said):
    played = replay(today, fleet_log(**truth))
    assert played.replay.match.finding == finding
    assert said in str(played) and "model can be trusted" not in str(played)


def test_a_model_that_is_right_only_at_the_deadline_is_not():
    far_off = evaluate(cv=0.4, delay=3, delay_cv=0.4, rate=5500, deadline=60)
    simulation = replay(far_off, fleet_log(delay=5.0))
    played = simulation.replay
    assert "calls reached within" in str(simulation).splitlines()[0]
    assert played.on_time_share == played.observed_on_time_share == 1
    assert played.match.finding == "too_hopeful" and played.match.decisive_minutes < 15


def test_the_miss_is_found_where_it_is(today):
    match = replay(today, fleet_log(slow=(1, 1, 1.4, 1))).replay.match
    assert [own.id for own in match.by_depot if own.finding == "too_hopeful"] == ["d"]
    assert [own.id for own in match.by_area if own.finding == "too_hopeful"] == [
        match.area_by_site[2]
    ]


def test_times_in_whole_minutes_do_not_condemn_a_right_model(today):
    log = fleet_log()
    for step in ("time", "departure", "arrival"):
        log[step] = log[step].dt.floor("min")
    assert replay(today, log).replay.match.finding == "holds"


def test_other_depots_are_no_test_of_the_model():
    played = replay(evaluate("a", rate=5500), fleet_log(7))
    assert played.replay.match.is_other_fleet
    assert "no test of the model" in str(played) and "trusted" not in played.to_html()


def test_the_command_reads_a_log_as_the_plans_own_and_ends_in_the_verdict(tmp_path, capsys):
    log = fleet_log().merge(SITES, left_on="site", right_on="id").drop(columns=["site", "id"])
    both = pd.concat([log.assign(kind="van"), log[::3].assign(kind="bicycle", lat=50.001)])
    both.rename(columns={"time": "t0"}).to_csv(tmp_path / "log.csv", index=False)
    how = {"where": {"kind": "van"}, "columns": {"time": "t0"}, "span": "2024-01-01..2024-01-14"}
    fit = georepair.failures(tmp_path / "log.csv", sites=SITES, **how)
    evaluate(cv=0.4, failures=fit).save(tmp_path)
    words = ["simulate", str(tmp_path / "plan.json"), "--replay", str(tmp_path / "log.csv")]

    def calls(*more):
        assert main([*words, "--years", "5", "--out", str(tmp_path / "out"), *more]) == 0
        return json.loads((tmp_path / "out" / "simulation.json").read_text())["replay"]["calls"]

    assert calls() == len(log)
    said = capsys.readouterr().out
    assert said.index("Within 6 minutes") < said.index("Verdict: The model can be trusted here.")
    assert calls("--where", "kind=bicycle") == len(log[::3])


def test_calls_keep_their_priority_or_else_draw_one():
    plan = evaluate(priorities=TWO_PRIORITIES)
    log = log_of(*((call, "b", 600 * call, "a", 2, 9) for call in range(200)))
    marked = replay(plan, log.assign(priority=["Urgent"] * 10 + ["low"] * 190))
    urgent, other = marked.replay.priorities
    assert (urgent.calls, urgent.mean_late, other.calls, other.mean_late) == (10, 10, 190, 0)
    assert (urgent.on_time_share, urgent.observed_on_time_share) == (0, 1)
    assert marked.replay.fines == 100 and "Priorities in the replay" in marked.to_html()
    late = sum(own.expected_late for own in marked.priorities)
    assert late == pytest.approx(marked.mean_late)
    drawn = replay(plan, log.drop(columns="arrival"))
    assert drawn.replay.priorities[0].calls == pytest.approx(50, abs=3)
    assert drawn.replay.observed_on_time_share is drawn.replay.match is None


def test_each_priority_is_held_to_its_own_limit():
    plan = evaluate(priorities=[TWO_PRIORITIES[0], TWO_PRIORITIES[1] | {"deadline": 1}])
    log = pd.DataFrame({"site": "b", "time": at(np.array([60, 900])), "priority": "other"})
    assert str(replay(plan, log)).startswith(
        'Yearly promise broken in the replay: 2.00 of the log\'s 2 "other" calls'
    )


def test_calls_meet_the_shifts_and_only_those_in_the_hours_are_judged():
    terms = {"repair_minutes": 30, "shifts": [{"name": "day", "hours": "6-22"}]}
    # The night's call waits until 06:00, and then keeps the crew from the one at 06:10.
    log = pd.DataFrame({"site": "a", "time": at(np.array([120, 370, 720]))})
    assert replay(evaluate("a", **terms), log).replay.mean_late == 2
    by_day = evaluate("a", hours="6-22", **terms)
    played = replay(by_day, log)
    assert (played.replay.calls, played.replay.mean_late) == (2, 1)
    assert "Shifts: day (6-22)" in str(played)
    with pytest.raises(InputError, match="no call in the plan's hours"):
        replay(by_day, log[:1])


def test_where_fines_alone_decide_no_limit_is_spoken_of():
    plan = evaluate(deadline=3, fine=7, on_time=0, max_late="100%")
    log = pd.DataFrame({"site": "b", "time": at(np.array([60, 900]))})
    for played in (georepair.simulate(plan, years=50), replay(plan, log)):
        assert "Fines come to" in str(played)
        for text in (str(played), played.to_html()):
            assert "1,000,000,000" not in text and "Yearly promise" not in text
    assert "The replay's fines come to 14." in str(played)


def test_a_simulation_tells_of_every_broken_rule():
    played = georepair.simulate(evaluate(backup=True), years=2000)
    assert played.promise == "kept" and "without a second depot" in str(played)
    assert "but another rule is not" in played.to_html()
