from collections import Counter

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from georepair import InputError
from georepair.inputs.logs.matching import match_all
from georepair.inputs.logs.roster import Roster, roster_of
from georepair.inputs.logs.site_list import read_site_list
from georepair.options.groups import ReadingOptions

SITES = {
    "007": "St. George",
    "A1": "Canal St",
    "A2": "Canal St",
    "B1": "Glencairn",
    "B2": "Dundas",
    "B3": "Kennedy",
    "C1": "Pump A",
    "C2": "São Bento",
    "C3": "Times Sq-42 St",
    "D1": "Sheppard-Yonge",
    "D2": "Sheppard West",
    "D3": "Vaughan Metropolitan Centre",
    "E1": "人民广场",
    "1-23": "Northgate",
    "F2": "Northgale",
}
ROSTER = Roster(list(SITES), list(SITES.values()))


def meant(text, rows=1, **others):
    found = match_all(ROSTER, {text: rows, **others})[text]
    return sorted(ROSTER.ids[site] for site in found.sites)


@pytest.mark.parametrize(
    ("text", "ids"),
    [
        ("7", ["007"]),
        ("b1", ["B1"]),
        ("SAINT GEORGE STATION", ["007"]),
        ("ST.GEORGE STAITON", ["007"]),
        ("Kennedy statio", ["B3"]),
        ("Estacao de Sao Bento", ["C2"]),
        ("人民广场站", ["E1"]),
        ("GLENCARIN STATION", ["B1"]),
        ("Kennedy (platform 2)", ["B3"]),
        ("Canal St (A2)", ["A2"]),
        ("Times Square", ["C3"]),
        ("VAUGHAN MC STATION", ["D3"]),
        # Two sites fit, so neither is taken.
        ("Canal Street", ["A1", "A2"]),
        ("Sheppard", ["D1", "D2"]),
        ("Northgave", ["1-23", "F2"]),
        ("Kennedy (Dundas)", ["B2", "B3"]),
        # These are other places.
        ("Dundas West", []),
        ("Kennedy Yard", []),
        ("Kennedy to Dundas", []),
        ("Kennedy (to Dundas)", []),
        ("Pump B", []),
        ("42 St", []),
        ("12-3", []),
        ("", []),
    ],
)
def test_a_text_means_these_sites(text, ids):
    assert meant(text) == ids


def test_a_slip_that_keeps_coming_is_another_place():
    assert meant("Glencarin", rows=30) == []
    assert meant("Glencarin", rows=30, Glencairn=500) == ["B1"]


def test_a_lines_code_is_known_by_its_use_or_by_the_line_column():
    assert meant("KENNEDY XQ STATION") == []
    assert meant("KENNEDY XQ STATION", **{"DUNDAS XQ STATION": 1}) == ["B3"]
    assert meant("Kennedy Rd", **{"Dundas Rd": 1}) == []
    assert match_all(ROSTER, {"KENNEDY XQ": 1}, ["XQ"])["KENNEDY XQ"].site == 5


def test_a_name_is_completed_only_where_the_log_cuts_names_short():
    assert meant("VAUGHAN METROPO") == []
    assert meant("VAUGHAN METROPO", **{"ST GEORGE STATI": 1}) == ["D3"]


def test_without_a_list_spellings_meet_under_the_commonest():
    roster = roster_of(Counter({"PAPE STATION": 5, "Pape": 1, "pape staiton": 1, "Bay": 2, "": 3}))
    assert roster.ids == ["Bay", "PAPE STATION"]
    assert roster.pairing("pape staiton") == ({1}, "spelling")


@given(st.lists(st.text("abAB 01-(é", min_size=1, max_size=8), unique=True, min_size=1), st.data())
def test_an_id_is_always_its_own_site_and_order_never_decides(ids, data):
    texts = data.draw(st.lists(st.text("abAB 01-(é)", max_size=8), max_size=5))
    rows = dict.fromkeys([*ids, *texts], 1)
    forward, backward = (match_all(Roster(own, own), rows) for own in (ids, ids[::-1]))
    assert [forward[own].site for own in ids] == list(range(len(ids)))
    for text in texts:
        assert {ids[s] for s in forward[text].sites} == {ids[~s] for s in backward[text].sites}


LIFTS = ["L1", "L2", "L3"]
EACH_ALONE = {lift: [] for lift in LIFTS}


@pytest.mark.parametrize(
    ("table", "columns", "expected"),
    [
        ({"station": "NNS", "mta_id": LIFTS}, None, {"N": ["L1", "L2"], "S": ["L3"]}),
        ({"id": "NNS", "equipment": LIFTS}, None, {"N": ["L1", "L2"], "S": ["L3"]}),
        ({"asset_id": LIFTS, "site_id": "NSS"}, None, {"N": ["L1"], "S": ["L2", "L3"]}),
        (
            {"id": "NS", "name": "NS", "lifts": ["L1; L2", "L3"]},
            None,
            {"N": ["L1", "L2"], "S": ["L3"]},
        ),
        ({"id": "NS", "alias": ["Old North", ""]}, None, {"N": ["Old North"], "S": []}),
        (
            {"at": "NNS", "what": LIFTS},
            {"id": "at", "equipment": "what"},
            {"N": LIFTS[:2], "S": ["L3"]},
        ),
        ({"id": "NNS", "gondola": LIFTS}, None, {"N": ["L1", "L2"], "S": ["L3"]}),
        # Here each row is a site, as it is to a plan.
        ({"station": "NNS", "mta_id": LIFTS}, {"id": "mta_id"}, EACH_ALONE),
        ({"station": "NNS", "stop_id": LIFTS}, None, EACH_ALONE),
        ({"name": "NNS", "asset_id": LIFTS}, None, EACH_ALONE),
        (
            {"station": "NNS", "gtfs_id": LIFTS, "lon": "123", "lat": "456"},
            None,
            EACH_ALONE,
        ),
        ({"id": "NS", "lifts": "12"}, None, {"N": [], "S": []}),
    ],
)
def test_a_list_gives_sites_and_their_equipment(table, columns, expected):
    frame = pd.DataFrame({header: list(cells) for header, cells in table.items()})
    roster = read_site_list(frame, ReadingOptions(columns=columns)).roster
    assert dict(zip(roster.ids, roster.equipment, strict=True)) == expected


def test_equipment_with_no_site_is_refused():
    frame = pd.DataFrame({"station": ["N", "N", ""], "lift": LIFTS})
    with pytest.raises(InputError, match=r'row 3.*"station" is blank'):
        read_site_list(frame, ReadingOptions())
