import codecs
import subprocess
import sys

import pytest

from georepair import InputError
from georepair.inputs import read_sites

CLEAN = "id,name,lon,lat,cost\n007,São Pedro,-51.25,-30.5,1250.5\nNA,Mercado,-51.125,-30.75,980\n"
HEADER, BODY = CLEAN.split("\n", 1)
HEADER += "\n"
CONTINENTAL = CLEAN.replace(",", ";").replace(".", ",")

SAVED_AS = {
    "clean": CLEAN,
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "utf-16 tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 big-endian": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "utf-16 unmarked": CLEAN.encode("utf-16-le"),
    "utf-32": CLEAN.encode("utf-32"),
    "windows": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "dos end mark": CLEAN + "\x1a",
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "decomposed accents": CLEAN.replace("ã", "a\u0303"),
    "pipes": CLEAN.replace(",", "|"),
    "decimal commas": CONTINENTAL,
    "thousands points": CONTINENTAL.replace("1250", "1.250"),
    "thousands spaces": CONTINENTAL.replace("1250", "1\u202f250"),
    "thousands commas": CLEAN.replace("1250.5", '"$1,250.50"'),
    "swiss thousands": CLEAN.replace("1250", "1’250"),
    "other minus and digits": CLEAN.replace("-", "−").replace("980", "９８０"),
    "separator line": "sep=;\n" + CONTINENTAL,
    "text formula": CLEAN.replace("007", '="007"'),
    "stray spaces": CLEAN.replace(",", " ,\xa0"),
    "header case": HEADER.upper() + BODY,
    "titles": "Stations, by name\nExported 2024\n\n" + CLEAN,
    "blank rows and columns": "".join(f",{line},,\n,,,,,,,\n" for line in CLEAN.splitlines()),
    "header repeated": CLEAN.replace("NA,", HEADER + "NA,"),
    "units row": HEADER + ",,deg,(°),EUR\n" + BODY,
    "total row": CLEAN + "Total,,-102.375,-61.25,2230.5\n",
    "comment and footnote": HEADER + "# north line\n" + BODY + "\nSource: the operator\n",
    "code fence": f"```csv\n{CLEAN}```\n",
    "markdown": (HEADER + "-,-,-,-,-\n" + BODY).replace(",", " | "),
    "colour codes": CLEAN.replace("Mercado", "\x1b[32mMercado\x1b[0m"),
}


@pytest.mark.parametrize("variant", SAVED_AS)
def test_a_table_reads_alike_however_it_was_saved(read, variant):
    sites = read(SAVED_AS[variant])
    assert (sites.ids, sites.names) == (("007", "NA"), ("São Pedro", "Mercado"))
    assert (sites.lon.tolist(), sites.lat.tolist()) == ([-51.25, -51.125], [-30.5, -30.75])
    assert sites.cost.tolist() == [1250.5, 980]


@pytest.mark.parametrize(
    ("encoding", "header", "name"),
    [
        ("gbk", "站点,经度,纬度", "莘庄"),
        ("big5", "站名,經度,緯度", "頂埔"),
        ("cp932", "駅名,経度,緯度", "池袋"),
        ("euc_jp", "駅名,経度,緯度", "銀座"),
        ("cp949", "역명,경도,위도", "강남"),
        ("cp1251", "Название,Долгота,Широта", "ВДНХ"),
        ("cp1253", "Όνομα,Γεωγραφικό μήκος,Γεωγραφικό πλάτος", "Σύνταγμα"),
        ("cp1250", "Nazwa,Długość,Szerokość", "Łódź"),
        ("cp1252", "Bezeichnung,Längengrad,Breitengrad", "Zürich"),
        ("cp1252", "Estación,Longitud,Latitud", "Cañada"),
        ("cp1252", "Nom de la station,Longitude (°),Latitude (°)", "Châtelet"),
    ],
)
def test_the_header_settles_the_encoding_of_two_rows(read, encoding, header, name):
    sites = read(f"{header}\n{name},10.5,50.25\n".encode(encoding))
    assert (sites.names, sites.lon[0], sites.lat[0]) == ((name,), 10.5, 50.25)


@pytest.mark.parametrize(
    ("encoding", "row"),
    [
        ("gbk", "莘庄,121.38,31.11"),  # by chance valid UTF-8 too
        ("gbk", "秀沿路,121.59,31.14"),  # as Mac Roman it folds to the header "y"
        ("big5", "關渡,121.46,25.12"),
        ("cp932", "池袋,139.71,35.72"),
        ("cp1250", "Plzeň,13.37,49.74"),
        ("cp1252", "Cefalù,14.02,38.03"),
        ("cp1254", "Şişli,28.99,41.06"),
    ],
)
def test_one_name_and_its_position_settle_the_encoding(read, encoding, row):
    sites = read(f"name,lon,lat\n{row}\n".encode(encoding))
    assert sites.names == (row.split(",")[0],)
    assert "--encoding" in sites.warnings[0]


def test_an_unsettled_encoding_shows_its_readings_and_can_be_named(read, refusal):
    content = "name,x_km,y_km\n三林,1,2\n".encode("gbk")
    assert '--encoding gb18030 reads "三林"' in refusal(content)
    assert read(content, encoding="GBK").names == ("三林",)
    assert "not a known encoding" in refusal(content, encoding="klingon")


