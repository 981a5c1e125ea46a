"""The what-if's controls, in a real Chromium. Every test also fails on a request or an error."""

import shlex
from contextlib import chdir
from dataclasses import replace
from functools import cache
from pathlib import Path
from urllib.parse import urlencode

import pandas as pd
import pytest

import georepair
from georepair._text import percent
from georepair.cli import main
from georepair.report.colours import BAD, depot_badges
from tests import town
from tests.report import records
from tests.report.probes import colours_in, depot_names, picked, pixel_of

TOWN = {"straight_line": True, "speed": 10, "deadline": 20, "max_late": 3}
SPOTS = {row.id: (row.lon, row.lat) for row in town.town_sites().itertuples()}
GAINS, LOSES, SPARE = "#0072b2", "#e69f00", "#0b7a55"


@cache
def scored(*depots, **changes):
    return georepair.evaluate(town.town_sites(), depots=list(depots), **TOWN | changes)


def planned(**changes):
    return scored("0-2", "4-2", "7-2", **changes)


def press(page, name):
    page.get_by_role("button", name=name).first.click()


def bar(page):
    """By label, the what-if's figure and the plan's."""
    cells = page.locator(".what-if-figures > div").evaluate_all(
        "all => all.map((figure) => [...figure.children].map((cell) => cell.textContent))"
    )
    return {label: (value, own.removeprefix("plan ")) for label, value, own in cells}


def assert_shows(page, exact, own):
    figures = bar(page)
    for side, plan in enumerate((exact, own)):
        assert figures["Depots"][side] == str(len(plan.depots))
        assert figures["Sites covered"][side] == str(len(plan.sites) - len(plan.uncovered))
        late = float(figures["Late a year"][side].lstrip("<"))
        assert late == pytest.approx(plan.expected_late, rel=0.005, abs=0.01)
        chance = percent(plan.p_within_max_late).split()[-1]
        assert figures["Good year"][side].lstrip("<>") == chance
    verdict = page.inner_text(".what-if-lead .verdict")
    assert verdict.startswith("Promise kept" if exact.meets_service else "Promise broken")


def address(page):
    return page.evaluate("location.hash")


def test_closing_a_depot_changes_figures_territories_and_risks_until_it_is_undone(show):
    plan, without = planned(), scored("4-2", "7-2")
    west = depot_badges(plan)["0-2"].colour
    page = show(plan)
    press(page, "Close Pump 0-2")
    assert_shows(page, without, plan)
    assert address(page) == "#close=0-2"
    assert "Closed: Pump 0-2" in depot_names(page)
    assert BAD in colours_in(page, "sites")
    assert west not in colours_in(page, "sites")
    said = page.text_content(".what-if-status")
    assert said.startswith("Closed Pump 0-2 (0-2). Promise broken. Depots 2, in the plan 3.")

    worst = max(without.sites, key=lambda site: site.p_late)
    page.locator(".what-if-rows button").first.click()
    name, facts = picked(page)
    assert (name, facts["Depot"]) == (f"{worst.name} {worst.id}", "Pump 4-2 (4-2)")
    assert (facts["Chance late"], facts["Mean time"]) == (
        percent(worst.p_late),
        f"{worst.minutes:.1f} min",
    )
    press(page, "Open a depot here")
    assert_shows(page, scored(worst.id, "4-2", "7-2"), plan)
    press(page, "Undo")
    assert address(page) == "#close=0-2"
    press(page, "Reset")
    assert (address(page), bar(page)) == ("", {})
    assert west in colours_in(page, "sites")
    press(page, "Undo")
    assert_shows(page, without, plan)


