import bz2
import gzip

import pandas as pd
import pytest
import shapely

from georepair import InputError
from georepair.inputs import read_sites
from tests.inputs.city import at, spots


@pytest.fixture
def find(city):
    def look_up(*texts, column="name", **options):
        frame = pd.DataFrame({column: texts})
        return read_sites(frame, osm=city.save(), keep_unlocated=True, **options)

    return look_up


@pytest.mark.parametrize(
    ("mapped", "typed"),
    [
        ("São Pedro", "SAO PEDRO"),
        ("São Pedro", "Estação São Pedro"),
        ("Estação da Luz", "luz"),
        ("Gare de Lyon", "Lyon station"),
        ("King's Cross St. Pancras", "Kings Cross Saint Pancras Underground Station"),
        ("14th Street – Union Square", "14 St-Union Sq"),
        ("Münchner Freiheit", "U-Bahnhof Muenchner Freiheit"),
        ("Friedrichstraße", "Friedrichstr."),
        ("Higienópolis (Linha 4)", "Higienopolis"),
        ("人民广场", "人民广场地铁站"),
        ("忠孝復興", "捷運忠孝復興站"),
        ("新宿駅", "新宿"),
        ("강남", "강남역"),
        ("Киевская", "станция метро КИЕВСКАЯ"),
    ],
)
def test_a_station_is_found_however_it_is_written(city, find, mapped, typed):
    city.station(mapped, 700, 300)
    city.station("Elsewhere", 5000)
    sites = find(typed)
    assert spots(sites) == [(700, 300)]
    assert sites.names == (typed,)
    assert sites.matched == (f'station "{mapped}" (node/1)',)
    assert not sites.warnings


def test_other_languages_and_names_count_but_an_etymology_does_not(city, find):
    city.station(
        "渋谷", 100, name__en="Shibuya", alt_name="Hachiko;Scramble", name__etymology="Fern"
    )
    assert spots(find("Shibuya Station", "scramble", "Fern")) == [(100, 0), (100, 0), None]


def test_a_station_outranks_a_stop_a_shop_and_a_street(city, find):
    city.street("Mercado", (0, 0), (100, 0))
    city.node(2000, 0, name="Mercado", shop="supermarket")
    city.node(4000, 0, name="Mercado", highway="bus_stop")
    city.station("Mercado", 6000)
    sites = find("Mercado")
    assert spots(sites) == [(6000, 0)]
    assert "preferred to 3 namesakes" in sites.matched[0]


def test_a_station_with_its_platforms_and_entrances_is_one_place(city, find):
    city.station("Hub", 0)
    city.station("Hub", 100)
    city.node(300, 0, name="Hub", railway="stop")
    city.node(-400, 0, name="Hub", railway="subway_entrance")
    assert spots(find("Hub")) == [(50, 0)]


def test_namesakes_are_listed_and_never_picked(city, find):
    for east in (0, 200, 400):
        city.station("Canal St", east)
    city.node(3000, 0, name="Canal St", railway="stop", subway="yes")
    sites = find("Canal Street")
    assert spots(sites) == [None]
    assert sites.matched[0].startswith("ambiguous; options: ")
    assert sites.matched[0].count("Canal St") == 3
    assert f"lon {at(3000, 0)[0]:.5f}, lat 0.00000" in sites.matched[0]


@pytest.mark.parametrize(
    ("typed", "doubt", "option"),
    [
        ("Mercdo", "no exact match", "Mercado"),
        ("Liberdade", "no exact match", "Japão - Liberdade"),
        ("Terminal 2", "no exact match", "Terminal 1"),
        ("Long Road", "only a street, 3.0 km long", "Long Road"),
        ("12 Long Rd, Springfield", "only its street", "Long Road"),
        ("Bakery Station", "no station has that name", "Bakery"),
    ],
)
def test_a_doubtful_match_is_offered_but_not_used(city, find, typed, doubt, option):
    for east, name in enumerate(("Mercado", "Japão - Liberdade", "Terminal 1")):
        city.station(name, 1000 * east)
    city.street("Long Road", (0, 500), (3000, 500))
    city.node(0, 900, name="Bakery", shop="bakery")
    sites = find(typed)
    assert spots(sites) == [None]
    assert sites.matched[0].startswith(doubt)
    assert f'"{option}" at lon' in sites.matched[0]


def test_in_a_list_of_stations_a_district_does_not_stand_in_for_one(city, find):
    city.station("North", 0, 900)
    city.station("South", 0, -900)
    city.node(3000, 0, name="Farrapos", place="suburb")
    assert spots(find("North", "South", "Farrapos")) == [(0, 900), (0, -900), None]
    alone = find("Farrapos")
    assert spots(alone) == [(3000, 0)]
    assert "placed at its middle" in alone.warnings[0]


def test_rows_that_share_a_name_are_not_all_put_on_one_stop(city, find):
    city.node(0, 0, name="High Street", highway="bus_stop")
    city.station("Hub", 900)
    sites = find("High Street", "High Street", "Hub", "Hub")
    assert spots(sites) == [None, None, (900, 0), (900, 0)]
    assert "--merge" in sites.warnings[0]


