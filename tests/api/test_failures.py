import json
import shlex
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import georepair
from georepair import InputError
from georepair.cli import main
from tests.conftest import ROOT
from tests.town import town_sites

LINES = {"straight_line": True, "speed": 12, "deadline": 15}
SAMPLE = ROOT / "tests" / "formats" / "failures-1.json"


def town_log(seed=0, day_cv=0.01, rate=60):
    rng = np.random.default_rng(seed)
    day = np.repeat(np.arange(365), rng.poisson(rng.gamma(day_cv**-2, day_cv**2, 365) * rate / 30))
    minute = 1440 * day + rng.integers(8 * 60, 18 * 60, len(day))
    return pd.DataFrame(
        {
            "site": rng.choice(town_sites()["id"][:11], len(day), p=np.arange(1, 12) / 66),
            "time": np.datetime64("2023-01-01T00:00") + minute,
        }
    )


@pytest.fixture(scope="module")
def fit():
    return georepair.failures(town_log(), sites=town_sites()[["id", "name"]])


def scored(sites, fit, **options):
    return georepair.evaluate(sites, depots=sites[:1], failures=fit, **LINES | options)


def rates(result):
    return {site.id: site.rate for site in result.sites}


def warned(result, words):
    return any(words in warning for warning in result.provenance.warnings)