def test_a_depot_is_moved_by_keyboard_to_a_place_ranked_as_evaluate_would(show):
    page = show(planned())
    page.get_by_role("button", name="Move Pump 7-2").focus()
    page.keyboard.press("Enter")
    others = {own: scored("0-2", "4-2", own) for own in SPOTS if own[-1] != "2" or own == "3-2"}
    lines = page.locator(".what-if-card li")
    listed = [others[own] for own in lines.locator(".map-name small").all_text_contents()]
    harms = [(len(plan.uncovered), round(plan.expected_late, 3)) for plan in listed]
    assert (len(listed), harms) == (len(others), sorted(harms))
    marks = [line.locator(".spare").count() == 1 for line in lines.all()]
    assert marks == [plan.meets_service for plan in listed]
    assert len(set(marks)) == 2

    page.keyboard.type("pump 7-5")
    page.keyboard.press("Enter")
    assert address(page) == "#move=7-2&to=7-5"
    assert_shows(page, others["7-5"], planned())
    assert page.evaluate("document.activeElement.ariaLabel") == "Move Pump 7-5 (7-5)"
    page.keyboard.press("Enter")
    page.keyboard.press("Escape")
    assert not page.locator(".what-if-card").count()
    page.keyboard.press("Control+z")
    assert address(page) == ""


def test_a_depot_is_dragged_to_the_nearest_candidate(show):
    page = show(planned())
    start, (x, y) = (pixel_of(page, *SPOTS[own]) for own in ("0-2", "3-0"))
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(x - 15, y - 15, steps=3)
    page.mouse.up()
    assert address(page) == "#move=0-2&to=3-0"
    assert "Moved: Pump 3-0" in depot_names(page)


def test_on_a_phone_the_figures_stay_in_the_window(show):
    page = show(planned(), width=360, phone=True)
    page.get_by_role("button", name="Open a depot").tap()
    page.touchscreen.tap(*pixel_of(page, *SPOTS["7-0"]))
    assert_shows(page, scored("0-2", "4-2", "7-2", "7-0"), planned())
    box = page.locator(".what-if-bar").bounding_box()
    assert 500 < box["y"] < box["y"] + box["height"] <= 701
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_the_address_carries_the_what_if_and_a_wrong_one_says_so(show):
    page = show(planned())
    report = page.url
    page.goto(f"{report}#close=4-2&move=0-2&to=0-5&open=3-0")
    page.reload()
    assert_shows(page, scored("0-5", "3-0", "7-2"), planned())
    for wrong in ("open=9-9", "open=0-2", "move=0-2", "close=0-2&close=4-2&close=7-2"):
        page.goto(f"{report}#{wrong}")
        page.locator(".what-if-lead", has_text="in this address is not shown").wait_for()
        assert bar(page) == {}
        page.goto(f"{report}#close=0-2")
        page.locator(".what-if-figures").wait_for()


def saved(page, folder):
    """The saved file, and the words of the command that the page gives for it."""
    with page.expect_download() as download:
        press(page, "Save CSV")
    download.value.save_as(path := folder / download.value.suggested_filename)
    return path, shlex.split(page.locator(".what-if-card pre").first.text_content())


def test_awkward_ids_pass_through_the_address_and_the_file_to_the_command_given(show, tmp_path):
    awkward = [*records.AWKWARD[4:], "007", "a&b=c#d+e %41;"]
    sites = town.town_sites().assign(id=[*awkward, "last"], name=[*awkward[::-1], "Last"])
    sites.to_csv(tmp_path / "sites.csv", index=False)
    with chdir(tmp_path):
        plan = georepair.evaluate("sites.csv", depots=["last"], **TOWN)
        plan.save(".")
        page = show(plan)
        page.goto(f"{page.url}#{urlencode({'open': awkward}, doseq=True)}")
        page.locator(".what-if-figures").wait_for()
        press(page, "Close Last")
        page.reload()
        _, command = saved(page, tmp_path)
        assert page.title() != "ran"
        assert main(command[1:]) == 0
    again = georepair.load_plan(tmp_path / command[-1] / "plan.json")
    assert [depot.id for depot in again.depots] == awkward
    assert (again.service, len(again._what_if.candidates.id)) == (plan.service, len(sites))


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"backup": True}, "without a second depot that covers"),
        ({"capacity": 16}, "Capacities are not applied"),
    ],
)
def test_backups_are_judged_and_capacities_are_said_not_to_be(show, changes, said):
    page = show(planned(**changes))
    press(page, "Close Pump 4-2")
    assert said in page.inner_text(".what-if-outcome")
    assert_shows(page, scored("0-2", "7-2", backup="backup" in changes), planned())


