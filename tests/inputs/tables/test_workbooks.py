"""Each case is written in all three formats, by a library other than the one that reads it."""

import datetime
from dataclasses import dataclass, field
from math import inf

import pytest

from georepair import InputError
from georepair.inputs import read_matrix, read_sites
from georepair.inputs.tables.units import unit_in_format

NA, DIV = "#N/A", "#DIV/0!"
HEADER = ["name", "lon", "lat", "deadline"]
A, B, C = ["A", 10.01, 50.01], ["B", 10.02, 50.02], ["C", 10.03, 50.03]


@dataclass
class Sheet:
    """Rows and columns count from 0. `units` are shown beside the figures of their columns."""

    rows: list
    merged: list = field(default_factory=list)
    hidden_rows: tuple = ()
    hidden_columns: tuple = ()
    units: dict = field(default_factory=dict)

    def cells(self):
        for r, row in enumerate(self.rows):
            yield from ((r, c, value) for c, value in enumerate(row) if value is not None)


def write_xlsx(sheet, path):
    import openpyxl

    book = openpyxl.Workbook()
    page = book.active
    for r, c, value in sheet.cells():
        cell = page.cell(r + 1, c + 1, value)
        if c in sheet.units:
            cell.number_format = f'0.0 "{sheet.units[c]}"'
    for top, bottom, left, right in sheet.merged:
        page.merge_cells(None, top + 1, left + 1, bottom + 1, right + 1)
    for r in sheet.hidden_rows:
        page.row_dimensions[r + 1].hidden = True
    for c in sheet.hidden_columns:
        page.column_dimensions["ABCDEF"[c]].hidden = True
    book.save(path)


def write_xls(sheet, path):
    import xlwt

    book = xlwt.Workbook()
    page = book.add_sheet("Sheet", cell_overwrite_ok=True)
    for span in sheet.merged:
        page.merge(*span)
    for r, c, value in sheet.cells():
        code = f'0.0 "{sheet.units[c]}"' if c in sheet.units else "General"
        if isinstance(value, datetime.timedelta):
            value, code = value / datetime.timedelta(days=1), "[h]:mm:ss"
        if value in (NA, DIV):
            page.row(r).set_cell_error(c, {NA: 42, DIV: 7}[value])
        else:
            page.write(r, c, value, xlwt.easyxf(num_format_str=code))
    for r in sheet.hidden_rows:
        page.row(r).hidden = True
    for c in sheet.hidden_columns:
        page.col(c).hidden = True
    book.save(path)


def write_ods(sheet, path):
    from odf import opendocument, table, text

    def cell(r, c, value):
        shown, kind = str(value), {"valuetype": "string"}
        if value is None:
            return table.TableCell()
        if value in (NA, DIV):
            kind |= {"formula": "of:=NA()", "stringvalue": ""}
        elif isinstance(value, datetime.timedelta):
            hours, seconds = divmod(int(value.total_seconds()), 3600)
            kind = {"valuetype": "time", "timevalue": f"PT{hours:02}H{seconds // 60:02}M00S"}
        elif not isinstance(value, str):
            kind = {"valuetype": "float", "value": value}
            shown = f"{value} {sheet.units.get(c, '')}".strip()
        for top, bottom, left, right in sheet.merged:
            if (r, c) == (top, left):
                kind |= {"numberrowsspanned": bottom - r + 1, "numbercolumnsspanned": right - c + 1}
        element = table.TableCell(**kind)
        element.addElement(text.P(text=shown))
        return element

    def visibility(is_hidden):
        return {"visibility": "collapse" if is_hidden else "visible"}

    book, page = opendocument.OpenDocumentSpreadsheet(), table.Table(name="Sheet")
    for c in range(max(map(len, sheet.rows))):
        page.addElement(table.TableColumn(**visibility(c in sheet.hidden_columns)))
    for r, values in enumerate(sheet.rows):
        page.addElement(row := table.TableRow(**visibility(r in sheet.hidden_rows)))
        for c, value in enumerate(values or [None]):
            row.addElement(cell(r, c, value))
    book.spreadsheet.addElement(page)
    book.save(str(path))


@pytest.fixture(params=[write_xlsx, write_xls, write_ods])
def saved(request, tmp_path):
    def save(*arguments, **layout):
        path = tmp_path / request.param.__name__.replace("write_", "book.")
        request.param(Sheet(*arguments, **layout), path)
        return path

    return save


