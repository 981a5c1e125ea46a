import openpyxl
import pandas as pd
import pytest

from georepair import InputError
from georepair.inputs.tables.sources import read_tables
from georepair.inputs.tables.table import Reading

LOG = Reading({"site", "time"}.__contains__, max_rows=4)


def test_every_sheet_with_the_headers_is_a_table(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["How to fill this in"])
    for month, sites in {"Jan": "AB", "Feb": "C", "Mar": "", "Old": "D"}.items():
        sheet = book.create_sheet(month)
        for row in [["site", "time"], *([site, "8:00"] for site in sites)]:
            sheet.append(row)
    sheet.sheet_state = "hidden"
    book.save(tmp_path / "log.xlsx")
    tables = read_tables(tmp_path / "log.xlsx", LOG)
    assert {table.source: table.text(0) for table in tables} == {
        "log.xlsx (Jan)": ["A", "B"],
        "log.xlsx (Feb)": ["C"],
    }
    notes = "\n".join(tables[0].notes)
    assert '"Sheet", "Old"' in notes
    assert "(Mar): it has no rows" in notes


def test_a_folder_and_a_list_give_each_table_once(file, tmp_path):
    for name, site in {"2.csv": "B", "1.csv": "A", "1 copy.csv": "A", "~$1.xlsx": "?"}.items():
        file(f"site,time\n{site},8:00\n", name)
    file("", "notes.docx")
    tables = read_tables([tmp_path, pd.DataFrame({"site": ["C"]})], LOG)
    assert [table.text(0) for table in tables] == [["A"], ["B"], ["C"]]
    assert '"notes.docx"' in tables[0].notes[0]
    assert "as a copy" in tables[0].notes[1]


def test_the_row_limit_holds_for_the_parts_together():
    with pytest.raises(InputError, match="limit of 4 rows"):
        read_tables([pd.DataFrame({"site": list("ABC")})] * 2, LOG)