def test_the_verdict_counts_the_loss_of_a_depot_in_every_case(show):
    cases = [{"name": "dry", "share": 0.8}, {"name": "<b>wet", "share": 0.2, "slowdown": 1.2}]
    terms = TOWN | {"cases": cases, "survive_loss": True, "on_time": 0.5}
    sets = [["0-0", "0-5", "7-0", "7-5", *more] for more in ([], ["3-2"], ["0-2", "3-2", "7-2"])]
    plans = [georepair.evaluate(town.town_sites(), depots=ids, **terms) for ids in sets]
    assert [plan.meets_service for plan in plans[1:]] == [False, True]
    page = show(plans[0])
    for ids, exact in zip(sets[1:], plans[1:], strict=True):
        page.evaluate("(ids) => location.hash = ids.map((id) => `open=${id}`).join('&')", ids[4:])
        page.locator(".what-if-status", has_text=f"Depots {len(ids)},").wait_for(state="attached")
        assert_shows(page, exact, plans[0])
        wet = page.locator(".what-if-rows .map-key", has_text="<b>wet").locator("b").inner_text()
        assert float(wet) == pytest.approx(exact.cases[1].score.expected_late, abs=0.005)


def test_a_promise_within_the_rounding_is_too_close_to_call(show):
    just = round(scored("0-2", "7-2", on_time=0).p_within_max_late, 9)
    page = show(planned(confidence=just, on_time=0))
    press(page, "Close Pump 4-2")
    assert page.inner_text(".what-if-lead .verdict") == "Too close to call"


def test_a_plan_without_positions_has_the_controls_without_a_map(show):
    sites = pd.DataFrame({"id": ["a", "b"]})
    times = pd.DataFrame([[0, 28], [40, 0]], sites["id"], sites["id"])
    plan = georepair.evaluate(sites, depots=["a", "b"], times=times)
    page = show(plan)
    press(page, "Close b")
    assert bar(page)["Sites covered"] == ("1", "2")
    assert page.get_by_role("button", name="Close a").is_disabled()
    press(page, "Move a")
    page.keyboard.press("Enter")
    assert address(page) == "#close=a"


def test_a_picked_depot_shows_where_else_it_could_stand(show):
    plan = georepair.plan(town.town_sites(), **TOWN)
    depot = max(plan.depots, key=lambda own: len(own.substitutes))
    rest = [own.id for own in plan.depots if own is not depot]
    for shown in (plan, replace(plan, _what_if=None)):
        page = show(shown)
        page.get_by_title(f"{depot.name} ({depot.id})").first.press("Enter")
        listed = page.locator(".map-options .map-name small").all_text_contents()
        assert listed == [place.id for place in depot.substitutes]
        assert SPARE in colours_in(page, "area")
        page.locator(".map-options button").last.click()
        assert_shows(page, scored(*rest, listed[-1]), plan)

    # Without tables, that is all that the page can score.
    assert not page.get_by_role("button", name="Close Pump").count()
    with pytest.raises(Exception, match="too large"):
        page.evaluate("(ids) => georepair.score(ids)", [depot.id])
    press(page, "Reset")
    assert address(page) == ""


def test_a_depot_without_substitutes_says_so_on_the_folium_map_too(show):
    plan = planned()
    plan = replace(plan, depots=tuple(replace(depot, substitutes=()) for depot in plan.depots))
    page = show(plan.to_map().get_root().render())
    page.locator(".map-badges").first.click()
    assert "No other candidate could replace" in page.inner_text(".map-picked")
    assert not page.locator(".map-action").count()