def test_a_merged_cell_counts_for_each_of_its_rows(saved):
    sites = read_sites(saved([HEADER, [*A, 10], B, [*C, 20]], merged=[(1, 2, 3, 3)]))
    assert sites.deadline.tolist() == [10, 10, 20]
    assert 'a merged cell under "deadline"' in "".join(sites.notes)


def test_the_layout_is_found_where_the_table_does_not_start_in_the_corner(saved):
    rows = [[], *([None, *row] for row in (HEADER, [*A, 10], B, [*C, 20]))]
    sites = read_sites(saved(rows, merged=[(2, 3, 4, 4)], hidden_rows=[4]))
    assert sites.deadline.tolist() == [10, 10, 20]
    assert "hidden or filtered out: row 5." in sites.warnings[0]


def test_a_title_and_a_heading_across_the_table_are_no_sites(saved):
    rows = [["Lifts by district"], HEADER, ["North"], [*A, 10], [*B, 20]]
    sites = read_sites(saved(rows, merged=[(0, 0, 0, 3), (2, 2, 0, 3)]))
    assert (sites.names, sites.rows) == (("A", "B"), (4, 5))


def test_a_header_may_take_two_rows(saved):
    rows = [["Name", "Position", None, "Deadline"], [None, "Lon", "Lat", "(h)"], [*A, 1], [*B, 2]]
    sites = read_sites(saved(rows, merged=[(0, 1, 0, 0), (0, 0, 1, 2)]))
    assert (sites.names, sites.lon.tolist()) == (("A", "B"), [10.01, 10.02])
    assert sites.deadline.tolist() == [60, 120]


def test_hidden_rows_and_columns_are_read_and_named(saved):
    rows = [HEADER, [*A, 10], [*B, 10], [*C, 10]]
    sites = read_sites(saved(rows, hidden_rows=[2, 3], hidden_columns=[3]))
    assert len(sites) == 3
    assert "rows 3 to 4" in sites.warnings[0]
    assert '"deadline", a hidden column' in sites.warnings[1]


@pytest.mark.parametrize("error", [NA, DIV])
def test_an_error_cell_does_not_pass_for_a_blank(saved, error):
    with pytest.raises(InputError, match=f'row 3 .*deadline "{error}"'):
        read_sites(saved([HEADER, [*A, 10], [*B, error]]))


def test_in_a_matrix_only_a_missing_value_means_no_route(saved):
    def read(error):
        return read_matrix(saved([["id", "A", "B"], ["A", 0, 12], ["B", error, 0]]), "AB", "AB")

    assert read(NA).minutes.tolist() == [[0, 12], [inf, 0]]
    with pytest.raises(InputError, match=DIV):
        read(DIV)


def test_time_cells_are_durations(saved):
    zero, short, long = (datetime.timedelta(minutes=minutes) for minutes in (0, 12, 1500))
    sites = read_sites(saved([HEADER, [*A, short], [*B, long]]))
    assert sites.deadline.tolist() == [12, 1500]
    times = saved([["seconds", "A", "B"], ["A", zero, short], ["B", long, zero]])
    assert read_matrix(times, "AB", "AB").minutes.tolist() == [[0, 12], [1500, 0]]


def test_a_unit_that_only_the_number_format_shows_counts(saved):
    rows = [[*HEADER, "capacity"], [*A, 0.5, 22], [*B, 2, 50]]
    sites = read_sites(saved(rows, units={3: "h", 4: "kW"}))
    assert (sites.deadline.tolist(), sites.capacity) == ([30, 120], None)
    times = saved([["id", "A", "B"], ["A", 0, 90], ["B", 120, 0]], units={1: "s", 2: "s"})
    assert read_matrix(times, "AB", "AB").minutes.tolist() == [[0, 1.5], [2, 0]]


def test_a_failure_rate_shown_as_a_percentage_is_its_stored_value(saved):
    sites = read_sites(saved([[*HEADER[:3], "Failure rate"], [*A, 0.05]], units={3: "%"}))
    assert sites.rate.tolist() == [0.05]


@pytest.mark.parametrize(
    ("code", "unit"),
    [
        (r"0.0\ \k\W", "kW"),
        ('_-* #,##0.00\\ "€"_-;\\-* #,##0.00\\ "€"_-', "€"),
        ("[$£-809]#,##0", "£"),
        ("0.0%", "%"),
        ("[Red]0.00", ""),
        ('h" h "mm', ""),
        ('"ST-"000', ""),
    ],
)
def test_a_number_format_names_a_unit_or_none(code, unit):
    assert unit_in_format(code) == unit
