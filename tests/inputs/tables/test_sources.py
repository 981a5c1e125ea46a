import gzip
import zipfile

import geopandas
import openpyxl
import pandas as pd
import pytest
import shapely
import xlwt

from georepair import InputError
from georepair.inputs import limits, read_sites

HEADER = ["id", "name", "lon", "lat", "cost"]
ROWS = [["007", "São Pedro", -0.125, 51.5, 1.234], ["NA", "10:30", -0.25, 51.625, 980]]
FRAME = pd.DataFrame(ROWS, columns=HEADER)
STOPS = (
    "stop_id,stop_name,stop_lat,stop_lon,location_type,parent_station\n"
    "P1,Hub 1,50.1,10.1,0,S\nS,Hub,50.2,10.2,1,\nE,Exit,50.3,10.3,2,S\nN,,,,3,S\n"
    "B,Bus,50.4,10.4,,\nO1,Orphan,50.5,10.5,0,O\nO2,Orphan,50.6,10.6,0,O\n"
)


def assert_sample(sites):
    assert (sites.ids, sites.names) == (("007", "NA"), ("São Pedro", "10:30"))
    assert [*sites.lon, *sites.lat] == pytest.approx([-0.125, -0.25, 51.5, 51.625], abs=1e-6)
    assert sites.cost.tolist() == [1.234, 980]


def layer(crs=4326, radius=0):
    points = geopandas.points_from_xy(FRAME.lon, FRAME.lat, crs=4326).to_crs(crs)
    shapes = points.buffer(radius) if radius else points
    return geopandas.GeoDataFrame(FRAME.drop(columns=["lon", "lat"]), geometry=shapes)