def test_todays_depots_are_kept_new_or_closed_and_sites_gain_or_lose(show):
    plan = georepair.evaluate(
        town.town_sites(), depots=["0-2", "7-0"], today=["0-2", "4-5"], **TOWN | {"on_time": 0}
    )
    before = scored("0-2", "4-5", on_time=0)
    moves = [new.p_late - old.p_late for new, old in zip(plan.sites, before.sites, strict=True)]
    page = show(plan)
    assert {"Pump 0-2", "New: Pump 7-0", "Closed: Pump 4-5"} <= set(depot_names(page))
    assert colours_in(page, "sites") >= {GAINS, LOSES}
    legend = page.inner_text(".map-panel")
    assert f"Sites that gain: {sum(move <= -0.001 for move in moves)}\n" in legend
    assert f"Sites that lose: {sum(move >= 0.001 for move in moves)}\n" in legend
    page.locator(".map-choice").get_by_role("button", name="Today", exact=True).click()
    assert sorted(depot_names(page)) == ["Pump 0-2", "Pump 4-5"]
    press(page, "Start from today")
    assert_shows(page, before, plan)


def test_a_plan_of_version_1_draws_without_a_what_if(show):
    page = show(georepair.load_plan(Path(__file__).parents[1] / "formats" / "plan-1.json"))
    assert depot_names(page)
    assert not page.locator(".what-if-bar, .map-action").count()
    assert page.evaluate("window.georepair") is None


def streets():
    """Ids and names that hold each other's numbers."""
    names = [
        "Depot",
        "110 St",
        "123 St",
        "23 St-Baruch",
        "23 St",
        *(f"{n}23 St" for n in range(2, 9)),
    ]
    ids = ["D", "623", *(f"s{n}" for n in range(10))]
    sites = town.town_sites().assign(id=ids, name=names)
    return georepair.evaluate(sites, depots=["D"], **TOWN)


def test_an_exact_name_comes_first_in_every_search(show):
    page = show(streets())
    page.fill("#sites input", "23 st")
    assert page.locator("#sites td:first-child bdi").all_text_contents()[:2] == [
        "23 St",
        "23 St-Baruch",
    ]
    for typed, opened in (("23 St", "s2"), ("23 St", "s1"), ("23 St", None)):
        press(page, "Open a depot")
        before = address(page)
        page.keyboard.type(typed)
        page.keyboard.press("Enter")
        assert address(page).endswith(f"open={opened}") if opened else address(page) == before


def test_a_double_click_makes_one_change(show):
    page = show(planned())
    for line in range(3):
        press(page, "Move Pump 7-2")
        option = page.locator(".what-if-card li button").nth(line)
        box, chosen = option.bounding_box(), option.locator(".map-name small").text_content()
        option.dblclick(position={"x": box["width"] - 12, "y": 12})
        assert address(page) == f"#move=7-2&to={chosen}"
        press(page, "Reset")
    page.get_by_role("button", name="Close Pump 0-2").dblclick()
    assert address(page) == "#close=0-2"


def test_a_substitute_keeps_the_other_changes_or_says_that_it_cannot(show):
    plan = scored("0-2", "3-2", "4-2", "7-2")
    page = show(plan)
    press(page, "Close Pump 4-2")
    page.locator(".map-choice").get_by_role("button", name="Plan", exact=True).click()
    page.locator(".what-if-depots button.map-key").filter(has_text="Pump 3-2").click()
    page.locator(".map-options button").first.click()
    assert address(page).startswith("#close=4-2&move=3-2&to=")

    page = show(replace(plan, _what_if=None))
    for depot in ("3-2", "4-2"):
        assert "taken back" not in page.inner_text(".map-panel")
        press(page, f"Move Pump {depot}")
        assert "At least" in page.inner_text(".what-if-card")
        page.locator(".what-if-card li button").first.click()
    assert "Your earlier move was taken back" in page.inner_text(".map-panel")


def test_a_shared_what_if_stands_above_the_plans_headline(show):
    page = show(planned(require=("0-2",)))
    assert "required" in page.locator(".what-if-depots li").filter(has_text="Pump 0-2").inner_text()
    assert "what-if" not in page.inner_text("#sites h2")
    page.goto(f"{page.url}#close=0-2")
    page.reload()
    assert page.inner_text("header").startswith("This link shows a what-if. Promise broken")
    assert "of the plan, not the what-if" in page.inner_text("#sites h2")
    press(page, "Show the plan")
    assert "what-if" not in page.inner_text("header")
