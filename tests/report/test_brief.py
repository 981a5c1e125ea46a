"""The brief for the board, and its languages."""

import re
from dataclasses import replace

import pandas as pd
import pytest
from babel.messages.pofile import read_po

import georepair
from docs.messages import template
from georepair.cli import main
from georepair.report import for_audience
from georepair.report.brief import render_brief
from georepair.report.language import OWN_CATALOGUES, SHIPPED, Language
from georepair.results.plan import Baseline, Place
from tests.report import records
from tests.report.test_first_screen import with_provenance
from tests.test_formats import SAMPLES
from tests.town import town_sites

LANGUAGES = ("pt", "es", "zh")
FRENCH = """msgid ""
msgstr "Language: fr\\n"

msgid "Open {depots}, at a cost of {cost}"
msgstr "Ouvrir {depots}, pour un coût de {cost}"
"""


def brief_text(plan, currency=None, language=None):
    page = render_brief(for_audience(plan, currency, language)).partition("<body>")[2]
    return " ".join(re.sub(r"<script>.*|<[^>]*>", " ", page, flags=re.DOTALL).split())


def costly_plan():
    plan = records.town_plan()
    old = (plan.depots[0], Place(id="Y", name="Old Yard", lon=8.02, lat=47.005))
    today = Baseline(
        depots=old, cost=150_000, score=records.score("D", expected_late=1.6), p_late=(0,) * 4
    )
    depots = tuple(replace(depot, cost=90_000.0) for depot in plan.depots)
    return replace(plan, depots=depots, cost=180_000.0, lower_bound=180_000.0, today=today)


def test_the_brief_gives_the_decision_its_cost_and_its_conditions():
    text = brief_text(costly_plan(), "USD")
    for words in (
        "Proposal: 2 depots, at a cost of $180,000",
        "$30,000 more than today",
        "Calls on time 90% 98.95%",
        "Open Canal St Close Old Yard Keep Westgate",
        "Total 4 16 $180,000",
        "Promise kept on empty roads and with crews always free",
        "trips take over 8% longer",
        "1 warning about the data",
    ):
        assert words in text


def test_a_broken_promise_is_the_first_risk():
    text = brief_text(records.broken_plan())
    assert "Promise broken Under review: 1 depot" in text
    assert "The main risks The chance of a good year is" in text
    assert "2 sites are reached late more often" in text
    assert "1 site is off the road network" in text


@pytest.mark.parametrize(
    ("language", "currency", "cost", "share", "credit"),
    [
        ("pt-BR", "BRL", "R$ 180.000", "98,95%", "modelo de linguagem"),
        ("es", "EUR", "180.000 €", "98,95 %", "modelo de lenguaje"),
        ("es_mx", "MXN", "$180,000", "98.95%", "modelo de lenguaje"),
        ("zh-CN", "CNY", "¥180,000", "98.95%", "语言模型"),
        ("pt", None, "custo de 180.000", "98,95%", "modelo de linguagem"),
        ("en-IN", "INR", "₹1,80,000", "98.95%", "forecasts"),
    ],
)
def test_numbers_and_money_are_written_as_the_reader_writes_them(
    language, currency, cost, share, credit
):
    text = brief_text(costly_plan(), currency, language)
    assert [words for words in (cost, share, credit) if words not in text] == []


@pytest.mark.parametrize("language", LANGUAGES)
def test_a_shipped_catalogue_has_every_message_with_the_same_fields(language):
    def fields(text):
        return set(re.findall(r"\{\w+\}", str(text)))

    with (SHIPPED / f"{language}.po").open("rb") as own, (SHIPPED / "brief.pot").open("rb") as pot:
        catalogue, blank = read_po(own), read_po(pot)
    ids = [[message.id for message in one] for one in (catalogue, blank, template())]
    assert ids[0] == ids[1] == ids[2], "run python -m docs.messages"
    assert "Model-translated" in catalogue.header_comment
    for message in list(catalogue)[1:]:
        for form in message.string if message.pluralizable else [message.string]:
            assert form
            assert fields(form) == fields(message.id)


@pytest.mark.parametrize("name", ["plan-1", "evaluated-1", "crews-2", "cases-2", "limits-2"])
def test_no_english_is_left_in_a_translated_brief(name):
    plan = with_provenance(georepair.load_plan(SAMPLES / f"{name}.json"), credits=())
    words = set(re.findall(r"[a-z]{3,}", brief_text(plan, "CNY", "zh").lower()))
    places = (*plan.sites, *plan.depots, *plan.cases, *plan.provenance.inputs)
    own = " ".join(place.name for place in places) + str(plan.provenance.settings.get("hours"))
    assert {word for word in words if word not in own.lower()} == {"georepair"}