def zipped(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


@pytest.fixture
def book():
    book = openpyxl.Workbook()
    for row in (HEADER, *ROWS):
        book.active.append(row)
    return book


@pytest.fixture
def saved(book, tmp_path):
    def save():
        book.save(tmp_path / "sites.xlsx")
        return tmp_path / "sites.xlsx"

    return save


@pytest.mark.parametrize("name", ["sites.xlsx", "sites.ods"])
def test_a_table_is_found_off_the_corner_of_a_later_sheet(tmp_path, name):
    with pd.ExcelWriter(tmp_path / name) as writer:
        pd.DataFrame({"About": ["Draft"]}).to_excel(writer, sheet_name="Read me", index=False)
        FRAME.to_excel(writer, sheet_name="Data", index=False, startrow=3, startcol=2)
    sites = read_sites(tmp_path / name)
    assert_sample(sites)
    assert sites.rows == (5, 6)


def test_an_old_workbook_is_read_whatever_its_name(tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Data")
    for row, cells in enumerate((HEADER, *ROWS)):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    book.save(tmp_path / "sites.csv")
    assert_sample(read_sites(tmp_path / "sites.csv"))


def test_two_fitting_sheets_are_asked_about(book, saved):
    book.copy_worksheet(book.active).title = "Old"
    book["Old"]["B2"] = "Before"
    with pytest.raises(InputError, match='"Sheet", "Old" could each hold'):
        read_sites(saved())
    assert (
        read_sites(saved(), sheet="old").names[0]
        == read_sites(saved(), sheet=2).names[0]
        == "Before"
    )
    with pytest.raises(InputError, match='no sheet "New"'):
        read_sites(saved(), sheet="New")


def test_a_number_shown_with_leading_zeros_keeps_them(book, saved):
    book.active["A2"] = 7
    book.active["A2"].number_format = "000"
    book.active.insert_cols(1, 30)
    assert_sample(read_sites(saved()))


def test_errors_and_uncalculated_formulas_are_not_taken_for_blanks(book, saved):
    book.active["E2"], book.active["E3"] = "#DIV/0!", "=E2*2"
    with pytest.raises(InputError, match=r"(?s)row 2.*#DIV/0!.*row 3.*never calculated"):
        read_sites(saved())


@pytest.mark.parametrize(
    ("name", "crs", "radius"),
    [
        ("sites.geojson", 4326, 0),
        ("sites.json", 3857, 20),
        ("sites.gpkg", 27700, 20),
        ("sites.shp", 32630, 20),
        ("sites.kml", 4326, 0),
    ],
)
def test_gis_files_are_read_in_any_system(tmp_path, name, crs, radius):
    layer(crs, radius).to_file(tmp_path / name)
    assert_sample(read_sites(tmp_path / name))


def test_frames_are_read_with_their_index():
    assert_sample(read_sites(FRAME.set_index("id")))
    assert_sample(read_sites(layer(27700)))


def test_a_hollow_shape_gets_a_point_on_itself():
    ring = shapely.box(10, 50, 10.3, 50.3).difference(shapely.box(10.1, 50.1, 10.2, 50.2))
    sites = read_sites(geopandas.GeoDataFrame(geometry=[ring], crs=4326))
    assert shapely.intersects_xy(ring, sites.lon[0], sites.lat[0])


def test_geojson_keeps_whole_number_ids_and_names_that_look_like_times(read):
    feature = (
        '{"type": "Feature", "id": %d, "properties": {"name": "%s"}, '
        '"geometry": {"type": "Point", "coordinates": [10, %d]}}'
    )
    features = ", ".join([feature % (7, "10:30", 50), feature % (9, "11:45", 51)])
    sites = read(f'{{"type": "FeatureCollection", "features": [{features}]}}'.encode("utf-16"))
    assert (sites.ids, sites.names) == (("7", "9"), ("10:30", "11:45"))


def test_the_folders_of_a_kmz_are_one_list(tmp_path):
    folder = (
        "<Folder><name>Line</name><Placemark{}><name>{}</name>"
        "<Point><coordinates>{},50,0</coordinates></Point></Placemark></Folder>"
    )
    folders = folder.format(' id="pin"', "A", 10) + folder.format("", "B", 10.5)
    kml = f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{folders}</Document></kml>'
    sites = read_sites(zipped(tmp_path / "sites.kmz", {"doc.kml": kml}))
    assert (sites.ids, sites.lon.tolist()) == (("A", "B"), [10, 10.5])


def test_a_shapefile_is_read_zipped_or_with_parts_missing(tmp_path):
    layer(27700).to_file(tmp_path / "a.shp", encoding="cp1252")
    (tmp_path / "a.cpg").unlink()
    parts = {f"export/{part.name}": part.read_bytes() for part in tmp_path.iterdir()}
    assert_sample(read_sites(zipped(tmp_path / "all.zip", parts)))
    assert_sample(read_sites(tmp_path / "a.dbf"))
    (tmp_path / "a.prj").unlink()
    with pytest.raises(InputError, match="--crs"):
        read_sites(tmp_path / "a.shp")
    (tmp_path / "a.dbf").unlink()
    assert "a.dbf is missing" in read_sites(tmp_path / "a.shp", crs=27700).warnings[0]


def test_two_layers_are_asked_about(tmp_path):
    path = tmp_path / "city.gpkg"
    layer().iloc[:1].to_file(path, layer="depots")
    layer().to_file(path, layer="stations")
    with pytest.raises(InputError, match="--sheet"):
        read_sites(path)
    assert_sample(read_sites(path, sheet="stations"))


def test_gtfs_gives_one_site_a_station_as_a_file_a_folder_or_a_zip(file, tmp_path):
    stops = file(STOPS, "stops.txt")
    feed = zipped(tmp_path / "feed.zip", {"gtfs/stops.txt": STOPS, "gtfs/trips.txt": "trip_id"})
    for source in (stops, tmp_path, feed):
        sites = read_sites(source)
        assert (sites.ids, sites.lat.tolist()) == (("S", "B", "O1"), [50.2, 50.4, 50.5])
        assert "1 parent station" in sites.warnings[0]


def test_a_huge_file_is_refused_by_its_size(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as sparse:
        sparse.truncate(limits.MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="limit of 500 MB"):
        read_sites(tmp_path / "huge.csv")


def test_what_unpacks_to_too_much_is_refused(file, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 10_000)
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 10_000)
    padding = "\n" * 20_000
    packed = file(gzip.compress((STOPS + padding).encode()), "stops.txt.gz")
    for source in (packed, zipped(tmp_path / "a.zip", {"stops.txt": STOPS + padding})):
        with pytest.raises(InputError, match="once unpacked"):
            read_sites(source)
    feed = zipped(tmp_path / "b.zip", {"stops.txt": STOPS, "stop_times.txt": padding})
    assert len(read_sites(feed)) == 3


@pytest.mark.parametrize(("limit", "most"), [("MAX_SITE_ROWS", 1), ("MAX_CELLS", 5)])
def test_too_many_rows_or_cells_are_refused_in_every_format(file, saved, monkeypatch, limit, most):
    monkeypatch.setattr(limits, limit, most)
    for source in (file(FRAME.to_csv()), saved(), FRAME, file(layer().to_json(), "a.geojson")):
        with pytest.raises(InputError, match=f"limit of {most} "):
            read_sites(source)


def test_a_text_past_the_row_limit_is_refused_before_its_cells_are_kept(file, monkeypatch):
    monkeypatch.setattr(limits, "MAX_SITE_ROWS", 2)
    assert len(read_sites(file("id,lon,lat\n\na,1,2\n\n\nb,2,3\n"))) == 2
    monkeypatch.delattr("georepair.inputs.tables.delimited.build_table")
    with pytest.raises(InputError, match="limit of 2 rows"):
        read_sites(file("id,lon,lat\na,1,2\nb,2,3\nc,3,4\n"))


def test_a_stray_cell_in_the_far_corner_is_refused_without_filling_the_memory(book, saved):
    book.active["XFD1048576"] = "x"
    with pytest.raises(InputError, match="stray cells"):
        read_sites(saved())
