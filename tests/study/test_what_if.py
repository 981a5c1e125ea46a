"""The what-if's tables. tests/report/test_browser_what_if_score.py checks what they score."""

import base64
import json

import numpy as np
import pytest

import georepair
from georepair.study.describing import what_if
from georepair.study.describing.packing import pack
from tests import oracle, town


def street(places):
    """Evenly along one road, and listed in no order."""
    along = np.random.default_rng(0).permutation(np.linspace(0, 60, places))
    ones = np.ones(places)
    return town.tables(oracle.Case(np.abs(along[:, None] - along), ones, ones))


def test_integers_are_packed_as_elias_gamma_codes():
    numbers = [0, 1, -1, 2, *np.random.default_rng(0).integers(-(2**24), 2**24, 99), 0]
    codes = [format(2 * n if n > 0 else 1 - 2 * n, "b") for n in numbers]
    wanted = "".join("0" * (len(code) - 1) + code for code in codes)
    bits = "".join(format(byte, "08b") for byte in base64.b64decode(pack(numbers)))
    assert wanted.startswith("1" + "010" + "011" + "00100")
    assert bits == wanted + "0" * (-len(wanted) % 8)
    assert pack([]) == ""


def test_trips_that_share_their_way_take_few_bits():
    sites, options = street(300)
    [routing] = georepair.evaluate(sites, depots=["d0"], **options)._what_if.routings
    assert 6 * sum(map(len, routing.rows)) / 300**2 < 4


@pytest.mark.parametrize(("limit", "value"), [("MOST_PAIRS", 40 * 40 - 1), ("MOST_BYTES", 100)])
def test_a_study_above_the_limits_has_no_tables(monkeypatch, limit, value):
    sites, options = street(40)
    assert georepair.evaluate(sites, depots=["d0"], **options)._what_if
    monkeypatch.setattr(what_if, limit, value)
    assert georepair.evaluate(sites, depots=["d0"], **options)._what_if is None


def test_the_page_is_drawn_from_the_file_alone_and_damaged_tables_are_refused(tmp_path):
    sites, options = street(12)
    plan, path = georepair.plan(sites, **options), tmp_path / "plan.json"
    plan.save(tmp_path)
    assert georepair.load_plan(path).to_html() == plan.to_html()

    record = json.loads(path.read_text())
    record["what_if"]["routings"][0]["rows"].reverse()
    path.write_text(json.dumps(record))
    with pytest.raises(georepair.InputError, match="what_if is damaged"):
        georepair.load_plan(path)
    del record["what_if"]
    path.write_text(json.dumps(record))
    assert georepair.load_plan(path).depots == plan.depots
