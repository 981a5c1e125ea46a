"""Saving writes every file or none, and never over an input."""

import errno

import pytest

import georepair
from georepair import report
from georepair.report.kinds.plan import gis
from georepair.travel.traffic import load_traffic
from tests.report import records


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("kind", records.KINDS)
def test_saving_returns_exactly_the_files_that_it_wrote(tmp_path, kind):
    folder = tmp_path / "new" / "结果"
    written = records.KINDS[kind]().save(folder)
    assert sorted(written) == sorted(folder.iterdir())
    assert folder / "report.html" in written


@pytest.mark.parametrize(
    ("fault", "raised"),
    [
        (OSError(errno.ENOSPC, "No space left"), georepair.InputError),
        (KeyboardInterrupt(), KeyboardInterrupt),
    ],
)
def test_a_failed_or_interrupted_save_leaves_the_earlier_files_whole(
    tmp_path, monkeypatch, fault, raised
):
    records.town_plan().save(tmp_path)
    before = contents(tmp_path)

    def fail(_layers, path):
        path.write_bytes(b"half")
        raise fault

    monkeypatch.setattr(gis, "write_geopackage", fail)
    with pytest.raises(raised):
        records.broken_plan().save(tmp_path)
    assert contents(tmp_path) == before


def test_a_rerun_removes_its_stale_files_and_no_others(tmp_path):
    records.town_plan().save(tmp_path)
    (tmp_path / "notes.txt").write_text("mine")
    (tmp_path / "plan.gpkg-wal").write_text("left by a GIS")
    written = records.unplaced(records.town_plan()).save(tmp_path)
    assert {path.suffix for path in written} == {".json", ".html", ".csv", ".xlsx"}
    assert set(tmp_path.iterdir()) == {*written, tmp_path / "notes.txt"}


def test_a_first_run_removes_nothing(tmp_path):
    (tmp_path / "plan.gpkg").write_text("mine")
    records.unplaced(records.town_plan()).save(tmp_path)
    assert (tmp_path / "plan.gpkg").read_text() == "mine"


@pytest.mark.parametrize("name", ["depots.csv", "plan.json", "plan.geojson"])
def test_an_input_in_the_output_folder_is_not_replaced(tmp_path, name):
    (tmp_path / name).write_text("the input")
    plan = records.with_inputs(records.town_plan(), tmp_path / name)
    with pytest.raises(georepair.InputError, match="is an input of this run"):
        plan.save(tmp_path / "not-yet" / "..")
    assert contents(tmp_path) == {name: b"the input"}


def test_a_report_is_not_drawn_over_its_own_plan(tmp_path):
    path, *_ = records.town_plan().save(tmp_path)
    before = contents(tmp_path)
    with pytest.raises(georepair.InputError, match="is an input of this run"):
        georepair.write_report(georepair.load_plan(path), path)
    assert contents(tmp_path) == before


def test_a_traffic_fit_is_written_with_its_page_beside_it(tmp_path):
    fit = records.town_calibration()
    path, page = report.write(fit, tmp_path / "rush.v2.json")
    assert load_traffic(path) == fit.traffic
    assert (page.name, page.read_bytes().decode()) == ("rush.v2.report.html", fit.to_html())
    for taken in (path, page):
        with pytest.raises(georepair.InputError, match="is an input of this run"):
            report.write(records.with_inputs(fit, taken), path)