def test_a_user_adds_a_language_by_file_or_by_folder(tmp_path, monkeypatch):
    (tmp_path / "fr.po").write_text(FRENCH, encoding="utf-8")
    plan = replace(costly_plan(), today=None)
    assert "pour un coût de 180 000 €" in brief_text(plan, "EUR", str(tmp_path / "fr.po"))
    monkeypatch.setenv(OWN_CATALOGUES, str(tmp_path))
    assert "Ouvrir 2 depots" in brief_text(plan, None, "fr-CA")
    (tmp_path / "fr.po").write_text(FRENCH.replace("de {cost}", "de {prix}"), encoding="utf-8")
    with pytest.raises(georepair.InputError, match=r"fr\.po, line 4.*\{prix\}"):
        Language("fr")


@pytest.mark.parametrize(
    ("language", "message"),
    [
        ("de", "no words in German.*en, es, pt and zh.*brief.pot"),
        ("zh-TW", "no words in Chinese"),
        ("Portuguese!", "not a language tag"),
        ("", "not a language tag"),
        ("absent.po", "Cannot read"),
    ],
)
def test_a_language_that_is_not_there_is_refused(language, message):
    with pytest.raises(georepair.InputError, match=message):
        Language(language)


def test_names_stay_text(show):
    page = show(render_brief(records.awkward_plan()))
    assert page.title().startswith("Open 13 depots")
    assert "{{7*7}}" in page.inner_text("#roster")
    assert page.locator("img").count() == 0


@pytest.mark.parametrize("language", ["en", *LANGUAGES])
def test_a_large_plan_with_long_names_fits_its_two_sheets(show, language):
    plan = records.grid_plan(20, 2)
    long = tuple(
        replace(d, name=f"{d.name} of the Old Northern Railway" * 3, cost=1e8) for d in plan.depots
    )
    today = replace(
        costly_plan().today, depots=(*long[::2], *plan.sites[1:20:2]), p_late=(0,) * 400
    )
    plan = replace(plan, depots=long, cost=1e10, today=today)
    page = show(render_brief(for_audience(plan, "IDR", language)))
    fits = "a => a.map(s => s.scrollHeight <= s.clientHeight && s.scrollWidth <= s.clientWidth)"
    assert page.locator(".sheet").evaluate_all(fits) == [True, True]
    assert page.locator("#roster tfoot td").nth(1).inner_text() == "400"
    assert "85" in page.locator("#roster tbody tr").last.inner_text()


@pytest.mark.usefixtures("browser")
def test_the_command_prints_two_a4_pages_in_the_plans_own_language(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    georepair.load_plan(SAMPLES / "crews-2.json").save("plan", currency="BRL", language="pt-BR")
    asked = ["report", "plan/plan.json", "--brief", "--out"]
    assert [main([*asked, name]) for name in ("b.pdf", "b.html", "b.html", "b.xlsx")] == [
        0,
        0,
        0,
        2,
    ]
    assert "no brief is of that format" in capsys.readouterr().err
    sizes = re.findall(rb"/MediaBox \[0 0 (\d+)\S* (\d+)", (tmp_path / "b.pdf").read_bytes())
    assert sizes == [(b"594", b"841")] * 2
    assert "A escala" in (tmp_path / "b.html").read_text(encoding="utf-8")


def test_the_roster_is_depots_by_shifts_and_priorities_and_fines_are_shown(show):
    depots = pd.DataFrame({"id": ["0-2", "7-2"], "crews_day": [2, 1], "crews_night": [1, 0]})
    plan = georepair.evaluate(
        town_sites(),
        depots=depots,
        straight_line=True,
        speed=12,
        repair_minutes=60,
        confidence=0.8,
        cost=1000,
        fine=50,
        shifts=[
            {"name": "day", "hours": "6-22", "cost": 300},
            {"name": "night", "hours": "22-6", "cost": 400, "delay": 15},
        ],
        priorities=[{"name": "trapped", "share": 0.25, "deadline": 20}, {"name": "other"}],
    )
    page = show(render_brief(for_audience(plan, "EUR")))
    rows = [row.split("\t")[1:4] for row in page.locator("#roster tr").all_inner_texts()]
    assert rows[0] == ["day", "night", "Crews in all"]
    assert (sorted(rows[1:3]), rows[3]) == ([["1", "0", "1"], ["2", "1", "3"]], ["3", "1", "4"])
    assert page.inner_text("#priorities tbody tr").split("\t")[:3] == ["trapped", "20", "12"]
    assert re.search(
        r"€2,000 for depots, €1,300 for crews, and €[\d.,]+ in expected fines",
        page.inner_text("#comparison"),
    )
    assert f"arrival\t{round(plan.mean_response, 1):g}" in page.inner_text("#comparison")
    worst = max(site.p_late_by_priority["trapped"] for site in plan.sites)
    shown = re.search(r"where ([\d.]+)% of “trapped” calls", page.inner_text("body"))
    assert float(shown[1]) == pytest.approx(100 * (1 - worst), abs=0.1)


@pytest.mark.parametrize("crews", [{}, {"repair_minutes": 60}])
def test_a_proof_with_crews_comes_with_its_condition(crews):
    plan = georepair.plan(town_sites()[:2], straight_line=True, speed=40, confidence=0.8, **crews)
    assert plan.status == "optimal"
    assert ("short bursts" in render_brief(plan)) == bool(crews)
