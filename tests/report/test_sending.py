"""The PDF and the workbook."""

import csv
import sys
import zipfile

import openpyxl
import pytest
from python_calamine import CalamineWorkbook

import georepair
from georepair._csv import unguard
from georepair.report.browser import CHOICE
from tests.report import records

TRICKY = (
    *("007", "1E5", "3-4", "1,5", "TRUE", "=1+1", "{=A1}", "http://example.org", " padded "),
    *("12345678901234567890", "<r>x</r>", "_x0041_", "bell\x07", "two\nlines", "人民广场 🚇"),
)


def sheets(path):
    with CalamineWorkbook.from_path(path) as book:
        return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def test_text_stays_text_in_the_workbook(tmp_path):
    sites = [records.site(text, text, (8 + i / 100, 47), text) for i, text in enumerate(TRICKY)]
    path = georepair.write_report(records.plan_of(sites), tmp_path / "plan.xlsx")
    for title in ("Depots", "Assignments"):
        assert [row[:2] for row in sheets(path)[title][1:]] == [[text, text] for text in TRICKY]
        rows = openpyxl.load_workbook(path)[title].iter_rows(min_row=2)
        kinds = {(row[0].data_type, row[0].number_format, row[2].data_type) for row in rows}
        assert kinds == {("s", "@", "n")}
    with zipfile.ZipFile(path) as archive:
        parts = b"".join(map(archive.read, archive.namelist()))
    assert b"<f>" not in parts
    assert b"<hyperlink" not in parts


def test_the_workbook_has_a_sheet_for_each_csv_file_with_the_same_cells(tmp_path):
    plan = records.broken_plan()
    written = plan.save(tmp_path)
    found = sheets(tmp_path / "plan.xlsx")
    summary = dict(found.pop("Summary"))
    assert (summary["Answer"], summary["Cost"]) == (str(plan).splitlines()[0], plan.cost)
    assert "always free" in summary["Crews"]
    tables = [path for path in written if path.suffix == ".csv"]
    assert len(tables) >= 3
    for path, cells in zip(tables, found.values(), strict=True):
        rows = csv.reader(path.read_text("utf-8-sig").splitlines())
        for texts, values in zip(rows, cells, strict=True):
            for text, value in zip(texts, values, strict=True):
                if isinstance(value, float):
                    assert float(text) == pytest.approx(value, rel=1e-14)
                else:
                    assert unguard(text) == str(value)


def test_the_workbook_feeds_a_new_run_and_is_the_same_each_time(tmp_path):
    plan = records.town_plan()
    first, second = (georepair.write_report(plan, tmp_path / name) for name in ("a.xlsx", "b.xlsx"))
    assert first.read_bytes() == second.read_bytes()
    assert georepair.locate_sites(first, sheet="Assignments").columns["id"] == records.IDS


@pytest.mark.usefixtures("browser")
def test_a_pdf_is_real_holds_the_map_and_replaces_only_its_own_kind(tmp_path, monkeypatch):
    folder = tmp_path / "João #1 100%"
    path = georepair.write_report(records.town_plan(), folder / "plan.PDF")
    content = path.read_bytes()
    assert content.startswith(b"%PDF-")
    assert content.count(b"/Subtype /Image") >= 3
    assert b"Open 2 depots" in content
    assert tmp_path.name.encode() not in content
    assert list(folder.iterdir()) == [path]

    monkeypatch.setenv("GEOREPAIR_CACHE", str(tmp_path / "another computer"))
    monkeypatch.setenv(CHOICE, "no-such-browser")
    with pytest.raises(georepair.InputError, match="not a program"):
        georepair.write_report(records.town_plan(), path)
    path.write_bytes(content + b"1 0 obj (a note in the margin) endobj\nstartxref\n9\n%%EOF\n")
    with pytest.raises(georepair.InputError, match="has been edited"):
        georepair.write_report(records.town_plan(), path)


def test_without_a_browser_it_says_how_to_get_a_pdf(tmp_path, monkeypatch):
    monkeypatch.delenv(CHOICE, raising=False)
    monkeypatch.setattr("shutil.which", lambda _: None)
    with pytest.raises(georepair.InputError, match=r"Install one.*print it to PDF"):
        georepair.write_report(records.town_plan(), tmp_path / "plan.pdf")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.skipif(sys.platform == "win32", reason="a shell script stands for the browser")
def test_a_browser_that_fails_is_quoted_and_leaves_no_file(tmp_path, monkeypatch):
    (browser := tmp_path / "browser").write_text("#!/bin/sh\necho out of ink >&2\nexit 1\n")
    browser.chmod(0o755)
    monkeypatch.setenv(CHOICE, str(browser))
    with pytest.raises(georepair.InputError, match="out of ink"):
        georepair.write_report(records.town_plan(), tmp_path / "plan.pdf")
    assert list(tmp_path.iterdir()) == [browser]


PRINT = "pathlib.Path(pdf).write_bytes(b'%PDF-1.4 startxref 0 %%EOF')"
BROWSERS = {
    "broken": "sys.exit(1)",
    "silent": "pass",
    "plain": PRINT,
    "relaunching": f"os.fork() and sys.exit(0); time.sleep(0.5); {PRINT}",
    "confined": (
        "seen = pdf.startswith(os.environ['HOME']) and '/.' not in pdf; "
        f"{PRINT} if seen else print('Failed to write file')"
    ),
}


@pytest.mark.skipif(sys.platform == "win32", reason="scripts stand for the browsers")
@pytest.mark.parametrize("installed", ["relaunching", "confined", "broken plain", "silent plain"])
def test_awkward_browsers_still_print(tmp_path, monkeypatch, installed):
    programs, home = tmp_path / "bin", tmp_path / "home"
    programs.mkdir()
    home.mkdir()
    for kind, name in zip(installed.split(), ("chromium", "google-chrome"), strict=False):
        (programs / name).write_text(
            f"#!{sys.executable}\nimport os, pathlib, sys, time\n"
            f"pdf = sys.argv[-2].partition('=')[2]\n{BROWSERS[kind]}\n"
        )
        (programs / name).chmod(0o755)
    monkeypatch.delenv(CHOICE, raising=False)
    monkeypatch.setenv("PATH", str(programs))
    monkeypatch.setenv("HOME", str(home))
    if "silent" in installed:
        monkeypatch.setattr("georepair.report.pdf._RELAUNCH_SECONDS", 0.1)
    path = georepair.write_report(records.town_plan(), home / ".hidden" / "plan.pdf")
    assert path.read_bytes().startswith(b"%PDF")
    assert sorted(home.rglob("*")) == [path.parent, path]
