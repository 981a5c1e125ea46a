"""Files as released versions wrote them. The samples are never regenerated."""

import json
import math
import shutil
from pathlib import Path

import pytest

import georepair
from georepair import InputError
from georepair._records import plain
from georepair.cli import main
from georepair.results.files import to_json
from georepair.travel.traffic import load_traffic
from tests.town import town_sites

SAMPLES = Path(__file__).with_name("formats")


def holds_all_of(new, old):
    if isinstance(old, dict):
        return all(key in new and holds_all_of(new[key], old[key]) for key in old)
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds_all_of, new, old))
    return new == old


@pytest.mark.parametrize(
    "stem", ["plan-1", "evaluated-1", "crews-2", "cases-2", "limits-2", "contract-3"]
)
def test_a_plan_opens_whole_and_can_be_used(stem, tmp_path):
    name = f"{stem}.json"
    stored = json.loads((SAMPLES / name).read_text(encoding="utf-8"))
    plan = georepair.load_plan(SAMPLES / name)
    assert holds_all_of(json.loads(to_json(plan)), stored)
    page = georepair.write_report(plan, tmp_path / "report.html").read_text(encoding="utf-8")
    assert plan.depots[0].name in page
    plan.save(tmp_path / "saved")
    assert georepair.load_plan(tmp_path / "saved" / "plan.json") == plan
    played = georepair.simulate(plan, years=5000)
    assert played.provenance.settings.get("repair_minutes") == (None if plan.staffing else 0)
    assert played.mean_late == pytest.approx(stored["expected_late"], abs=0.05, rel=0.05)


@pytest.mark.parametrize(
    ("options", "version"),
    [
        ({}, 1),
        ({"today": ["0-0"], "max_late": "5%", "require": ["0-2"]}, 1),
        ({"traffic": SAMPLES / "traffic-1.json"}, 1),
        ({"traffic": SAMPLES / "traffic-2.json"}, 2),
        ({"on_time": 0}, 2),
        ({"sites": town_sites()[:3].assign(on_time=[0.99, None, None])}, 2),
        ({"survive_loss": True}, 2),
        ({"cases": [{"name": "snow", "share": 1, "slowdown": 2}]}, 2),
        ({"today": ["0-0"], "max_new": 1}, 2),
    ],
)
def test_a_plan_that_release_1_0_would_misread_has_a_newer_version(options, version):
    plan = georepair.plan(**{"sites": town_sites()[:3]} | options, straight_line=True, speed=40)
    assert json.loads(to_json(plan))["format_version"] == version


def test_the_frames_of_a_plain_plan_keep_their_columns():
    stored = json.loads((SAMPLES / "plan-1.json").read_text(encoding="utf-8"))
    plan = georepair.plan(town_sites(), straight_line=True, speed=20)
    assert any(depot.substitutes for depot in plan.depots)
    assert list(plan.depots_frame()) == [*stored["depots"][0], "geometry"]
    assert list(plan.sites_frame()) == [*stored["sites"][0], "geometry"]


def test_a_traffic_file_keeps_its_meaning():
    stored = json.loads((SAMPLES / "traffic-1.json").read_text(encoding="utf-8"))
    routed = stored["by_length"]["reference_minutes"]
    site, options = town_sites()[:1], {"traffic": SAMPLES / "traffic-1.json", "hours": "9-10"}
    (served,) = georepair.evaluate(site, depots=["0-0"], times=[[routed]], **options).sites
    level = stored["levels"][9]
    assert (served.minutes, served.cv) == pytest.approx((routed * level["slowdown"], level["cv"]))


def test_a_rich_traffic_file_keeps_its_meaning():
    stored = json.loads((SAMPLES / "traffic-2.json").read_text(encoding="utf-8"))
    shape, length = stored["shape"], stored["by_length"]
    options = {"traffic": SAMPLES / "traffic-2.json", "hours": "tue 9-10"}
    # A trip of twice the reference length, whose deadline is at the normal score 2.
    power, wider = length["slowdown_power"] + length["bend"] * math.log(2), length["spread_power"]
    routed, slow = 2 * length["reference_minutes"], 2**wider * shape["residual"][12]
    deadline = routed * 2**power * math.exp(shape["shift"][33] + shape["widening"][33] * slow)
    options |= {"depots": ["0-0"], "times": [[routed]], "deadline": deadline}
    plan = georepair.evaluate(town_sites()[:1], **options)
    assert plan.sites[0].p_late == pytest.approx(0.02275, rel=0.02)
    assert plan.allowance.times_cv == pytest.approx(math.hypot(*stored["doubt"].values()))
    read = plain(load_traffic(SAMPLES / "traffic-2.json"))
    assert holds_all_of(json.loads(json.dumps(read["areas"])), stored["areas"])


def test_a_config_file_keeps_its_meaning(tmp_path):
    shutil.copy(SAMPLES / "config-1.toml", tmp_path)
    town_sites().rename(columns={"name": "Label"}).to_csv(tmp_path / "sites.csv", index=False)
    assert main(["plan", "--config", str(tmp_path / "config-1.toml")]) == 0
    plan = georepair.load_plan(tmp_path / "result" / "plan.json")
    expected = {"speed": 20, "deadline": 15, "max_late": 1, "on_time": 0.9, "backup": True}
    assert plan.provenance.settings.items() >= expected.items()
    assert plan.sites[0].name == "Pump 0-0"


def test_a_config_file_of_version_2_keeps_its_meaning(tmp_path):
    shutil.copy(SAMPLES / "config-2.toml", tmp_path)
    town_sites()[:4].to_csv(tmp_path / "sites.csv", index=False)
    town_sites()[:1].to_csv(tmp_path / "today.csv", index=False)
    assert main(["plan", "--config", str(tmp_path / "config-2.toml")]) == 0
    plan = georepair.load_plan(tmp_path / "result" / "plan.json")
    assert (plan.limits.max_depots, plan.limits.max_new) == (2, 1)
    assert (plan.service.on_time, plan.service.max_late) == (0, 4)  # a quarter of 16 calls
    assert [(case.name, case.share) for case in plan.cases] == [("usual", 0.9), ("snow", 0.1)]
    assert [depot.id for depot in plan.today.depots] == ["0-0"]
    assert "0-2" not in [depot.id for depot in plan.depots]


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda plan: plan.update(format_version=4), "Upgrade georepair"),
        (lambda plan: plan.pop("format_version"), "no format_version"),
        (lambda plan: plan.pop("depots"), "depots"),
        (lambda plan: plan["sites"][3].update(rate="four"), r"sites\[3\].rate"),
        (lambda plan: plan["sites"][3].update(p_late=2), "out of range"),
        (lambda plan: plan["sites"][3].update(depot="gone"), "does not list"),
        (lambda plan: plan["service"].update(confidence=2), "confidence"),
    ],
)
def test_a_damaged_or_newer_plan_is_refused_with_the_cause(tmp_path, damage, message):
    plan = json.loads((SAMPLES / "plan-1.json").read_text(encoding="utf-8"))
    damage(plan)
    (tmp_path / "plan.json").write_text(json.dumps(plan))
    with pytest.raises(InputError, match=rf"plan\.json.*{message}"):
        georepair.load_plan(tmp_path / "plan.json")