def test_a_name_after_a_long_shape_settles_the_encoding(read):
    line = ", ".join(f"{10 + step / 1000} 50" for step in range(400))
    assert read(f"wkt;name\nLINESTRING ({line});Café\n".encode("cp1252")).names == ("Café",)


def test_one_bad_byte_does_not_turn_utf8_into_mojibake(refusal):
    assert "line 3" in refusal(CLEAN.encode().replace(b"Mercado", b"Merc\xe9do"))


def test_an_unclear_number_follows_its_column_or_the_option(read, refusal):
    table = "id;x_km;y_km;cost\na;1;1;1,250\nb;2;2;{}\n"
    assert read(table.format("3,5")).cost.tolist() == [1.25, 3.5]
    assert read(table.format("3.5")).cost.tolist() == [1250, 3.5]
    assert 'row 2 ("a"): cost "1,250" may be 1250 or 1.25' in refusal(table.format("3"))
    assert read(table.format("3"), decimal="comma").cost.tolist() == [1.25, 3]


@pytest.mark.parametrize(
    "table",
    [
        "name,lon,lat,Deadline (h),Failure rate (per month)\nA,1,2,0.5,2\n",
        "name,lon,lat,deadline,rate\n,°,°,h,per month\nA,1,2,0.5,2\n",
        "name,lon,lat,deadline,rate\nA,1,2,30 min,24\n",
    ],
)
def test_units_are_converted(read, table):
    sites = read(table)
    assert (sites.deadline.tolist(), sites.rate.tolist()) == ([30], [24])


def test_a_real_row_is_not_taken_for_a_total_or_for_units(read, refusal):
    assert len(read("name,lon,lat,rate\nShell,2.1,48,1\nEsso,2.2,48,1\nTotal,2.3,48,2\n")) == 3
    assert 'row 2 ("Yard")' in refusal("name,lon,lat\nYard,-,-\nB,2.2,48.2\n")


def test_the_columns_used_and_the_rows_skipped_are_stated(read):
    notes = "\n".join(read("Title\nStation,Long,Lat\nA,1,2\nNote: draft\n").notes)
    assert 'name from "Station", lon from "Long".' in notes
    assert "the header is row 2" in notes and 'skipped row 4, "Note: draft"' in notes


def test_two_fitting_columns_are_asked_about(read, refusal):
    table = "name,gps_lon,map_lon,lat\nA,1,2,3\n"
    assert '"gps_lon", "map_lon" fit lon equally well' in refusal(table)
    assert read(table, columns={"lon": "MAP_LON"}).lon[0] == 2
    assert 'no column "x"' in refusal(table, columns={"lon": "x"})
    assert "is not a role" in refusal(table, columns={"longitude": "map_lon"})


def test_a_column_that_only_hints_at_a_role_is_pointed_out(read):
    sites = read("name,lon,lat,monthly rent\nA,1,2,300\n")
    assert sites.cost is None and '--column cost="monthly rent"' in sites.warnings[0]


def test_one_column_of_addresses_needs_no_quotes(city, read):
    city.house("Rua Alta", "12", 0, 100)
    assert read("Endereço\nRua Alta, 12\n", osm=city.save()).names == ("Rua Alta, 12",)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        ("name,lon,lat\n", "no rows below its header"),
        ("A,-73.9,40.7\nB,-73.8,40.6\n", "Add a header row"),
        ("name,zone\nA,1\n", "--roads FILE, or --place NAME"),
        ("name,lat\nA,40.7\n", "none for lon"),
        ("name,lon,lat\nA,-73,9,40,7\n", "row 2 has 5"),
        ('name,lon,lat\n"A,1,2\nB,3,4\n', "row 2: a cell opens with a quote"),
        ("<!DOCTYPE html><html>", "web page"),
        ('{"stations": []}', "not GeoJSON"),
        (b"PK\x03\x04 cut short", "damaged"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\x01", "not text"),
    ],
)
def test_what_is_no_site_list_is_refused_with_its_cause(refusal, content, cause):
    assert cause in refusal(content)


def test_lost_quotes_and_rounded_ids_are_warned_of(read):
    assert "row 2 has text after" in read('name,lon,lat\n"Big" Ben,1,2\n').warnings[0]
    assert "rounded ids" in read("id,lon,lat\n1.23457E+11,1,2\n").warnings[0]


def test_an_error_carries_how_the_file_was_read(read):
    with pytest.raises(InputError) as error:
        read("Station,Long,Lat\nA,x,2\n")
    assert 'lon from "Long"' in error.value.__notes__[0]


def test_a_missing_file_and_a_map_are_refused(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_sites(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="osm:railway=station"):
        read_sites(tmp_path / "city.osm.pbf")


def test_a_plain_csv_needs_no_heavy_library(file):
    script = (
        "import sys; from georepair.inputs import read_sites; read_sites(sys.argv[1]); "
        "print(*{'pandas', 'shapely', 'pyproj', 'osmium', 'requests'} & set(sys.modules))"
    )
    command = [sys.executable, "-c", script, file(CLEAN)]
    assert subprocess.check_output(command, text=True).strip() == ""