def test_from_a_log_to_a_plan_on_the_command_line(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    log = town_log().assign(kind=lambda rows: np.where(rows.index % 3, "Fault", "Planned"))
    log.loc[1, "site"] = "<b>Nowhere</b>"
    log.to_csv("log.csv", index=False)
    town_sites().to_csv("sites.csv", index=False)
    fitting = shlex.split("failures log.csv --sites sites.csv --where kind=fault --out fit.json")
    assert [main(fitting), main(fitting)] == [0, 0]
    saved = json.loads((tmp_path / "fit.json").read_text(encoding="utf-8"))
    counts = log[log["kind"] == "Fault"]["site"].value_counts()
    assert [(s["id"], s["count"]) for s in saved["sites"]] == [
        (own, counts.get(own, 0)) for own in town_sites()["id"]
    ]
    assert saved["sites"][-1]["rate"] > 0
    page = (tmp_path / "fit.report.html").read_text(encoding="utf-8")
    assert "Held-out check" in page
    assert "&lt;b&gt;Nowhere" in page
    assert "<b>Nowhere" not in page

    travel = shlex.split("--straight-line --speed 12 --out plan")
    assert main(["plan", "sites.csv", "--failures", "fit.json", *travel]) == 0
    assert json.loads((tmp_path / "plan/plan.json").read_bytes())["format_version"] == 2
    plan = georepair.load_plan("plan/plan.json")
    assert rates(plan) == {site["id"]: site["rate"] for site in saved["sites"]}
    assert list(plan.failures.hour_shares) == saved["pattern"]["hour_shares"]
    assert main(["plan", "log.csv", *travel]) == 2
    assert main(["plan", "sites.csv", "--failures", "log.csv", *travel]) == 2
    assert capsys.readouterr().err.count("`georepair failures") == 2


def test_the_stated_chance_holds_over_years_that_the_fit_never_saw():
    """Each of many logs is fitted once, and judged by the storms that really made it."""
    rng, stated, poisson = np.random.default_rng(0), [], []
    sites = town_sites()
    p_late = [site.p_late for site in scored(sites, None, deadline=22).sites[:11]]
    daily = 2 * (p_late @ np.arange(1, 12) / 66)
    most = int(1.25 * 365 * daily)
    for seed in range(12):
        fit = georepair.failures(town_log(seed, day_cv=3), sites=sites)
        plan = scored(sites, fit, deadline=22, on_time=0, max_late=most)
        stated.append(plan.p_within_max_late)
        poisson.append(replace(plan.service, year_cv=0).p_within_max_late(plan.expected_late))
    late = rng.poisson(daily * rng.gamma(1 / 9, 9, (4000, 365)).sum(1))
    # The truth is among what one log leaves possible, so on average the claim may only fall short.
    assert 0.7 < np.mean(stated) < np.mean(late <= most) < 0.95
    assert max(poisson) > 0.999 > max(stated)


def test_every_question_takes_the_fit(fit):
    sites, options = town_sites(), {"failures": fit, **LINES}
    plans = [georepair.plan(sites, max_late=n, **options) for n in (1, 30)]
    swept = georepair.sweep(sites, max_late=[1, 30], workers=1, **options)
    assert plans[0].service.year_cv > plans[1].service.year_cv > 0
    for plan, scenario in zip(plans, swept.scenarios, strict=True):
        service = plan.service
        assert scenario.cost == plan.cost
        assert scenario.p_within_max_late == pytest.approx(
            service.p_within_max_late(scenario.expected_late)
        )
    times = np.abs(np.subtract.outer(np.arange(12.0), np.arange(12.0)))
    compared = georepair.compare(sites, times=times, speed=12, failures=fit)
    assert rates(compared.network.plan) == rates(fit)
    share = scored(sites, fit, max_late="10%").service.max_late
    assert share == int(fit.rate / 10)


def test_cases_keep_the_fits_rates_and_its_widening(fit):
    cases = [{"name": "snow", "share": 0.1, "slowdown": 1.2}, {"name": "usual", "share": 0.9}]
    plain, cased = (
        georepair.plan(town_sites(), failures=fit, cases=c, **LINES) for c in (None, cases)
    )
    assert rates(cased) == pytest.approx(rates(fit))
    assert cased.service.year_cv == pytest.approx(plain.service.year_cv)


def test_traffic_is_weighed_by_the_hours_of_the_failures():
    def minutes(hour):
        log = pd.DataFrame(
            {"site": "0-2", "time": pd.date_range(f"2023-01-01 {hour}", periods=300)}
        )
        traffic = ROOT / "tests" / "formats" / "traffic-1.json"
        fit = georepair.failures(log, sites=town_sites())
        return scored(town_sites(), fit, traffic=traffic).sites[1].minutes

    assert minutes("12:00") > 1.3 * minutes("04:00")


def test_hours_in_utc_are_moved_by_the_sites_longitude():
    log = town_log().assign(time=lambda rows: rows["time"].dt.tz_localize("UTC"))
    fit = georepair.failures(log, sites=town_sites())
    assert scored(town_sites(), fit).failures.hour_shares[1:] == fit.pattern.hour_shares[:-1]


def test_sites_that_the_fit_lacks_and_those_that_the_list_lacks(fit):
    new = pd.DataFrame({"id": ["x", "y"], "name": ["X", "Y"], "lon": [10.01, 10.02], "lat": 0.0})
    sites = pd.concat([town_sites()[1:], new]).assign(rate=[99] * 12 + [None])
    plan = scored(sites, fit)
    expected = rates(fit) | {"x": 99, "y": fit.rate / 12}
    del expected["0-0"]
    assert rates(plan) == pytest.approx(expected)
    assert warned(plan, "not planned for: Pump 0-0")
    assert warned(plan, "the list's own rate: X (x)")
    assert rates(scored(sites, fit, rate=7))["y"] == 7
    assert warned(scored(town_sites(), fit, rate=7), "--rate has no effect")
    with pytest.raises(InputError, match="no site in common"):
        scored(new, fit)


def test_a_list_with_other_ids_is_joined_by_name(fit):
    renumbered = town_sites().assign(id=[f"n{n}" for n in range(12)])
    assert list(rates(scored(renumbered, fit)).values()) == list(rates(fit).values())
    assert warned(scored(town_sites().assign(name=list("abcdefghijkl")), fit), "another list")


def test_a_fit_made_with_no_list_adds_up_the_names_of_one_site():
    log = town_log()
    log.loc[::2, "site"] = "Pump " + log["site"][::2]
    fit = georepair.failures(log)
    planned = rates(scored(town_sites(), fit))
    both = rates(fit)["4-5"] + rates(fit)["Pump 4-5"]
    assert planned["4-5"] == pytest.approx(both - fit.unseen_rate)
    assert planned["7-5"] == fit.unseen_rate > 0


def test_a_stations_rate_is_shared_where_the_plan_lists_its_equipment():
    lifts = town_sites().rename(columns={"id": "asset_id"}).drop(columns="name")
    fit = georepair.failures(town_log(), sites=lifts.assign(station=["West"] * 6 + ["East"] * 6))
    assert rates(scored(lifts, fit))["0-0"] == pytest.approx(rates(fit)["West"] / 6)


def test_the_smallest_log_still_has_a_report():
    fit = georepair.failures(pd.DataFrame({"site": ["a"], "date": ["2024-01-01"], "ttr": ["1 h"]}))
    assert (fit.sites[0].rate, fit.held_out) == (pytest.approx(365.25), None)
    assert "Too thin to check" in fit.to_html()
    assert fit.to_frame()["count"].tolist() == [1]


def test_a_stored_fit_keeps_its_meaning():
    stored, plan = json.loads(SAMPLE.read_bytes()), scored(town_sites(), SAMPLE)
    assert rates(plan) == {site["id"]: site["rate"] for site in stored["sites"]}
    for name, value in stored["pattern"].items():
        assert np.array_equal(getattr(plan.failures, name), value)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda fit: fit.update(format_version=3), "Upgrade georepair"),
        (lambda fit: fit["sites"][3].update(rate=-1), r"sites\[3\].rate"),
        (lambda fit: fit["sites"][3].update(id="0-0"), "twice"),
        (lambda fit: fit["pattern"]["hour_shares"].pop(), "168 shares"),
        (lambda fit: fit["pattern"].update(day_cv=-1), "day_cv"),
        (lambda fit: fit.pop("sites_listed"), "sites_listed"),
    ],
)
def test_a_damaged_fit_is_refused_with_the_cause(tmp_path, damage, message):
    stored = json.loads(SAMPLE.read_bytes())
    damage(stored)
    (tmp_path / "fit.json").write_text(json.dumps(stored))
    with pytest.raises(InputError, match=rf"fit\.json.*{message}"):
        scored(town_sites(), tmp_path / "fit.json")