def test_what_is_closed_or_has_no_one_position_is_not_matched(city, find):
    city.node(0, 0, name="Future", railway="construction", station="subway")
    city.way((0, 0), (9000, 0), name="Blue Line", railway="subway")
    assert find("Future", "Blue Line").matched == ("not found", "not found")


def test_a_trimmed_name_is_used_with_a_warning(city, find):
    city.station("Mercado", 500)
    sites = find("Mercado, Porto Alegre")
    assert spots(sites) == [(500, 0)]
    assert "without the end of its name" in sites.warnings[0]


def test_the_boundary_settles_namesakes_and_a_match_beyond_it_is_flagged(city, find):
    city.station("Centre", 0)
    city.station("Centre", 4000)
    city.station("Suburb", 3000)
    sites = find("Centre", "Suburb", within=shapely.box(*at(-1000, -1000), *at(1000, 1000)))
    assert spots(sites) == [(0, 0), (3000, 0)]
    assert "row 2" in sites.warnings[0] and "outside the place's boundary" in sites.warnings[0]


@pytest.mark.parametrize(
    ("street", "number", "typed"),
    [
        ("Avenida Ipiranga", "6681", "Av. Ipiranga, 6681 - Partenon"),
        ("Rua dos Andradas", "12", "R. dos Andradas, nº 12"),
        ("Hauptstraße", "5a", "Hauptstr. 5 A 10115 Berlin"),
        ("West 23rd Street", "1", "Depot, 1 W 23 St, New York"),
        ("Main Street", "10;12", "12 main st"),
        ("南京东路", "100", "上海市黄浦区南京东路100号"),
    ],
)
def test_an_address_is_found(city, find, street, number, typed):
    city.house(street, number, 250, 40)
    city.house(street, "9", 2000)
    assert spots(find(typed, column="address")) == [(250, 40)]


def test_a_near_miss_of_an_address_is_not_taken(city, find):
    city.house("Main Street", "12", 0)
    city.house("23rd Street", "1", 900)
    typed = "12 North Main Street", "12b Main Street", "2 Main Street", "12 3rd Street"
    assert spots(find(*typed, column="address")) == [None] * 4


def test_the_town_or_postcode_tells_addresses_apart(city, find):
    city.house("Dorfstraße", "1", 0, addr__city="Adorf")
    city.house("Dorfstraße", "1", 5000, addr__city="Bedorf", addr__postcode="12345")
    typed = (f"Dorfstr. 1{rest}" for rest in (", Adorf", " 12345", "", ", Cedorf"))
    assert spots(find(*typed, column="address")) == [(0, 0), (5000, 0), None, None]


def test_a_house_outranks_the_name_and_its_number_may_have_a_column(city, read):
    city.house("Ring", "7", 100)
    city.node(3000, 0, name="Town Hall", amenity="townhall")
    sites = read("Name;Straße;Hausnummer\nTown Hall;Ring;7\nTown Hall;Ring;99\n", osm=city.save())
    assert spots(sites) == [(100, 0), (3000, 0)]
    assert "row 3" in sites.warnings[0] and "not by its address" in sites.warnings[0]


@pytest.mark.parametrize("sign", [1, -1])
def test_buildings_and_multipolygons_are_placed_at_their_middle(city, find, sign):
    city.sign = sign
    city.square(1000, 200, name="Museum", building="yes")
    city.relation(city.square(-1000, 0), city.square(-800, 0), name="Campus", type="multipolygon")
    assert spots(find("Museum", "Campus")) == [(1000, 200), (-900, 0)]


def test_only_blank_rows_are_looked_up(city, read):
    city.station("A", 0)
    city.station("B", 900)
    lon, lat = at(300, 300)
    sites = read(f"name,lon,lat\nA,{lon},{lat}\nB,NA,NA\n", osm=city.save())
    assert spots(sites) == [(300, 300), (900, 0)]
    assert sites.matched == ("", 'station "B" (node/2)')


def test_rows_not_found_are_reported_with_the_other_faults(city, refusal):
    city.station("Mercado", 0)
    message = refusal("name,rate\nMercado,-1\nMercdo,1\nNowhere,1\n", osm=city.save())
    assert 'row 2 ("Mercado"): rate must be' in message
    assert 'row 3 ("Mercdo"): no exact match; options: station "Mercado"' in message
    assert 'row 4 ("Nowhere"): not found' in message
    assert "georepair sites" in message and "--geocoder" in message


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress])
def test_a_packed_extract_is_known_by_its_content(city, file, read, pack):
    city.station("A", 100)
    assert spots(read("name\nA\n", osm=file(pack(city.save().read_bytes()), "map"))) == [(100, 0)]


def test_a_damaged_or_missing_extract_is_named(city, file, refusal):
    city.station("A", 100)
    cut = file(city.save().read_bytes()[:-20], "cut.osm")
    assert "cut.osm is not a whole OpenStreetMap extract" in refusal("name\nA\n", osm=cut)
    assert "no such file" in refusal("name\nA\n", osm=cut.with_name("absent.osm"))


def test_a_road_graph_says_why_it_finds_nothing(file, read):
    with pytest.raises(InputError, match="not found") as error:
        read("name\nA\n", osm=file("<graphml></graphml>", "roads.graphml"))
    assert "roads.graphml is a road graph" in error.value.__notes__[0]