def test_the_bundled_logs_give_back_what_made_them():
    city = georepair.manhattan()
    fit = georepair.failures([city.failures, city.later_failures], sites=city.sites)
    assert (len(fit.sites), fit.unmatched) == (151, ())
    assert fit.pattern.mean_repair_minutes == pytest.approx(90, rel=0.05)
    assert fit.held_out.error < fit.held_out.raw_error


def test_new_yorks_lifts_are_counted_by_station(shared_data):
    log, lifts = (shared_data / "incidents" / f"nyc_{n}.csv" for n in ("lift_outages", "lifts"))
    unplanned = ["Repair", "Under Investigation"]
    fit = georepair.failures(
        log, sites=lifts, where={"reason": unplanned}, timezone="America/New_York"
    )
    rows = pd.read_csv(log).query("reason in @unplanned")
    rows = rows.merge(pd.read_csv(lifts), how="left", left_on="elevator", right_on="mta_id")
    assert {s.id: s.count for s in fit.sites if s.count} == dict(rows["station"].value_counts())
    assert (len(fit.sites), fit.unmatched_rows) == (100, rows["station"].isna().sum())
    hour = pd.to_datetime(rows["out_of_service"]).dt.tz_convert("America/New_York").dt.hour
    daytime = np.reshape(fit.pattern.hour_shares, (7, 24))[:, 8:19].sum()
    assert daytime == pytest.approx(hour.between(8, 18).mean(), abs=0.01)
    assert (fit.span.start, fit.pattern.repair_minutes) == ("2018-02-20", ())


def test_torontos_faults_foretell_the_next_year_better_than_their_counts(shared_data):
    logs = [shared_data / "incidents" / f"toronto_delays_{year}.xlsx" for year in (2022, 2023)]
    check = georepair.failures(logs, where={"Code": "PUS*,PUT*"}).held_out
    assert (check.fitted_days, check.days) == (365, 365)
    assert check.error < check.raw_error
    assert check.at_unseen_sites > 0
